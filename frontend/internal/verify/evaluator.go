package verify

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

// An Evaluator runs strategies for the queries that share one objective and its
// rewards. It remembers the plans of the last few.
type Evaluator struct {
	m      *mdp.MDP
	q      *query.Query
	index  []int32
	recent []evaluated
	// lastNodes and lastEdges are the size of the last induced chain, for which the next one reserves memory.
	lastNodes, lastEdges int
	// These are for the forward pass.
	unfolding *unfolding
	grids     []Grid
}

type evaluated struct {
	plan     *strategy.Plan
	exact    bool
	outcomes PlanOutcomes
}

// A search over totals has no other record of its plans' distributions, so more of those are remembered.
const rememberedPlans, rememberedTotals = 16, 1024

// An Outcome is a way for a run to end. Its payoffs lie between Low and High,
// by Query.Rewards and unsigned, and its probability between Least and Most.
type Outcome struct {
	Low, High   []algebraic.Number
	Least, Most *big.Rat
}

var one = algebraic.FromRat(exact.One)

// NewEvaluator returns an evaluator for q's objective and rewards.
func NewEvaluator(m *mdp.MDP, q *query.Query) *Evaluator {
	return &Evaluator{m: m, q: q}
}

// WithGrids returns an evaluator that counts each summed reward on its grid.
func (e *Evaluator) WithGrids(grids []Grid) *Evaluator {
	return &Evaluator{m: e.m, q: e.q, index: e.index, unfolding: e.unfolding, grids: slices.Clone(grids)}
}

// Evaluate returns what a strategy achieves: exactly, or within proved bounds.
func (e *Evaluator) Evaluate(ctx context.Context, s *strategy.Strategy, exactly bool) (*Evaluation, error) {
	f := &Evaluation{m: e.m, q: e.q, strategy: s, exactly: exactly, grids: e.grids}
	var total algebraic.Number
	for i, drawn := range s.Mixture {
		total = total.Add(drawn.Weight)
		if drawn.Weight.Sign() <= 0 {
			return nil, errors.New("a branch of the strategy has a weight that is not positive")
		}
		if i+1 < len(s.Mixture) {
			e.runSideBySide(ctx, drawn.Plan, s.Mixture[i+1].Plan, exactly)
		}
		outcomes, err := e.outcomes(ctx, drawn.Plan, exactly)
		if err != nil {
			return nil, err
		}
		outcomes.Weight = drawn.Weight
		f.plans = append(f.plans, outcomes)
	}
	if total.Cmp(one) != 0 {
		return nil, errors.New("the weights of the strategy's branches do not sum to 1")
	}
	return f, nil
}

// runSideBySide gives two new plans a core each, and remembers their outcomes. More would take too
// much memory. A plan that fails is not remembered, so its error comes when it is asked for.
func (e *Evaluator) runSideBySide(ctx context.Context, first, second *strategy.Plan, exactly bool) {
	plans := []*strategy.Plan{first, second}
	if slices.ContainsFunc(plans, func(plan *strategy.Plan) bool { return e.Unfolds(plan) || e.recall(plan, exactly) != nil }) {
		return
	}
	evaluators := []*Evaluator{e, {m: e.m, q: e.q, lastNodes: e.lastNodes, lastEdges: e.lastEdges}}
	parallel.For(len(plans), func(k int) { _, _ = evaluators[k].outcomes(ctx, plans[k], exactly) })
	e.recent = append(e.recent, evaluators[1].recent...)
}

// recall returns nil for a plan that is not remembered.
func (e *Evaluator) recall(plan *strategy.Plan, exactly bool) *PlanOutcomes {
	for _, known := range slices.Backward(e.recent) {
		if known.plan == plan && (known.exact || !exactly) {
			return &known.outcomes
		}
	}
	return nil
}

func (e *Evaluator) outcomes(ctx context.Context, plan *strategy.Plan, exactly bool) (outcomes PlanOutcomes, err error) {
	if known := e.recall(plan, exactly); known != nil {
		return *known, nil
	}
	remembered := rememberedPlans
	if e.Unfolds(plan) {
		remembered = rememberedTotals
		outcomes, err = e.runUnfolded(ctx, plan, exactly)
	} else {
		outcomes.Outcomes, err = e.run(ctx, plan, exactly)
	}
	if errors.Is(err, errImprecise) {
		return e.outcomes(ctx, plan, true)
	}
	if err == nil {
		e.recent = append(slices.Delete(e.recent, 0, max(0, len(e.recent)+1-remembered)), evaluated{plan, exactly, outcomes})
	}
	return outcomes, err
}

func (e *Evaluator) run(ctx context.Context, plan *strategy.Plan, exactly bool) ([]Outcome, error) {
	c, err := e.induce(ctx, plan, []int32{e.m.Initial})
	if err != nil {
		return nil, err
	}
	outcomes, outcomeOf, err := e.classify(ctx, c, exactly)
	if err != nil {
		return nil, err
	}
	least, most := []*big.Rat{exact.One}, []*big.Rat{exact.One}
	if len(outcomes) > 1 && exactly {
		least, err = exactMasses(ctx, c.Chain, outcomeOf, len(outcomes))
		most = least
	} else if len(outcomes) > 1 {
		least, most, err = floatMasses(ctx, c.Chain, outcomeOf, len(outcomes))
	}
	for k := 0; k < len(outcomes) && err == nil; k++ {
		outcomes[k].Least, outcomes[k].Most = least[k], most[k]
	}
	return outcomes, err
}

// classify gives each bottom component an outcome. Those that plainly pay the same share one.
func (e *Evaluator) classify(ctx context.Context, c *induced, exactly bool) (outcomes []Outcome, outcomeOf []int32, err error) {
	bottoms, err := c.bottoms(ctx)
	if err != nil {
		return nil, nil, err
	}
	outcomeOf = slices.Repeat([]int32{transient}, len(c.nodes))
	type likeness struct {
		step string
		mode int32
	}
	known := map[likeness]int32{}
	for _, members := range bottoms {
		n, key, shared := c.nodes[members[0]], likeness{mode: searching}, true
		switch {
		case c.inRounds(n):
			key.mode = n.mode
			if _, listed := slices.BinarySearch(c.plan.Modes[n.mode].Phases[0].Policy.States, n.state); !listed {
				return nil, nil, errRounds
			}
		case paysAverage(e.q):
			moves, _ := c.moves(n) // The chain was built from them, so they are valid.
			key.step = string(goal.AppendStepKey(nil, e.q, n.state, moves[0].Choice))
			shared = len(members) == 1 && len(moves) == 1
		case e.q.Target[n.state]:
			key.step = string(goal.AppendStepKey(nil, e.q, n.state, goal.NoChoice))
		}
		k, found := known[key]
		if !found || !shared {
			outcome, err := e.payoff(ctx, c, members, exactly)
			if err != nil {
				return nil, nil, err
			}
			k = int32(len(outcomes))
			outcomes = append(outcomes, outcome)
			if shared {
				known[key] = k
			}
		}
		for _, v := range members {
			outcomeOf[v] = k
		}
	}
	return outcomes, outcomeOf, nil
}

func (e *Evaluator) payoff(ctx context.Context, c *induced, members []int32, exactly bool) (Outcome, error) {
	switch n := c.nodes[members[0]]; {
	case c.inRounds(n):
		return e.rounds(ctx, c.plan.Modes[n.mode], exactly)
	case paysAverage(e.q):
		return e.gains(ctx, c, members, exactly)
	case e.q.Target[n.state]:
		return e.exactOutcome(func(r int) *big.Rat { return e.q.Rewards[r].OfState(n.state) }), nil
	}
	return e.exactOutcome(func(int) *big.Rat { return exact.Zero }), nil
}

func (e *Evaluator) exactOutcome(payoff func(reward int) *big.Rat) Outcome {
	payoffs := make([]algebraic.Number, len(e.q.Rewards))
	for r := range payoffs {
		payoffs[r] = algebraic.FromRat(payoff(r))
	}
	return Outcome{Low: payoffs, High: payoffs}
}
