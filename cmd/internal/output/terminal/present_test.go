package terminal

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/frontend"
)

func result(t *testing.T, text string) *frontend.Result {
	t.Helper()
	var r frontend.Result
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		t.Fatal(err)
	}
	return &r
}

func answer(s Style, r *frontend.Result) string {
	var b strings.Builder
	Answer(&b, s, r)
	return b.String()
}

const costly = `{"verdict": "sat", "proof": "checked", "method": "lp", "backend": "native",
	"model": {"type": "mdp", "states": 1200, "choices": 1, "transitions": 2}, "rewards": ["{\"c\u001b[2J\"}"],
	"terms": [{"term": "VaR(1/10){\"c\u001b[2J\"} <= 5", "measure": "VaR", "level": "1/10", "relation": "<=", "bound": "5", "achieved": "1/3"}],
	"distribution": [{"probability": "999999/1000000", "payoff": ["1/3"]}, {"probability": "1/1000000", "payoff": ["1000"]}]}`

func TestACostsTailIsHighAndRarePayoffsShow(t *testing.T) {
	const want = `sat: a strategy meets the bound

  term                   asked  achieved
  VaR(1/10){"c\x1b[2J"}  <= 5   1/3 (≈0.333333)

payoff {"c\x1b[2J"}  ░ the worst 10%
   1/3   >99.9%  999999/1000000  █████████████████████████████░░░
  1000  0.0001%  1/1000000       ·

proof   checked in exact arithmetic: the strategy's figures
search  method lp, backend native: 0.000 s
model   an MDP with 1,200 states, 1 choice and 2 transitions
`
	if got := answer(Style{}, result(t, costly)); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestColourChangesNoText(t *testing.T) {
	r := result(t, costly)
	coloured, plain := answer(Style{Colour: true, Width: 56}, r), answer(Style{Width: 56}, r)
	if stripped := regexp.MustCompile("\x1b\\[[0-9;]*m").ReplaceAllString(coloured, ""); stripped != plain || coloured == plain {
		t.Errorf("with colour:\n%q\nwithout:\n%q", coloured, plain)
	}
	for line := range strings.Lines(plain) {
		if columns(line) > 56 {
			t.Errorf("too wide: %s", line)
		}
	}
}

func TestManyPayoffsAreBinned(t *testing.T) {
	r := &frontend.Result{Rewards: []string{"[x]"}}
	for x := range 100 {
		r.Sketch = append(r.Sketch, frontend.SketchAtom{Probability: 0.01, Payoff: []float64{float64(x)}})
	}
	var b strings.Builder
	Payoffs(&b, Style{}, r)
	if got := b.String(); strings.Count(got, "  10%  ") != 10 || !strings.Contains(got, "[90, 100)") {
		t.Errorf("got\n%s", got)
	}
}

func TestExcerpt(t *testing.T) {
	long := strings.Repeat("a", 200)
	for _, c := range []struct {
		source       string
		line, column int
		want         string
	}{
		{"one\r\n\t\"漢\" + x\r\n", 2, 8, "  \"漢\" + x\n         ^"},
		{"E >=", 1, 5, "  E >=\n      ^"},
		{long + "X" + long, 1, 201, "  …" + long[:50] + "X" + long[:22] + "…\n" + strings.Repeat(" ", 53) + "^"},
		{"short", 1, 9, ""},
		{"short", 2, 1, ""},
	} {
		if got := Excerpt(c.source, c.line, c.column); got != c.want {
			t.Errorf("got\n%s\nwant\n%s", got, c.want)
		}
	}
}

func TestProgressGivesWayToOutput(t *testing.T) {
	var screen strings.Builder
	c := &Console{out: &screen, err: &screen, live: true}
	c.Progress("busy")
	c.Progress("too soon after")
	c.Warning("careful")
	if want := eraseLine + "busy" + eraseLine + "warning: careful\n"; screen.String() != want {
		t.Errorf("got %q, want %q", screen.String(), want)
	}
}

func TestAWideTableBreaksAtSpaces(t *testing.T) {
	var table Table
	table.Header("backend", "value", "solver's own answers")
	table.Row("clp", "between 1.25 and 1.26", "12 exact, 3 repaired (4 pivots, objective off by 1e-09)")
	var b strings.Builder
	table.Write(&b, Style{Width: 50})
	const want = `backend  value                solver's own answers
clp      between 1.25 and     12 exact, 3 repaired
         1.26                 (4 pivots, objective
                              off by 1e-09)
`
	if b.String() != want {
		t.Errorf("got\n%s", &b)
	}
}

func TestLongStatesKeepWhatTellsThemApart(t *testing.T) {
	rules := []frontend.Rule{{State: "a=0, b=0, c=0, d=0, e=0, f=0"}, {State: "a=0, b=0, c=0, d=0, e=0, f=1"}, {State: "a=0, b=0, c=0, d=1, e=1, f=1"}}
	for width, want := range map[int]string{
		28: "a=0, b=0, c=0, d=0, e=0, f=0; a=0, b=0, c=0, d=0, e=0, f=1; a=0, b=0, c=0, d=1, e=1, f=1",
		13: "a=0, …, d=0, …, f=0; a=0, …, d=0, …, f=1; a=0, …, d=1, …, f=1",
		1:  "…, d=0, …, f=0; …, d=0, …, f=1; …, d=1, …, f=1",
	} {
		if got := strings.Join(abridged(rules, width), "; "); got != want {
			t.Errorf("in %d columns: %s", width, got)
		}
	}
}
