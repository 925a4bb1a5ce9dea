package simulate

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/mecpayoff"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// ErrOverflow refuses payoffs that floats cannot hold.
var ErrOverflow = errors.New("the rewards are too large to simulate in floating point")

// A Sample holds the payoffs of some runs.
type Sample struct {
	// Payoffs is by Query.Rewards and then by run, and is unsigned. A total may be infinite.
	Payoffs [][]float64
	// Cut counts the runs that were stopped before they had settled.
	Cut int
}

// A Plan says how much to sample.
type Plan struct {
	Runs int
	Seed uint64
	// Patience bounds the steps in which a run must settle: reach a target, or a
	// part of the strategy's chain that it cannot leave. A query's own horizon replaces it.
	Patience int
	// Horizon is the steps, after that, over which a mean payoff is averaged.
	Horizon int
}

// A place is a state and the memory of a plan.
type place struct {
	state, mode int32
	counts      strategy.Counts
}

type sampler struct {
	*Player
	ctx context.Context
	q   *query.Query
	// bottoms has, for each plan, the places in a bottom component of its chain, with the
	// rewards that a run goes on earning there. inBottom marks their states, which spares most look-ups.
	bottoms  []map[place][]bool
	inBottom []bool
	steps    int
	// uses counts, by summed reward and by index in its Steps.Values, the steps of this run that earned that.
	uses []map[uint32]int64
	// stepped, if set, hears of each step.
	stepped func(state, choice, outcome int32)
}

func newSampler(ctx context.Context, m *mdp.MDP, q *query.Query, s *strategy.Strategy, seed uint64) *sampler {
	return &sampler{Player: NewPlayer(m, s, rand.New(rand.NewPCG(seed, 0x7461696c7269736b))), ctx: ctx, q: q, inBottom: make([]bool, m.States())}
}

// Run samples runs of a valid strategy.
func Run(ctx context.Context, m *mdp.MDP, q *query.Query, s *strategy.Strategy, plan Plan) (*Sample, error) {
	r := newSampler(ctx, m, q, s, plan.Seed)
	if err := r.findBottoms(); err != nil {
		return nil, err
	}
	for range q.Rewards {
		r.uses = append(r.uses, map[uint32]int64{})
	}
	sample := &Sample{Payoffs: make([][]float64, len(q.Rewards))}
	payoff := make([]float64, len(q.Rewards))
	for range plan.Runs {
		r.Reset()
		clear(payoff)
		state, settled, err := r.settle(plan.Patience)
		if err == nil && mecpayoff.PaysAverage(q) {
			err = r.average(payoff, state, plan.Horizon)
		} else if err == nil {
			err = r.pay(payoff, state, settled)
		}
		if err != nil {
			return nil, err
		}
		if !settled {
			sample.Cut++
		}
		for i, x := range payoff {
			sample.Payoffs[i] = append(sample.Payoffs[i], x)
		}
	}
	return sample, nil
}

// findBottoms takes a pass over all that runs can reach. Until it is called, no run counts as trapped.
func (r *sampler) findBottoms() error {
	evaluator := verify.NewEvaluator(r.m, r.q)
	for _, drawn := range r.s.Mixture {
		bottoms, err := r.bottomsOf(evaluator, drawn.Plan)
		if err != nil {
			return err
		}
		for p := range bottoms {
			r.inBottom[p.state] = true
		}
		r.bottoms = append(r.bottoms, bottoms)
	}
	return nil
}

func (r *sampler) bottomsOf(evaluator *verify.Evaluator, plan *strategy.Plan) (map[place][]bool, error) {
	found := map[place][]bool{}
	if r.q.Horizon != nil {
		return found, nil
	}
	if evaluator.Unfolds(plan) {
		return found, evaluator.Walk(r.ctx, plan, func(v verify.Visit) {
			if v.Earning != nil {
				found[place{v.State, v.Mode, v.Counts}] = v.Earning
			}
		})
	}
	chain, err := evaluator.Induce(r.ctx, plan, r.m.Initial)
	if err != nil {
		return nil, err
	}
	bottoms, err := chain.Bottoms(r.ctx)
	for _, v := range slices.Concat(bottoms...) {
		s, mode := chain.Node(v)
		found[place{state: s, mode: mode}] = nil
	}
	return found, err
}

// trapped reports whether the run is in a bottom component, and what it goes on earning there.
func (r *sampler) trapped(s int32) (earning []bool, trapped bool) {
	if r.inBottom[s] {
		earning, trapped = r.bottoms[r.Branch][place{s, r.Mode, r.Counts}]
	}
	return earning, trapped
}

// settle plays a run until it stops or is trapped, or until patience runs out.
func (r *sampler) settle(patience int) (s int32, settled bool, err error) {
	if r.q.Horizon != nil {
		patience = int(r.q.Horizon.Steps)
	}
	s = r.m.Initial
	for ; err == nil; patience-- {
		_, trapped := r.trapped(s)
		inRounds := r.round > 0
		if trapped || inRounds || r.q.IsTarget(s) {
			return s, true, nil
		}
		if patience == 0 {
			break
		}
		_, s, err = r.step(s)
	}
	return s, r.q.Horizon != nil, err
}

func (r *sampler) step(s int32) (choice, next int32, err error) {
	r.steps++
	if r.steps&0xffff == 0 && r.ctx.Err() != nil {
		return 0, 0, r.ctx.Err()
	}
	if choice, err = r.Choose(s); err != nil {
		return 0, 0, err
	}
	outcome := r.Outcome(choice)
	if r.stepped != nil {
		r.stepped(s, choice, outcome)
	}
	for i, uses := range r.uses {
		if steps := r.q.Rewards[i].Steps; steps != nil && steps.Index[outcome] != 0 {
			uses[steps.Index[outcome]]++
		}
	}
	return choice, r.outcomes.Target[outcome], nil
}

// pay sets the payoffs of a run that has ended in state s, under reach or total.
func (r *sampler) pay(payoff []float64, s int32, settled bool) error {
	earning, trapped := r.trapped(s)
	stopped := r.q.IsTarget(s) || r.q.Objective == query.Total && settled && !trapped
	for i := range payoff {
		switch reward := &r.q.Rewards[i]; {
		case reward.Steps != nil && trapped && (r.q.Target != nil || earning[i]):
			least, _ := reward.Steps.Range()
			payoff[i] = math.Inf(least.Sign())
		case reward.Steps != nil:
			// The sum is exact, or three steps of 0.1 would be more than 0.3.
			sum := exact.Zero
			for value, times := range r.uses[i] {
				sum = exact.Add(sum, exact.Mul(reward.Steps.Values[value], big.NewRat(times, 1)))
			}
			payoff[i] = exact.Float(sum)
			if math.IsInf(payoff[i], 0) {
				return ErrOverflow
			}
		case stopped || reward.Ever:
			payoff[i] = exact.Float(reward.OfState(s))
		}
		clear(r.uses[i])
	}
	return nil
}

// average sets the mean payoffs of a run that has settled in state s.
func (r *sampler) average(payoff []float64, s int32, horizon int) error {
	for n := 1; n <= horizon; n++ {
		choice, next, err := r.step(s)
		if err != nil {
			return err
		}
		for i := range payoff { // A running mean is exact for a constant reward.
			payoff[i] += (r.reward(i, s, choice) - payoff[i]) / float64(n)
		}
		if next == s && r.m.ChoiceStart[s+1] == r.m.ChoiceStart[s]+1 && len(r.m.Successors(choice)) == 1 && n == 1 {
			break
		}
		s = next
	}
	return nil
}

func (r *sampler) reward(i int, s, choice int32) float64 {
	reward := &r.q.Rewards[i]
	ofState, ofChoice := reward.StepIndices(s, choice)
	return reward.Values.Float[ofState] + reward.Values.Float[ofChoice]
}
