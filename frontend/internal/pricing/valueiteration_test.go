package pricing

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/mdptest"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

func attained(t *testing.T, s *Solver, policy graph.Policy, stay []float64) float64 {
	t.Helper()
	return exact.Float(exact.Dot(rats(must(s.Distribution(t.Context(), policy))), rats(stay)))
}

// checkGood asks for more than can be had, checks that the policy comes within
// epsilon of a proved bound, and returns its value.
func checkGood(t *testing.T, s *Solver, stay []float64, epsilon float64) float64 {
	t.Helper()
	value := attained(t, s, must(s.EpsilonOptimal(t.Context(), StoppingRule{Threshold: math.Inf(1), Epsilon: epsilon}, stay)), stay)
	bound := must(s.UpperBound(t.Context(), stay, epsilon))
	checkBound(t, s.q, rats(stay), rats(bound))
	if gap := bound[s.q.Initial] - value; !(gap <= max(epsilon, 1e-9*math.Abs(value))) {
		t.Fatalf("the policy attains %v and the bound is %v, with a epsilon of %v", value, bound[s.q.Initial], epsilon)
	}
	return value
}

// tangle has branches anywhere, so that elimination fills in. A step ends the run
// about once in odds times, in one of the last three states. Some states may stay.
func tangle(rng *rand.Rand, states int, odds int64) *mdp.MDP {
	return mdptest.Build(states+3, func(s int) (choices []mdptest.Choice) {
		if s >= states || odds < 100 && rng.IntN(100) == 0 {
			choices = append(choices, mdptest.Surely(s))
		}
		for i := 0; i < 2 && s < states; i++ {
			choices = append(choices, mdptest.Choice{
				{To: rng.IntN(states), Weight: odds}, {To: rng.IntN(states), Weight: odds * rng.Int64N(3)},
				{To: (s + 1) % states, Weight: odds}, {To: states + rng.IntN(3), Weight: 1 + rng.Int64N(4)},
			})
		}
		return choices
	})
}

func TestSweepsMeetTheirAims(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, m := range []*mdp.MDP{mdptest.Rover(30), tangle(rng, 300, 3), tangle(rng, 500, 10)} {
		q := must(graph.NewQuotient(t.Context(), m, nil))
		s := New(q)
		for _, epsilon := range []float64{1e-2, 1e-9, 1e-5, 0, 1e-7} {
			stay := payoff(q, func(int) float64 { return float64(rng.IntN(20) - 5) })
			value := checkGood(t, s, stay, epsilon)
			for e := range stay {
				stay[e] += 1 + rng.Float64()/100
			}
			if got := attained(t, s, must(s.EpsilonOptimal(t.Context(), StoppingRule{value + 0.99, 1e-3}, stay)), stay); got <= value+0.99 {
				t.Errorf("%v is not enough, and %v can be had", got, value+1)
			}
		}
		if len(s.valueIterationTasks()) == 0 {
			t.Errorf("%d states: policy iteration did the work", m.States())
		}
		if s.OptimumIsBelow(math.MaxFloat64) {
			t.Errorf("%d states: a lower bound was taken for the optimum", m.States())
		}
	}
}

func TestSweepsThatStopEarlyAreFoundOut(t *testing.T) {
	for _, odds := range []int64{1e4, 1e7} {
		q := must(graph.NewQuotient(t.Context(), tangle(rand.New(rand.NewPCG(5, 5)), 250, odds), nil))
		stay := payoff(q, func(s int) float64 { return float64(s % 3) })
		s := New(q)
		if _, err := s.EpsilonOptimal(t.Context(), StoppingRule{Threshold: math.Inf(-1)}, stay); err != nil || odds > 1e4 && len(s.valueIterationTasks()) == 0 {
			t.Fatalf("odds %d: sweeps did not come to rest: %v", odds, err)
		}
		checkGood(t, s, stay, 1e-4)
	}
}

func TestSweepsKeepTheDigitsOfRareEvents(t *testing.T) {
	const side = 20
	m := mdptest.Build(side*side+1, func(s int) []mdptest.Choice {
		x, y := s%side, s/side
		if s >= side*side-1 {
			return []mdptest.Choice{mdptest.Surely(s)}
		}
		step := func(east, north int64) mdptest.Choice {
			return mdptest.Choice{
				{To: s + min(side-1-x, 1), Weight: east}, {To: s + side*min(side-1-y, 1), Weight: north},
				{To: s - min(x, 1), Weight: 1}, {To: s - side*min(y, 1), Weight: 1}, {To: side * side, Weight: 50},
			}
		}
		return []mdptest.Choice{step(3, 1), step(1, 3)}
	})
	q := must(graph.NewQuotient(t.Context(), m, nil))
	stay := wins(q, side*side-1)
	want := checkExact(t, New(q), rats(stay))
	s := New(q)
	if got := checkGood(t, s, stay, 1e-8*exact.Float(want)); !near(got, exact.Float(want), 1e-8) || got > 1e-30 || len(s.valueIterationTasks()) == 0 {
		t.Errorf("got %v, want %v, from sweeps", got, exact.Float(want))
	}
}

// impatient is a context that is done once it has been asked so often.
type impatient struct {
	context.Context
	left chan struct{}
}

func (c impatient) Err() error {
	select {
	case c.left <- struct{}{}:
		return nil
	default:
		return context.Canceled
	}
}

func TestSweepsRecoverFromCancellationAnywhere(t *testing.T) {
	q := must(graph.NewQuotient(t.Context(), mdptest.Rover(24), nil))
	s, stay := New(q), shortfalls(payoff(q, science(24)), -20, 70)
	for polls := 0; ; polls++ {
		_, err := s.EpsilonOptimal(impatient{t.Context(), make(chan struct{}, polls)}, StoppingRule{math.Inf(1), 1e-6}, stay(polls))
		if err == nil {
			break
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		checkGood(t, s, stay(polls+1), 1e-6)
	}
}

func TestLargeLayersAreSharedRightly(t *testing.T) {
	q := must(graph.NewQuotient(t.Context(), mdptest.Build(1+3*5000, func(s int) []mdptest.Choice {
		if s > 2*5000 {
			return []mdptest.Choice{mdptest.Surely(s)}
		}
		next := 1 + (s+4999)/5000*5000
		var wide mdptest.Choice
		for k := 0; k < 4 || s == 0 && k < 5000; k++ {
			wide = append(wide, mdptest.Branch{To: next + (s+k)%5000, Weight: int64(1 + k%3)})
		}
		return []mdptest.Choice{wide, mdptest.Surely(next + s*7%5000)}
	}), nil))
	s := New(q)
	if checkFloats(t, s, payoff(q, func(s int) float64 { return float64(s * s % 11) }), 1e-9); len(s.jobs) < 8 {
		t.Errorf("only %d jobs", len(s.jobs))
	}
}
