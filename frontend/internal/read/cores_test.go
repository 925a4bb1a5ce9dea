package read

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
)

// wideModel doubles its states in each of 12 steps, so all cores have work from about state 500 on.
// The placeholders are the model's type, more commands, and labels or rewards.
const wideModel = `%s
module m
  x : [1..8191];
  y : [0..3];
  [a] x<4096 & y=0 -> 1/(2+mod(x,7)):(x'=2*x) + 1-1/(2+mod(x,7)):(x'=2*x+1);
  [b] x<4096 & y=0 -> 0.5:(x'=2*x) + 0.25:(x'=2*x) + 0.25:(x'=max(1,x-1));
  [b] x<4096 & y=0 -> 0.75:(x'=2*x) + 0.25:(x'=max(1,x-1));
  %s
endmodule
rewards "r" true : x/3; [a] x>9 : mod(x,5); endrewards
%s`

const wideJANI = `{"jani-version": 1, "name": "wide", "type": "mdp", "system": {"elements": [{"automaton": "m"}]},
"variables": [{"name": "x", "type": {"kind": "bounded", "base": "int", "lower-bound": 1, "upper-bound": 8191}, "initial-value": 1},
  {"name": "r", "type": "real", "transient": true, "initial-value": 0}],
"automata": [{"name": "m", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [
  {"location": "l", "guard": {"exp": {"op": "<", "left": "x", "right": 4096}}, "destinations": [
    {"location": "l", "probability": {"exp": 0.25}, "assignments": [{"ref": "x", "value": {"op": "*", "left": 2, "right": "x"}},
      {"ref": "r", "value": {"op": "%%", "left": "x", "right": 5}}]},
    {"location": "l", "probability": {"exp": 0.75}, "assignments": [{"ref": "x", "value": {"op": "+", "left": 1, "right": {"op": "*", "left": 2, "right": "x"}}},
      {"ref": "r", "value": {"op": "/", "left": 1, "right": {"op": "-", "left": "x", "right": %d}}}]}]}]}]}`

// manyBranches gives the states where a guard holds 2^modules branches, by synchronising on "many".
func manyBranches(modules int, guard string) string {
	var b strings.Builder
	for i := range modules {
		fmt.Fprintf(&b, "module coin%d [many] %s -> 0.5:true + 0.5:true; endmodule\n", i, guard)
	}
	return b.String()
}

func TestTheModelIsTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	wide := func(kind, commands, rest string) string { return fmt.Sprintf(wideModel, kind, commands, rest) }
	for name, c := range map[string]struct {
		text    string
		options source.Options
		want    string
	}{
		"deadlocks.prism":    {text: wide("mdp", "", ""), want: "(first: x=4096"},
		"chain.prism":        {text: wide("dtmc", "", ""), want: "dtmc from 0"},
		"stop.prism":         {wide("mdp", "", ""), source.Options{StopAt: "x>1500 & mod(x,3)=0"}, "x=1503"},
		"few-states.prism":   {wide("mdp", "", ""), source.Options{MaxStates: 5000}, "more than 5000 states"},
		"strict.prism":       {wide("mdp", "", ""), source.Options{Strict: true}, "x=4096"},
		"rescaled.prism":     {text: wide("mdp", "[] x>=3000 -> 0.333333:true + 0.666666:(x'=1);", ""), want: "[] at x=3000"},
		"rounded.prism":      {text: wide("mdp", "[] x>=3001 & mod(x,500)=1 & log(x,3)>0 -> true;", ""), want: "log(3001, 3)"},
		"out-of-range.prism": {text: wide("mdp", "[] x>=3000 -> (y'=4);", ""), want: "(at x=3000"},
		"bad-label.prism":    {text: wide("mdp", "", `label "l" = 1/(x-3000) > 0;`), want: "x=8191"},
		// A reward pays nothing after its first fault.
		"bad-reward.prism":   {text: wide("mdp", "[c] x>9 -> true;", `rewards "s" [c] true : 1/(x-3000); endrewards`), want: "x=8191"},
		"large-states.prism": {text: wide("mdp", "", manyBranches(10, "x>3000 & x<3100")), want: "[many]"},
		"huge-state.prism":   {text: wide("mdp", "", manyBranches(17, "x=3000")), want: "[many]"},
		"outcomes.jani":      {text: fmt.Sprintf(wideJANI, 0), want: "\n    to 8190"},
		"bad-reward.jani":    {text: fmt.Sprintf(wideJANI, 3000), want: "x=8191"},
	} {
		path := filepath.Join(t.TempDir(), name)
		check(t, os.WriteFile(path, []byte(c.text), 0o600))
		runtime.GOMAXPROCS(1)
		alone := outcome(t, path, c.options)
		if !strings.Contains(alone, c.want) {
			t.Errorf("%s lacks %q in %.300s", name, c.want, alone)
		}
		for _, cores := range []int{2, 5} {
			runtime.GOMAXPROCS(cores)
			if outcome(t, path, c.options) != alone {
				t.Errorf("%s is another model on %d cores", name, cores)
			}
		}
	}
}
