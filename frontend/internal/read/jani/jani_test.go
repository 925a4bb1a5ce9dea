package jani

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
	"github.com/tailrisk/tailrisk/internal/limits"
)

// base counts x from -3 to 1. Tests replace pieces of it.
const base = `{"jani-version": 1, "type": "mdp", "actions": [{"name": "go"}],
"constants": [{"name": "N", "type": "int", "value": 1}],
"functions": [{"name": "f", "type": "bool", "parameters": [], "body": false}],
"variables": [{"name": "x", "type": {"kind": "bounded", "base": "int", "lower-bound": -3, "upper-bound": "N"}, "initial-value": -3},
{"name": "r", "type": "real", "transient": true, "initial-value": 0}],
"automata": [{"name": "A", "initial-locations": ["l"],
"locations": [{"name": "l", "transient-values": [{"ref": "r", "value": 7}]}],
"edges": [{"location": "l", "action": "go", "guard": {"exp": {"op": "<", "left": "x", "right": 1}},
"destinations": [{"location": "l", "assignments": [{"ref": "x", "value": {"op": "+", "left": "x", "right": 1}}]}]}]}],
"system": {"elements": [{"automaton": "A"}], "syncs": [{"synchronise": ["go"]}]}}`

// edited replaces the first of each piece in turn: old, new, old, new.
func edited(t testing.TB, edits ...string) string {
	model := base
	for i := 0; i < len(edits); i += 2 {
		if !strings.Contains(model, edits[i]) {
			t.Fatalf("the model has no %s", edits[i])
		}
		model = strings.Replace(model, edits[i], edits[i+1], 1)
	}
	return model
}

func build(t *testing.T, edits ...string) *mdp.MDP {
	t.Helper()
	m, err := Read(t.Context(), "m", []byte(edited(t, edits...)), source.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func binary(left, op, right string) string {
	return fmt.Sprintf(`{"op": %q, "left": %s, "right": %s}`, op, left, right)
}

func unary(op, operand string) string { return fmt.Sprintf(`{"op": %q, "exp": %s}`, op, operand) }

func ite(condition, then, otherwise string) string {
	return fmt.Sprintf(`{"op": "ite", "if": %s, "then": %s, "else": %s}`, condition, then, otherwise)
}

const (
	x        = `"x"`
	reward   = `"value": 7`
	increase = `{"op": "+", "left": "x", "right": 1}`
)

var half = binary(x, "/", "2")

var operatorCases = map[string]string{
	half:                  "-3/2 -1 -1/2 0 1/2",
	binary(x, "%", "2"):   "1 0 1 0 1",
	binary("2", "pow", x): "1/8 1/4 1/2 1 2",
	binary(binary("8", "pow", x), "log", "2"):  "-9 -6 -3 0 3",
	binary(x, "min", "-0.5"):                   "-3 -2 -1 -1/2 -1/2",
	binary(x, "max", "-1"):                     "-1 -1 -1 0 1",
	binary("0.1", "-", binary(x, "*", "1E-1")): "2/5 3/10 1/5 1/10 0",
	unary("-", half):                           "3/2 1 1/2 0 -1/2",
	unary("abs", half):                         "3/2 1 1/2 0 1/2",
	unary("sgn", half):                         "-1 -1 -1 0 1",
	unary("trc", half):                         "-1 -1 0 0 0",
	unary("floor", half):                       "-2 -1 -1 0 0",
	unary("ceil", half):                        "-1 -1 0 0 1",
	ite(binary(binary(x, "≥", "-1"), "⇒", binary(x, "≠", "0")), "1", "0"):             "1 1 1 0 1",
	ite(binary(binary(x, "≤", "-3"), "∨", unary("¬", binary(x, "<", "0"))), "1", "0"): "1 0 0 1 1",
	ite(binary(x, "=", "0"), "0", binary("1", "/", x)):                                "-1/3 -1/2 -1 0 1",
}

func TestOperators(t *testing.T) {
	for expression, want := range operatorCases {
		m := build(t, reward, `"value": `+expression)
		var got []string
		for s := range int32(m.States()) {
			got = append(got, m.Rewards[0].OfState(s).RatString())
		}
		if strings.Join(got, " ") != want || len(m.Repairs) != 1 { // the deadlock
			t.Errorf("%s: got %v with the repairs %q, want %s", expression, got, m.Repairs, want)
		}
	}
}

// A function goes to queries as text, which must mean what the JSON does.
func TestQueriesKnowFunctions(t *testing.T) {
	for expression, values := range operatorCases {
		m := build(t, `"type": "bool", "parameters": [], "body": false`, `"type": "real", "body": `+expression)
		for s, value := range strings.Fields(values) {
			holds, err := query.States(m, "f = "+value+" & N = 1")
			if op := expression[8:11]; op == "abs" || op == "sgn" || op == "trc" { // not in the PRISM language
				if err == nil {
					t.Errorf("%s has a spelling", expression)
				}
			} else if err != nil || !holds[s] {
				t.Errorf("%s is not %s in state %d: %v", expression, value, s, err)
			}
		}
	}
}

func TestQueriesKnowLocationsAndElements(t *testing.T) {
	m := build(t, oneCopy, twoCopies, `"locations": [`, `"locations": [{"name": "x"}, `,
		`"initial-locations"`, `"variables": [{"name": "a", "type": {"kind": "array", "base": "int"}, "initial-value": `+pair+`}], "initial-locations"`)
	// The variable x hides the location x.
	const expression = "A_1 = l & A_2 = A_2.l & A_1 != A_1.x & x = -3 & A_1.a[0] = 1 & A_2.a[1] = 2"
	if holds, err := query.States(m, expression); err != nil || !holds[0] || holds[1] {
		t.Errorf("got %v, %v", holds, err)
	}
}

func TestIrrationalsAreRepairs(t *testing.T) {
	for _, expression := range []string{`{"constant": "π"}`, binary("2", "pow", half)} {
		if m := build(t, reward, `"value": `+expression); !strings.Contains(strings.Join(m.Repairs, ""), string(source.Rounded)) {
			t.Errorf("%s: the repairs are %q", expression, m.Repairs)
		}
		_, err := Read(t.Context(), "m", []byte(edited(t, reward, `"value": `+expression)), source.Options{Strict: true})
		if err == nil || !strings.Contains(err.Error(), string(source.Rounded)) {
			t.Errorf("%s: under Strict, got %v", expression, err)
		}
	}
}

func TestGivenConstants(t *testing.T) {
	model := edited(t, `"int", "value": 1`, `{"kind": "bounded", "base": "int", "lower-bound": 1}`)
	for _, c := range []struct{ name, value, want string }{
		{"N", "6/2", "<nil>"},
		{"n", "2", `m:4:106: the constant "N" has no value; give it with LoadOptions.Constants N=...`},
		{"N", "0", "m:2:24: in LoadOptions.Constants N=0: the value is 0, below its lower bound 1"},
		{"N", "1.5", "must be an integer"},
		{"N", "true", "must be an integer, but is a Boolean"},
		{"N", "N+1", `"N" is defined in terms of itself`},
	} {
		_, err := Read(t.Context(), "m", []byte(model), source.Options{Constants: map[string]string{c.name: c.value}})
		if !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s=%s: got %v, want %s", c.name, c.value, err, c.want)
		}
	}
	if _, err := Read(t.Context(), "m", []byte(base), source.Options{Constants: map[string]string{"N": "2"}}); err == nil {
		t.Error("a constant with a value was set")
	}
}

const (
	twoCopies = `{"automaton": "A"}, {"automaton": "A"}], "syncs": [{"synchronise": ["go", "go"]`
	oneCopy   = `{"automaton": "A"}], "syncs": [{"synchronise": ["go"]`
	pair      = `{"op": "av", "elements": [1, 2]}`
	rType     = `"real", "transient": true, "initial-value": 0`
	rArray    = `{"kind": "array", "base": "int"}, "transient": true, "initial-value": ` + pair
)

func manyKeys() string {
	var keys strings.Builder
	for i := range limits.JANIKeys {
		fmt.Fprintf(&keys, `"x-%d": 0, `, i)
	}
	return keys.String()
}

var faults = map[string][]string{
	"m:10:81: the JSON ends too early":                       {`]}]}}`, `]}]}`},
	"m:10:83: more text follows":                             {`]}]}}`, `]}]}} {}`},
	"m:1:35: this is not JSON: invalid character":            {`"mdp",`, `"mdp",,`},
	`m:1:36: the object has the key "type" twice`:            {`"mdp",`, `"mdp", "type": "dtmc",`},
	"not a JANI model":                                       {"jani-version", "version"},
	"version 2 of JANI":                                      {": 1,", ": 2,"},
	"CTMC (continuous time)":                                 {"mdp", "ctmc"},
	"STA (clocks)":                                           {"mdp", "sta"},
	`the type "clock" is not supported`:                      {`"real"`, `"clock"`},
	`the kind "datatype"`:                                    {"bounded", "datatype"},
	"real but not transient":                                 {"true", "false", `{"ref": "r", "value": 7}`, "", `"ref": "x"`, `"ref": "r"`},
	`"r" needs an "initial-value"`:                           {`, "initial-value": 0`, ""},
	"has no values: its bounds are 2 and 1":                  {`, "initial-value": -3`, "", "-3", "2"},
	"has 5 initial states":                                   {`, "initial-value": -3`, ""},
	`"x" is -4, below its lower bound -3`:                    {`"initial-value": -3`, `"initial-value": -4`},
	`"N" is declared twice`:                                  {`"name": "r"`, `"name": "N"`},
	`"N" is defined in terms of itself`:                      {`"value": 1`, `"value": "N"`},
	`"guards" is unknown here; did you mean "guard`:          {"guard", "guards"},
	`"lfet" is unknown here; did you mean "left`:             {"left", "lfet"},
	`m:8:54: this object needs the key "exp"`:                {`{"exp": {"op": "<"`, `{"condition": {"op": "<"`},
	`"edges" must be a list, but is true`:                    {`"edges"`, `"edges": true, "x-edges"`},
	`JANI writes the operator "<=" as "≤"`:                   {`"<"`, `"<="`},
	"another encoding":                                       {`"<"`, `"â‰¤"`},
	"more than 100 keys":                                     {`"guard"`, manyKeys() + `"guard"`},
	"needs UTF-8":                                            {`"<"`, `"?"`},
	`the operator "sin" is not supported`:                    {reward, `"value": ` + unary("sin", x)},
	"sampling from a distribution":                           {increase, `{"distribution": "Bernoulli", "args": [0.5]}`},
	"rates and weights on edges":                             {`"guard"`, `"rate": {"exp": 1}, "guard"`},
	`there is no variable or constant "y"`:                   {`"left": "x"`, `"left": "y"`},
	"a guard must be a Boolean":                              {`"<"`, `"+"`},
	`"A" has no location "k"`:                                {`["l"]`, `["k"]`},
	`there is no automaton "B"`:                              {`"automaton": "A"`, `"automaton": "B"`},
	`the action "og" is not among`:                           {`"action": "go"`, `"action": "og"`},
	"has 2 entries, but the system has 1":                    {`["go"]`, `["go", null]`},
	"this vector names no action":                            {`["go"]`, `[null]`},
	`"N" is a constant, and cannot be assigned`:              {`"ref": "x"`, `"ref": "N"`},
	"a location can set only transient":                      {`"ref": "r"`, `"ref": "x"`},
	`"r" is transient, so neither`:                           {reward, `"value": "r"`},
	`this location sets "r" twice`:                           {reward, reward + `}, {"ref": "r", "value": 8`},
	"r is 7, above its upper bound 5":                        {`"real"`, `{"kind": "bounded", "base": "real", "upper-bound": 5}`},
	"sets x to 2, outside its range [-3..1] (at x":           {`"<"`, `"≤"`},
	"m:9:52: this sets x to 2, outside":                      {`"<"`, `"≤"`, `"ref": "x"`, `"index": 1, "ref": "x"`},
	"must be an integer of at most 64 bits, but is -3/2":     {increase, half},
	"sets x to 0, but in the same step line 9 sets it to -2": {increase, increase + `}, {"ref": "x", "value": 0`},
	"sum to 1/2, not 1":                                      {`"assignments"`, `"probability": {"exp": 0.5}, "assignments"`},
	"the index -3 is outside an array":                       {increase, `{"op": "aa", "index": "x", "exp": ` + pair + `}`},
	"expected an array, found an integer":                    {increase, `{"op": "aa", "index": 0, "exp": "x"}`},
	"must not be an array":                                   {increase, pair},
	"length 2 meets one of length 1":                         {rType, rArray, reward, `"value": {"op": "av", "elements": [1]}`},
	"takes 0 arguments, but is given 1":                      {increase, `{"op": "call", "function": "f", "args": [1]}`},
	"a recursion must be ended by constants":                 {"false", `{"op": "call", "function": "f"}`, increase, `{"op": "call", "function": "f"}`},
	`"A_1" and "A_2" give "r" different values`: {
		oneCopy, twoCopies, `"initial-locations"`, `"variables": [{"name": "y", "type": "bool"}], "initial-locations"`, reward, `"value": ` + ite(`"y"`, "1", "2"),
	},
}

func TestFaults(t *testing.T) {
	for want, edits := range faults {
		o := source.Options{AllInitial: !strings.Contains(want, "initial states")}
		if _, err := Read(t.Context(), "m", []byte(edited(t, edits...)), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestCutFilesAreErrors(t *testing.T) {
	for cut := range len(base) {
		if _, err := Read(t.Context(), "m", []byte(base[:cut]), source.Options{}); err == nil || !strings.Contains(err.Error(), "ends too early") {
			t.Fatalf("cut after %q: got %v", base[:cut], err)
		}
	}
}

func TestCancelledReadingStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, "m", []byte(base), source.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
