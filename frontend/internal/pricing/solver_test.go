package pricing

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/mdptest"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func near(got, want, relative float64) bool { return math.Abs(got-want) <= relative*math.Abs(want) }

func rats(values []float64) []*big.Rat {
	result := make([]*big.Rat, len(values))
	for i, v := range values {
		result[i] = exact.FromFloat(v)
	}
	return result
}

func payoff(q *graph.Quotient, ofState func(s int) float64) []float64 {
	stay := make([]float64, len(q.MECs))
	for e, end := range q.MECs {
		stay[e] = ofState(int(end.States[0]))
	}
	return stay
}

// endMasses returns where the runs of the original model end up.
func endMasses(q *graph.Quotient, choices []int32) []*big.Rat {
	mass := exact.Zeros(len(q.MECs))
	for s, share := range mdptest.LongRun(q.Model, choices, q.Model.Initial) {
		if share.Sign() != 0 {
			mass[q.MECOf[q.Node[s]]] = exact.Add(mass[q.MECOf[q.Node[s]]], share)
		}
	}
	return mass
}

func allChoices(m *mdp.MDP, target []bool) [][]int32 {
	options := make([][]int32, m.States())
	for s := range options {
		for c := m.ChoiceStart[s]; c < m.ChoiceStart[s+1]; c++ {
			options[s] = append(options[s], c)
		}
		if target != nil && target[s] {
			options[s] = []int32{-1}
		}
	}
	return options
}

// checkBound checks the Bellman inequalities in rationals.
func checkBound(t *testing.T, q *graph.Quotient, stay, value []*big.Rat) {
	t.Helper()
	for n := range value {
		if e := q.MECOf[n]; e != graph.NoMEC && value[n].Cmp(stay[e]) < 0 {
			t.Fatalf("node %d is below what staying pays", n)
		}
		for a := q.MoveStart[n]; a < q.MoveStart[n+1]; a++ {
			mean := exact.Zero
			for b := q.BranchStart[a]; b < q.BranchStart[a+1]; b++ {
				mean = exact.Add(mean, exact.Mul(q.Model.Probabilities.Exact[q.Prob[b]], value[q.Target[b]]))
			}
			if mean.Cmp(value[n]) > 0 {
				t.Fatalf("node %d is below its move %d", n, a)
			}
		}
	}
}

// checkFloats checks that the policy's value and a proved bound meet, and returns the value.
func checkFloats(t *testing.T, s *Solver, stay []float64, epsilon float64) float64 {
	t.Helper()
	policy, value, err := s.optimal(t.Context(), stay)
	if err != nil {
		t.Fatal(err)
	}
	attained := exact.Float(exact.Dot(rats(must(s.Distribution(t.Context(), policy))), rats(stay)))
	bound := must(s.UpperBound(t.Context(), stay, epsilon))
	checkBound(t, s.q, rats(stay), rats(bound))
	if math.Abs(attained-value) > epsilon || math.Abs(bound[s.q.Initial]-value) > epsilon {
		t.Fatalf("value %v, but the policy attains %v and the bound is %v", value, attained, bound[s.q.Initial])
	}
	return value
}

// checkExact checks that the policy attains a proved bound, and returns that.
func checkExact(t *testing.T, s *Solver, stay []*big.Rat) *big.Rat {
	t.Helper()
	policy, value, err := s.OptimalExact(t.Context(), stay)
	if err != nil {
		t.Fatal(err)
	}
	checkBound(t, s.q, stay, value)
	if attained := exact.Dot(must(s.DistributionExact(t.Context(), policy)), stay); attained.Cmp(value[s.q.Initial]) != 0 {
		t.Fatalf("value %v, but the policy attains %v", value[s.q.Initial], attained)
	}
	return value[s.q.Initial]
}

func randomQuotient(t *testing.T, rng *rand.Rand, states int) (*graph.Quotient, []bool) {
	m := mdptest.Random(rng, states, 0)
	target := m.Labels[0].Holds
	if rng.IntN(3) == 0 {
		target = nil
	}
	return must(graph.NewQuotient(t.Context(), m, target)), target
}

func TestBestIsTheBestOfAllPolicies(t *testing.T) {
	for seed := range uint64(250) {
		rng := rand.New(rand.NewPCG(seed, 1))
		q, target := randomQuotient(t, rng, 2+rng.IntN(5))
		var outcomes [][]*big.Rat
		for choices := range mdptest.Policies(allChoices(q.Model, target)) {
			outcomes = append(outcomes, endMasses(q, choices))
		}
		s := New(q)
		for range 3 {
			stay := payoff(q, func(int) float64 { return float64(rng.IntN(9) - 4) })
			want := exact.Dot(outcomes[0], rats(stay))
			for _, mass := range outcomes {
				want = exact.Max(want, exact.Dot(mass, rats(stay)))
			}
			if got := checkFloats(t, s, stay, 1e-10); math.Abs(got-exact.Float(want)) > 1e-13 {
				t.Fatalf("seed %d: got %v, want %v", seed, got, want)
			}
			if optimum := exact.Float(want); s.OptimumIsBelow(optimum*(1+1e-14)) || !s.OptimumIsBelow(optimum+1e-6) {
				t.Fatalf("seed %d: the solver misplaces the optimum %v", seed, want)
			}
			if got := checkExact(t, s, rats(stay)); got.Cmp(want) != 0 {
				t.Fatalf("seed %d: got %v, want %v", seed, got, want)
			}
		}
	}
}

func TestDistributionsAreThoseOfTheLiftedPolicy(t *testing.T) {
	for seed := range uint64(400) {
		rng := rand.New(rand.NewPCG(seed, 2))
		q, _ := randomQuotient(t, rng, 2+rng.IntN(14))
		s, policy := New(q), make(graph.Policy, q.Nodes())
		for n := range policy {
			seen := 0
			for a := range options(q, int32(n)) {
				if seen++; rng.IntN(seen) == 0 {
					policy[n] = a
				}
			}
		}
		rough, precise := must(s.Distribution(t.Context(), policy)), must(s.DistributionExact(t.Context(), policy))
		for e, want := range endMasses(q, q.Lift(policy, func(int32) []int32 { return nil })) {
			if precise[e].Cmp(want) != 0 || !near(rough[e], exact.Float(want), 1e-13) {
				t.Fatalf("seed %d, end %d: got %v and %v, want %v", seed, e, rough[e], precise[e], want)
			}
		}
		checkFlow(t, q, policy, must(s.FlowExact(t.Context(), policy)))
	}
}

func checkFlow(t *testing.T, q *graph.Quotient, policy graph.Policy, flow []*big.Rat) {
	t.Helper()
	entering := exact.Zeros(q.Nodes())
	entering[q.Initial] = exact.One
	for n, a := range policy {
		if a == graph.Stay {
			continue
		}
		for b := q.BranchStart[a]; b < q.BranchStart[a+1]; b++ {
			entering[q.Target[b]] = exact.Add(entering[q.Target[b]], exact.Mul(flow[n], q.Model.Probabilities.Exact[q.Prob[b]]))
		}
	}
	for n := range flow {
		if flow[n].Cmp(entering[n]) != 0 {
			t.Fatalf("node %d has the flow %v, but %v enters", n, flow[n], entering[n])
		}
	}
}

func TestValuesMeetTheirBoundsOnLargerModels(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	quotients := []*graph.Quotient{
		must(graph.NewQuotient(t.Context(), mdptest.Rover(12), nil)),
		must(graph.NewQuotient(t.Context(), mdptest.Ladder(12, 60), nil)),
	}
	for range 100 {
		q, _ := randomQuotient(t, rng, 20+rng.IntN(200))
		quotients = append(quotients, q)
	}
	for _, q := range quotients {
		s := New(q)
		for _, spread := range []int{2, 3, 100} {
			stay := payoff(q, func(int) float64 { return float64(rng.IntN(spread) - 1) })
			rough := checkFloats(t, s, stay, 1e-8)
			if precise := checkExact(t, s, rats(stay)); math.Abs(rough-exact.Float(precise)) > 1e-11 {
				t.Fatalf("floats give %v, rationals %v", rough, exact.Float(precise))
			}
		}
	}
}

// twoSlopes lets state 0 pick a side with one of the given odds in ten. A side is
// won by depth successes in a row, and any failure leads back. The first side ends
// in the state depth, the second in 2·depth.
func twoSlopes(depth int, odds ...int64) *mdp.MDP {
	return mdptest.Build(2*depth+1, func(s int) (choices []mdptest.Choice) {
		switch {
		case s == 0:
			for _, o := range odds {
				choices = append(choices, mdptest.Choice{{To: 1, Weight: o}, {To: depth + 1, Weight: 10 - o}})
			}
			return choices
		case s%depth == 0:
			return []mdptest.Choice{mdptest.Surely(s)}
		}
		return []mdptest.Choice{{{To: s + 1, Weight: 1}, {To: 0, Weight: 1}}}
	})
}

func wins(q *graph.Quotient, state int) []float64 {
	return payoff(q, func(s int) float64 {
		if s == state {
			return 1
		}
		return 0
	})
}

func TestSlowChains(t *testing.T) {
	for _, depth := range []int{5, 20, 100, 300} {
		q := must(graph.NewQuotient(t.Context(), twoSlopes(depth, 7), nil))
		s, stay := New(q), wins(q, depth)
		if got := checkFloats(t, s, stay, max(1e-6, float64(depth/100))); !near(got, 0.7, 1e-13) {
			t.Errorf("depth %d: got %v, want 0.7", depth, got)
		}
	}
}

func TestRationalsSeeWhatFloatsCannot(t *testing.T) {
	for _, depth := range []int{100, 1200} {
		q := must(graph.NewQuotient(t.Context(), twoSlopes(depth, 6, 7, 5), nil))
		if got := checkExact(t, New(q), rats(wins(q, depth))); got.Cmp(big.NewRat(7, 10)) != 0 {
			t.Errorf("depth %d: got %v, want 7/10", depth, got)
		}
	}
	q := must(graph.NewQuotient(t.Context(), twoSlopes(1200, 7), nil))
	if _, _, err := New(q).optimal(t.Context(), wins(q, 1200)); !errors.Is(err, ErrPrecision) {
		t.Errorf("got %v from a chain whose exit underflows", err)
	}
}

func TestGambleThatFloatsRoundToNever(t *testing.T) {
	m := mdptest.Build(3, func(s int) []mdptest.Choice {
		if s > 0 {
			return []mdptest.Choice{mdptest.Surely(s)}
		}
		return []mdptest.Choice{mdptest.Surely(0), {{To: 0, Weight: 1 << 62}, {To: 1, Weight: 9}, {To: 2, Weight: 1}}}
	})
	q := must(graph.NewQuotient(t.Context(), m, nil))
	if got := checkFloats(t, New(q), payoff(q, func(s int) float64 { return []float64{5, 10, 0}[s] }), 1e-12); !near(got, 9, 1e-15) {
		t.Errorf("got %v, want 9", got)
	}
}

// In the gambler's ruin with odds of 1 to r, the chance to get from 1 to n is
// (r − 1)/(rⁿ − 1).
func TestRareEventsKeepTheirDigits(t *testing.T) {
	const n = 60
	m := mdptest.Build(n+1, func(s int) []mdptest.Choice {
		if s == 0 || s == n {
			return []mdptest.Choice{mdptest.Surely(s)}
		}
		bet := func(r int64) mdptest.Choice { return mdptest.Choice{{To: s + 1, Weight: 1}, {To: s - 1, Weight: r}} }
		return []mdptest.Choice{bet(4), bet(3), bet(5)}
	})
	m.Initial = 1
	q := must(graph.NewQuotient(t.Context(), m, nil))
	s, stay := New(q), wins(q, n)
	for _, want := range []float64{2 / (math.Pow(3, n) - 1), -4 / (math.Pow(5, n) - 1)} {
		if got := checkFloats(t, s, stay, 1e-9*math.Abs(want)); !near(got, want, 1e-12) {
			t.Errorf("got %v, want %v", got, want)
		}
		stay[1] = -1
	}
}

func TestCancelledSolverRecovers(t *testing.T) {
	q := must(graph.NewQuotient(t.Context(), mdptest.Rover(10), nil))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s, stay := New(q), wins(q, 10)
	if _, _, err := s.optimal(ctx, stay); !errors.Is(err, context.Canceled) {
		t.Errorf("Best: got %v", err)
	}
	if _, _, err := s.OptimalExact(ctx, rats(stay)); !errors.Is(err, context.Canceled) {
		t.Errorf("BestExact: got %v", err)
	}
	checkFloats(t, s, stay, 1e-9)
}

// optimal returns the policy that policy iteration in floats ends with, and its value.
func (s *Solver) optimal(ctx context.Context, stay []float64) (graph.Policy, float64, error) {
	err := s.solve(ctx, stay, toOptimality)
	return slices.Clone(s.last.policy), s.last.value[s.q.Initial], err
}
