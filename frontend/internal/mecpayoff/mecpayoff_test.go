package mecpayoff

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/mdptest"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// corridor is one MEC of three states. Choice 0 steps left and choice 1 right, so a
// run can divide its time between the two ends in any proportion.
func corridor() *mdp.MDP {
	return mdptest.Build(3, func(s int) []mdptest.Choice {
		return []mdptest.Choice{mdptest.Surely(max(s-1, 0)), mdptest.Surely(min(s+1, 2))}
	})
}

func meanPayoffs(t *testing.T, m *mdp.MDP, terms string, o Options) *Table {
	t.Helper()
	q, err := query.Bind(m, "mean: "+terms)
	if err != nil {
		t.Fatal(err)
	}
	quotient, err := graph.NewQuotient(t.Context(), m, nil)
	if err != nil {
		t.Fatal(err)
	}
	table, err := New(t.Context(), quotient, goal.New(q), o)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestRewardsThatAgreeHaveADominantPoint(t *testing.T) {
	table := meanPayoffs(t, corridor(), "E[s] >= 0 & E[s=2] >= 0", Options{Exact: true})
	if len(table.Hulls) > 0 {
		t.Fatal("staying at the right end is best for both rewards, but there is a hull")
	}
	if got := fmt.Sprint(table.ClassOf[0].Dominant.Payoff); got != "[2/1 1/1]" {
		t.Errorf("staying pays %s", got)
	}
}

// The row of a VaR bound is −1 where a payoff misses the bound, and 0 elsewhere.
func TestMaximiseFindsTheBestPointOfAHull(t *testing.T) {
	for _, c := range []struct {
		terms    string
		value    int
		vertices int
	}{
		{"E[s=0] >= 0 & E[s=2] >= 0", 2, 1},
		{"VaR(0)[s=0] >= 1/3 & VaR(0)[s=2] >= 2/3", 0, 2},
		// The two bounds exclude each other, so the one with less weight is missed.
		{"VaR(0)[s=0] >= 1/2 & VaR(0)[s=2] >= 1", -1, 1},
	} {
		table := meanPayoffs(t, corridor(), c.terms, Options{Exact: true})
		lagrangian := goal.NewLagrangian(table.goal.Rows(table.goal.Root()), []*big.Rat{exact.One, exact.Int(2)})
		best, err := table.Hulls[0].Maximise(t.Context(), lagrangian, Tolerance{Epsilon: exact.Zero})
		if err != nil {
			t.Fatal(err)
		}
		if want := exact.Int(c.value); !exact.Equal(best.Value, want) || !exact.Equal(best.Bound, want) || len(best.Point.Mixture) != c.vertices {
			t.Errorf("%s: %d vertices are worth %s, and the bound is %s", c.terms, len(best.Point.Mixture), best.Value, best.Bound)
		}
	}
}

func TestACirculationIsAMixtureOfVertices(t *testing.T) {
	hull := meanPayoffs(t, corridor(), "E[s=0] >= 0 & E[s=2] >= 0", Options{Exact: true}).Hulls[0]
	// Stay at the left end for 1/2 of the time, and shuttle between states 1 and 2 for the rest.
	var circulation []algebraic.Number
	for _, quarters := range []int64{2, 0, 0, 1, 1, 0} {
		circulation = append(circulation, algebraic.FromRat(big.NewRat(quarters, 4)))
	}
	mixture, err := hull.MixtureOf(t.Context(), circulation)
	var got []string
	for _, share := range mixture {
		got = append(got, fmt.Sprint(share.Vertex.Payoff, share.Time))
	}
	slices.Sort(got)
	if want := []string{"[0/1 1/2] 1/2", "[1/1 0/1] 1/2"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestPolicyIterationAgreesWithTheLP(t *testing.T) {
	const terms = "E{1} >= 0 & E{2} <= 0"
	for seed := range uint64(100) {
		m := mdptest.Random(rand.New(rand.NewPCG(seed, 1)), 8, 2)
		byLP := meanPayoffs(t, m, terms, Options{Exact: true, Solver: backend.Native()})
		for i, class := range meanPayoffs(t, m, terms, Options{Exact: true}).ClassOf {
			if want := byLP.ClassOf[i].MaxGain; !slices.EqualFunc(class.MaxGain, want, exact.Equal) {
				t.Errorf("seed %d, MEC %d: the gains are %v, and by LP %v", seed, i, class.MaxGain, want)
			}
		}
	}
}

// A search asks for a plan when the clock says so, which may be after any number of further pricings.
func TestAPlanDoesNotDependOnLaterPricings(t *testing.T) {
	table := meanPayoffs(t, corridor(), "E[s=0] >= 0 & E[s=2] >= 0", Options{Exact: true})
	staying := graph.Policy{graph.Stay}
	before := table.Plan(staying, nil).Search.Choice
	lagrangian := goal.NewLagrangian(table.goal.Rows(table.goal.Root()), []*big.Rat{exact.One, exact.Int(2)})
	if _, err := table.Hulls[0].Maximise(t.Context(), lagrangian, Tolerance{Epsilon: exact.Zero}); err != nil {
		t.Fatal(err)
	}
	if after := table.Plan(staying, nil).Search.Choice; !slices.Equal(before, after) {
		t.Errorf("the plan chose %v, and after a pricing %v", before, after)
	}
}
