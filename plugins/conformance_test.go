package plugins_test

import (
	"math/big"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/backend/backendtest"
	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/testenv"
	"github.com/tailrisk/tailrisk/internal/testenv/smttest"
)

// realBackend opens a plugin, or a program as docs/backends.md configures it.
func realBackend(t testing.TB, name string) backend.Backend {
	program := func(kind string, command ...string) backend.Backend {
		testenv.Program(t, command[0])
		return configured(t, kind, command...)
	}
	switch name {
	case "glpk":
		testenv.NeedsC(t, "glpk.h")
		return open(t, testenv.Build(t, filepath.Join(testenv.Root(t), "examples", "glpk-plugin"), "tailrisk-backend-glpk", "."))
	case "clp-program":
		return program("mps", "clp", "{problem}", "-basisIn", "{start}", "-dualSimplex", "-basisOut", "{basis}")
	case "qsopt":
		return program("mps", "esolver", "-b", "{basis}", "{problem}")
	case "highs":
		return program("mps", "highs", "--solver", "simplex", "--read_basis_file", "{highs-start}", "--write_basis_file", "{basis}", "{problem}")
	case "soplex":
		return program("mps", "soplex", "-s0", "--readbas={start}", "--writebas={basis}", "{problem}")
	case "cvc5":
		return program("smtlib", "cvc5", "--no-nl-ext-tplanes", "{problem}")
	}
	return open(t, testenv.Plugin(t, name))
}

func TestConformance(t *testing.T) {
	t.Parallel()
	// Debian builds cvc5 without its complete method for nonlinear arithmetic, so it may give up on these.
	excused := map[string][]string{"cvc5": {"irrational model", "two irrational values", "strictly apart", "connectives"}}
	for _, name := range []string{"clp", "z3", "glpk", "clp-program", "qsopt", "highs", "soplex", "cvc5"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cases := 0
			for o := range backendtest.Run(t.Context(), realBackend(t, name)) {
				cases++
				if o.Err != nil && (!slices.Contains(excused[name], o.Case) || !strings.Contains(o.Err.Error(), "is unknown")) {
					t.Errorf("%s: %v", o.Case, o.Err)
				}
			}
			if cases < 20 {
				t.Errorf("only %d cases were run", cases)
			}
		})
	}
}

// Without fallback, this also shows that a sound solver is not taken for a liar.
func TestFloatSolversAgreeWithTheNativeSimplex(t *testing.T) {
	t.Parallel()
	// Plugins scale what they are given, and programs do not.
	for name, c := range map[string]struct{ problems, digits int }{"clp": {800, 400}, "glpk": {200, 400}, "clp-program": {20, 3}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b, random := realBackend(t, name), rand.New(rand.NewPCG(5, 6))
			for i := range c.problems {
				p := smttest.RandomLP(random)
				if i%2 == 1 {
					changeUnits(random, p, min(c.digits, []int{3, 12, 40, 400}[i/2%4]))
				}
				if got, want := outcome(t, strictly(b), p), outcome(t, backend.Native(), p); got != want {
					t.Errorf("problem %d: got %s, want %s", i, got, want)
				}
			}
		})
	}
}

// CLP's dual simplex calls this problem solved while a variable lies between its bounds and is not basic.
func TestCLPEndsAtAVertex(t *testing.T) {
	t.Parallel()
	half := func(n int64) *big.Rat { return big.NewRat(n, 2) }
	p := &lp.Problem{
		Columns: []lp.Column{
			{Upper: half(0), Entries: []lp.Entry{{Row: 1, Value: half(-1)}}},
			{Cost: half(-3), Lower: half(-1), Upper: half(0), Entries: []lp.Entry{{Row: 0, Value: half(-2)}, {Row: 1, Value: half(1)}}},
			{Cost: half(-4), Upper: half(2), Entries: []lp.Entry{{Row: 1, Value: half(-6)}}},
			{Lower: half(-2)},
			{Cost: half(-3), Entries: []lp.Entry{{Row: 0, Value: half(1)}, {Row: 1, Value: half(-3)}}},
		},
		Rows: []lp.Row{{Upper: half(6)}, {Lower: half(-2)}},
	}
	if got := outcome(t, strictly(realBackend(t, "clp")), p); got != "-11" {
		t.Errorf("got %s, want -11", got)
	}
}

func TestCLPEndsAtAVertexOfAWideOptimum(t *testing.T) {
	t.Parallel()
	b := realBackend(t, "clp")
	for seed := range uint64(40) {
		p := withWideOptimum(rand.New(rand.NewPCG(7, seed)))
		if got, want := outcome(t, strictly(b), p), outcome(t, backend.Native(), p); got != want {
			t.Errorf("seed %d: got %s, want %s", seed, got, want)
		}
	}
}

// withWideOptimum returns a problem that is large enough for CLP's presolve, and has many free
// columns that cost nothing to move. It is built around a feasible point and feasible duals.
func withWideOptimum(random *rand.Rand) *lp.Problem {
	const rows, columns = 520, 600
	p := &lp.Problem{Rows: make([]lp.Row, rows)}
	activities, duals := make([]int, rows), make([]int, rows)
	for i := range duals {
		duals[i] = max(0, random.IntN(9)-6)
	}
	for range columns {
		var column lp.Column
		value, cost := random.IntN(9)-4, 0
		for _, i := range random.Perm(rows)[:1+random.IntN(3)] {
			entry := random.IntN(7) - 3
			column.Entries = append(column.Entries, lp.Entry{Row: i, Value: integer(entry)})
			activities[i] += entry * value
			cost += entry * duals[i]
		}
		if random.IntN(3) > 0 {
			column.Lower = integer(value - random.IntN(3))
			cost += random.IntN(2)
		}
		column.Cost = integer(cost)
		p.Columns = append(p.Columns, column)
	}
	for i, activity := range activities {
		p.Rows[i].Lower = integer(activity - random.IntN(3))
	}
	return p
}

// changeUnits multiplies each row, and each column's cost and entries, by up to 10^±digits.
func changeUnits(random *rand.Rand, p *lp.Problem, digits int) {
	unit := func() *big.Rat {
		x := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(random.IntN(digits+1))), nil))
		if random.IntN(2) == 0 {
			x.Inv(x)
		}
		return x
	}
	scale := func(by *big.Rat, numbers ...**big.Rat) {
		for _, x := range numbers {
			if *x != nil {
				*x = exact.Mul(*x, by)
			}
		}
	}
	rowUnits := make([]*big.Rat, len(p.Rows))
	for i := range p.Rows {
		rowUnits[i] = unit()
		scale(rowUnits[i], &p.Rows[i].Lower, &p.Rows[i].Upper)
	}
	for j := range p.Columns {
		column, by := &p.Columns[j], unit()
		scale(by, &column.Cost)
		for k, e := range column.Entries {
			scale(exact.Mul(by, rowUnits[e.Row]), &column.Entries[k].Value)
		}
	}
}

// BenchmarkCall is what a search pays for each of its many small, warm-started LPs.
func BenchmarkCall(b *testing.B) {
	for _, name := range []string{backend.NativeName, "clp"} {
		b.Run(name, func(b *testing.B) {
			solver, p := backend.Native(), textbook()
			if name != backend.NativeName {
				solver = strictly(realBackend(b, name))
			}
			last, err := solver.SolveLP(b.Context(), p, nil)
			for i := 0; err == nil && b.Loop(); i++ {
				p.Rows[2].Upper = integer(10 + i%20)
				last, err = solver.SolveLP(b.Context(), p, last.Basis)
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
