package phrase

import (
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/testenv"
)

func parse(t *testing.T, text string) *big.Rat {
	t.Helper()
	x, err := exact.Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct{ number, want, full string }{
		{`"-3"`, "-3", "-3"},
		{`"5/2"`, "5/2 (2.5)", "5/2"},
		{`"1/3"`, "1/3 (≈0.333333)", "1/3"},
		{`"2.500000000000001"`, "≈2.5", "2.500000000000001"},
		{`"1000000000000001/3000000000000000"`, "≈0.333333", "1000000000000001/3000000000000000"},
		{`"1e-400"`, "1e-400", "1e-400"},
		{`{"poly":["-1","0","2"],"between":["7/10","3/4"]}`, "≈0.707107 (a root of 2x^2 - 1)", "≈0.707107 (a root of 2x^2 - 1)"},
	} {
		n := decode[frontend.Number](t, c.number)
		if Number(n) != c.want || Full(n) != c.full {
			t.Errorf("%s: got %q and in full %q, want %q and %q", c.number, Number(n), Full(n), c.want, c.full)
		}
	}
}

func TestAbout(t *testing.T) {
	for bounds, want := range map[string]string{
		`["95.26354736", "95.26354737"]`: "≈95.2635",
		`["48.77", "48.78"]`:             "between 48.77 and 48.78",
		`["1e-400", "2e-400"]`:           "between 1e-400 and 2e-400",
	} {
		if got := About(decode[[]frontend.Number](t, bounds)); got != want {
			t.Errorf("%s is written %q, want %q", bounds, got, want)
		}
	}
}

func TestRangeHoldsItsBoundsClosely(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	power := func(n int) *big.Rat { return parse(t, "1e"+big.NewInt(int64(n)).String()) }
	for range 2000 {
		scale := power(random.IntN(900) - 450)
		low := exact.Mul(big.NewRat(random.Int64N(2000)-1000, 1+random.Int64N(999)), scale)
		width := exact.Mul(exact.Mul(big.NewRat(1+random.Int64N(99), 7), scale), power(-random.IntN(14)))
		high := exact.Add(low, width)
		text := Range([]frontend.Number{frontend.NewNumber(low), frontend.NewNumber(high)})
		words := strings.Fields(text)
		from, to := parse(t, words[1]), parse(t, words[3])
		if from.Cmp(low) > 0 || to.Cmp(high) < 0 || exact.Sub(to, from).Cmp(exact.Add(width, width)) > 0 {
			t.Fatalf("%s to %s is written %q", exact.Decimal(low, 25), exact.Decimal(high, 25), text)
		}
	}
}

const terms = `"terms": [
	{"term": "max CVaR(1/20)[x >= 2]", "relation": "max"},
	{"term": "E[x >= 2] >= 1/3", "relation": ">=", "bound": "1/3"},
	{"term": "E[y] <= 0", "relation": "<=", "bound": "0"}]`

func TestHeadlinesClaimOnlyWhatIsProved(t *testing.T) {
	for _, c := range []struct{ fields, headline, proof string }{
		{`"verdict": "sat", "value": "5/2"`, "the maximum of CVaR(1/20)[x >= 2] is exactly 5/2 (2.5)",
			"checked in exact arithmetic: the strategy's figures, and that no strategy does better"},
		{`"verdict": "sat", "bounds": ["1/3", "1000001/3000000"], "proof": "trusted", "backend": "z3"`,
			"the maximum of CVaR(1/20)[x >= 2] is between 0.33333333 and 0.33333367",
			"trusted: the strategy's figures are checked, but that no strategy passes the bounds rests on the word of z3"},
		{`"verdict": "unsat"`, "no strategy meets both bounds", "checked in exact arithmetic: that every strategy fails"},
		{`"verdict": "unsat", "proof": "trusted", "backend": "z3"`, "no strategy meets both bounds", "trusted: that every strategy fails rests on the word of z3"},
		{`"verdict": "unknown"`, "neither a strategy nor a refutation was found", ""},
		{`"verdict": "unknown", "bounds": ["0", "10"]`, "if the bounds can be met at all, the maximum of CVaR(1/20)[x >= 2] is between 0 and 10",
			"checked in exact arithmetic: that no strategy passes the bounds"},
	} {
		r := decode[*frontend.Result](t, "{"+c.fields+","+terms+"}")
		if Headline(r) != c.headline || Proof(r) != c.proof {
			t.Errorf("%s:\n%s\n%s", c.fields, Headline(r), Proof(r))
		}
	}
}

func TestAChainsProofNamesWhatWasChecked(t *testing.T) {
	for fields, want := range map[string]string{
		`"verdict": "sat", "value": "2"`:         "the value of CVaR(1/20)[x >= 2]",
		`"verdict": "sat", "bounds": ["1", "2"]`: "the bounds on CVaR(1/20)[x >= 2]",
		`"verdict": "sat"`:                       "that the chain meets every bound",
		`"verdict": "unsat"`:                     "that the chain misses a bound",
	} {
		r := decode[*frontend.Result](t, `{"model": {"type": "dtmc"},`+fields+","+terms+"}")
		if got := Proof(r); got != "checked in exact arithmetic: "+want {
			t.Errorf("%s: %s", fields, got)
		}
	}
}

func TestATermThatBeginsAnotherDoesNotChangeIt(t *testing.T) {
	both := []frontend.Term{{Text: "E >= 1", Typed: "E >= 1.0"}, {Text: "E >= 10", Typed: "E >= 1e1"}}
	if got := AsTyped("E >= 1 & E >= 10", both); got != "E >= 1.0 & E >= 1e1" {
		t.Errorf("got %q", got)
	}
}

func TestReliefIsRoundedToWhatCanBeMet(t *testing.T) {
	const almost = "66666666666666666667/100000000000000000003"
	for term, want := range map[string]string{"1": "E[x >= 2] >= 0.66666666 can be met beside the other.", "2": "E[y] <= 0.66666667 can be met beside the other."} {
		r := decode[*frontend.Result](t, `{"conflict": {"terms": [1, 2], "relief": {"term": `+term+`, "bound": "`+almost+`"}},`+terms+"}")
		if got := Conflict(r); !slices.Equal(got, []string{"E[x >= 2] >= 1/3 and E[y] <= 0 can each be met, but not together.", want}) {
			t.Errorf("got %q", got)
		}
	}
}

func TestProgressHasBoundsOnceBothAreKnown(t *testing.T) {
	for upper, want := range map[float64]string{math.Inf(1): "1 case done, 3 open", 2.5: "between 2 and 2.5"} {
		if got := Progress(frontend.Progress{Boxes: 1, Open: 3, Lower: 2, Upper: upper}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestCommandSurvivesAShell(t *testing.T) {
	words := []string{"plain-1.prism", "", `reach "it's": E >= $X & !y`, "a\\b", "~", "*", "#", "N=2,K=4", "two\nlines", "`pwd`"}
	out, err := exec.Command(testenv.Program(t, "sh"), "-c", `printf '%s|' `+Command(words...)).Output()
	if want := strings.Join(words, "|") + "|"; err != nil || string(out) != want {
		t.Errorf("got %q (%v), want %q", out, err, want)
	}
}
