package mecpayoff

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mdptest"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// randomLagrangian weighs some rows of a box whose ends are thirds, which no float is.
func randomLagrangian(rng *rand.Rand, g *goal.Goal, hull *Class) (goal.Lagrangian, FloatLagrangian) {
	box := g.Root()
	for i := range box {
		box[i].Lo = big.NewRat(rng.Int64N(24)-3, 3)
		box[i].Hi = exact.Add(box[i].Lo, big.NewRat(rng.Int64N(4), 3))
	}
	var inRationals goal.Lagrangian
	var inFloats FloatLagrangian
	for _, row := range g.Rows(box) {
		if w := math.Ldexp(rng.Float64(), rng.IntN(8)-4); rng.IntN(2) == 0 {
			inRationals.Rows = append(inRationals.Rows, row)
			inRationals.Weights = append(inRationals.Weights, exact.FromFloat(w))
			inFloats.Rows = append(inFloats.Rows, NewFloatRow(row, hull))
			inFloats.Weights = append(inFloats.Weights, w)
		}
	}
	return inRationals, inFloats
}

func TestFloatsEncloseTheExactOptimumOfAHull(t *testing.T) {
	const epsilon = 1e-9
	byVertices := map[int]int{}
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 2))
		m := mdptest.Build(6, func(s int) []mdptest.Choice { return []mdptest.Choice{mdptest.Surely(s), mdptest.Surely((s + 1) % 6)} })
		for _, name := range []string{"a", "b", "c"} {
			m.Rewards = append(m.Rewards, mdptest.StateReward(name, 6, func(int) int { return rng.IntN(12) - 2 }))
		}
		terms := []string{"max CVaR(1/2){1} & CVaR(1/4){2} >= 1", "max CVaR(1/2){1} & CVaR(1/3){2} >= 0 & CVaR(1/4){3} >= 0"}[seed%2]
		table := meanPayoffs(t, m, terms, Options{Exact: true})
		for _, hull := range slices.Repeat(table.Hulls, 20) {
			lagrangian, inFloats := randomLagrangian(rng, table.goal, hull)
			want, err := hull.Maximise(t.Context(), lagrangian, Tolerance{Epsilon: exact.Zero})
			if err != nil {
				t.Fatal(err)
			}
			hull.recent = hull.recent[:0] // Otherwise floats would find the exact point there.
			got, found := hull.maximiseInFloats(t.Context(), inFloats, epsilon)
			if !found {
				continue
			}
			byVertices[len(got.Point.Mixture)]++
			value := lagrangian.Total(got.Point.Payoff)
			if got.Bound.Cmp(want.Value) < 0 || value.Cmp(want.Value) > 0 || exact.Float(exact.Sub(got.Bound, value)) > 2*epsilon {
				t.Errorf("seed %d: floats give %v to %v, and the optimum is %v", seed, value, got.Bound, want.Value)
			}
		}
	}
	if byVertices[1] < 100 || byVertices[2] < 100 || byVertices[3] < 5 {
		t.Errorf("floats settled too few hulls; by the number of vertices: %v", byVertices)
	}
}

func TestTheTableauSolvesATextbookLP(t *testing.T) {
	// Maximise 3x + 5y with x ≤ 4, 2y ≤ 12 and 3x + 2y ≤ 18.
	lp := newTableau(3, 2)
	copy(lp.costs, []float64{3, 5})
	for i, row := range [][]float64{{1, 0, 4}, {0, 2, 12}, {3, 2, 18}} {
		copy(lp.rows[i], row[:2])
		*lp.rightSide(i) = row[2]
	}
	lp.solve()
	got := []float64{lp.value(0), lp.value(1), lp.value(2), lp.dual(0), lp.dual(1), lp.dual(2)}
	if want := []float64{2, 6, 2, 0, 1.5, 1}; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < negligible }) {
		t.Errorf("x, y, the first slack and the duals are %v, want %v", got, want)
	}
}
