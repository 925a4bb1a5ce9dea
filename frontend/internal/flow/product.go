package flow

// A total has its flow LP on the product of the model and the counters. The product is
// made here and stored whole, with no code of the checker's passes, so each checks the other.

import (
	"context"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Product is a model with the totals so far, for one goal.
type Product struct {
	g *goal.Goal
	// byReward has a counter for each summed reward, with the cap 0 if it is not counted.
	// The others are among counters, at the reward's place.
	byReward, counters []strategy.Counter
	place              []int

	// states is by state of the product, and steps by its choice.
	states []productState
	steps  []step
	// finite lists the rewards whose totals must be finite. The quotient's MECs earn none of them.
	finite   []int
	quotient *graph.Quotient
	// watched is the loss whose VaR is optimised, if a run may stay with or without earning it, and
	// otherwise -1. By MEC of the quotient, calm has an end component in it that earns none.
	watched int
	calm    map[int32]graph.MEC

	last *productBasis
}

type productState struct {
	state  int32
	counts strategy.Counts
}

// A step is a choice of the model, and by reward what it is expected to earn past the cap.
type step struct {
	choice int32
	excess []*big.Rat
}

// NewProduct takes a counter for each summed reward, whose unit divides all its steps.
func NewProduct(ctx context.Context, g *goal.Goal, byReward []strategy.Counter) (p *Product, err error) {
	q := g.Query
	p = &Product{g: g, byReward: byReward, place: make([]int, len(byReward)), watched: -1}
	if p.hasHorizon() {
		p.counters = append(p.counters, strategy.StepCounter(q.Horizon.Steps))
	}
	for r, counter := range byReward {
		if counter.Cap > 0 {
			p.place[r], p.counters = len(p.counters), append(p.counters, counter)
		}
	}
	for _, t := range g.Terms {
		switch d := g.Dimensions[t.Dimension]; {
		case g.NeedsFiniteLoss(t):
			p.finite = append(p.finite, d.Reward)
		case t.HasThreshold() && d.Least == nil && q.Target == nil:
			p.watched = d.Reward
		}
	}
	m, err := p.explore(ctx)
	if err == nil {
		p.quotient, err = p.collapse(ctx, m, p.finite)
	}
	if err != nil || p.watched < 0 {
		return p, err
	}
	finer, err := p.collapse(ctx, m, append(slices.Clone(p.finite), p.watched))
	if err != nil {
		return nil, err
	}
	p.calm = map[int32]graph.MEC{}
	for _, mec := range finer.MECs {
		if len(mec.Inner) > 0 {
			p.calm[p.quotient.MECOf[p.quotient.Node[mec.States[0]]]] = mec
		}
	}
	return p, nil
}

func (p *Product) hasHorizon() bool { return p.g.Query.Horizon != nil && !p.g.Query.Horizon.Implied }

func (p *Product) stopsIn(s productState) bool {
	return p.g.Query.IsTarget(s.state) || p.hasHorizon() && s.counts[0] == p.g.Query.Horizon.Steps
}

// explore returns what runs reach of the product. A state where they stop has no choice.
func (p *Product) explore(ctx context.Context) (*mdp.MDP, error) {
	from := p.g.Query.Model
	m := &mdp.MDP{ChoiceStart: []int32{0}, BranchStart: []int32{0}, Probabilities: from.Probabilities}
	index := map[productState]int32{}
	indexOf := func(s productState) int32 {
		if _, known := index[s]; !known {
			index[s] = int32(len(p.states))
			p.states = append(p.states, s)
		}
		return index[s]
	}
	increments := make([][]int64, len(p.byReward))
	for r, counter := range p.byReward {
		if counter.Cap > 0 {
			increments[r], _ = counter.Increments() // The caller has counted the layers with them.
		}
	}
	indexOf(productState{state: from.Initial})
	outcomes := from.AllOutcomes()
	for i := 0; i < len(p.states) && ctx.Err() == nil; i++ {
		s := p.states[i]
		for c := from.ChoiceStart[s.state]; c < from.ChoiceStart[s.state+1] && !p.stopsIn(s); c++ {
			taken := step{c, exact.Zeros(len(p.byReward))}
			for o := outcomes.Start[c]; o < outcomes.Start[c+1]; o++ {
				counts := p.count(s.counts, o, increments, taken.excess, from.Probabilities.Exact[outcomes.Prob[o]])
				m.Target, m.Prob = append(m.Target, indexOf(productState{outcomes.Target[o], counts})), append(m.Prob, outcomes.Prob[o])
			}
			p.steps, m.BranchStart = append(p.steps, taken), append(m.BranchStart, int32(len(m.Target)))
		}
		m.ChoiceStart = append(m.ChoiceStart, int32(len(p.steps)))
	}
	return m, ctx.Err()
}

// count returns the counts after an outcome, and adds its share to the expected excess.
func (p *Product) count(counts strategy.Counts, outcome int32, increments [][]int64, excess []*big.Rat, probability *big.Rat) strategy.Counts {
	if p.hasHorizon() {
		counts[0]++
	}
	for r, counter := range p.byReward {
		if counter.Steps == nil || counter.Steps.Index[outcome] == 0 {
			continue
		}
		value := counter.Steps.Index[outcome]
		past := counter.Steps.Values[value]
		if counter.Cap > 0 {
			count := counts[p.place[r]] + increments[r][value]
			counts[p.place[r]] = min(count, counter.Cap)
			if count <= counter.Cap {
				continue
			}
			past = counter.Total(count - counter.Cap)
		}
		excess[r] = exact.Add(excess[r], exact.Mul(probability, past))
	}
	return counts
}

// collapse returns the quotient of m by its end components that earn none of some rewards. Every
// other choice gets a branch of probability 0 to one more target, which keeps it out of them.
func (p *Product) collapse(ctx context.Context, m *mdp.MDP, rewards []int) (*graph.Quotient, error) {
	outside := int32(len(p.states))
	marked := &mdp.MDP{ChoiceStart: append(slices.Clip(m.ChoiceStart), int32(len(p.steps))), BranchStart: []int32{0}, Probabilities: m.Probabilities}
	for c, taken := range p.steps {
		first, last := m.BranchStart[c], m.BranchStart[c+1]
		marked.Target, marked.Prob = append(marked.Target, m.Target[first:last]...), append(marked.Prob, m.Prob[first:last]...)
		// Below its cap a reward is earned only on the way to other counts, which is no cycle.
		if slices.ContainsFunc(rewards, func(r int) bool { return taken.excess[r].Sign() != 0 }) {
			marked.Target, marked.Prob = append(marked.Target, outside), append(marked.Prob, mdp.ZeroIndex)
		}
		marked.BranchStart = append(marked.BranchStart, int32(len(marked.Target)))
	}
	target := make([]bool, outside+1)
	for i := range target {
		target[i] = i == int(outside) || p.stopsIn(p.states[i])
	}
	return graph.NewQuotient(ctx, marked, target)
}

// payoffs returns, by reward and without the excess, those of the runs that end in a MEC of the
// quotient. It is nil if none may. A total that is only compared with knots below its cap counts as the cap.
func (p *Product) payoffs(e int32) []algebraic.Number {
	q, mec := p.g.Query, p.quotient.MECs[e]
	if int(mec.States[0]) == len(p.states) {
		return nil
	}
	s := p.states[mec.States[0]]
	misses := q.Objective == query.Total && q.Target != nil && !p.stopsIn(s)
	if misses && len(p.finite) > 0 {
		return nil
	}
	_, isCalm := p.calm[e]
	payoffs := make([]algebraic.Number, len(q.Rewards))
	for r, counter := range p.byReward {
		switch reward := &q.Rewards[r]; {
		case counter.Steps != nil && (misses || r == p.watched && !isCalm):
			payoffs[r] = algebraic.Infinity(counter.Unit.Sign())
		case counter.Cap > 0:
			payoffs[r] = algebraic.FromRat(counter.Total(s.counts[p.place[r]]))
		case counter.Steps == nil && (reward.Ever || q.IsTarget(s.state) || q.Objective == query.Total && p.stopsIn(s)):
			payoffs[r] = algebraic.FromRat(reward.OfState(s.state))
		}
	}
	return payoffs
}

// staying returns how to stay in a MEC, as graph.Quotient.Lift takes it: in its calm part, if it has one.
func (p *Product) staying(e int32) []int32 {
	calm, isCalm := p.calm[e]
	if !isCalm {
		return nil
	}
	m, mec := p.quotient.Model, p.quotient.MECs[e]
	choices := slices.Repeat([]int32{-1}, len(mec.States))
	entry, _ := slices.BinarySearch(mec.States, calm.States[0])
	choices[entry] = 0
	graph.NewSubMDP(m, mec).Attract(choices, int32(entry), m.Probabilities.Float)
	for i, inner := range choices {
		choices[i] = mec.Inner[inner]
	}
	for _, c := range calm.Inner {
		i, _ := slices.BinarySearch(mec.States, m.Owner(c))
		choices[i] = c
	}
	return choices
}

// plan turns a policy of the quotient into ranges of totals on the model.
func (p *Product) plan(policy graph.Policy) *strategy.Plan {
	states := p.g.Query.Model.States()
	ranges := make([][]strategy.Range, states)
	for i, c := range p.quotient.Lift(policy, p.staying) {
		if c >= 0 {
			s := p.states[i]
			ranges[s.state] = append(ranges[s.state], strategy.Range{From: s.counts, Moves: []strategy.Move{{Probability: exact.One, Choice: p.steps[c].choice}}})
		}
	}
	plan, counts := &strategy.Plan{Search: strategy.NewPolicy(states)}, false
	for s, list := range ranges {
		slices.SortFunc(list, func(a, b strategy.Range) int { return a.From.Compare(b.From) })
		ranges[s] = slices.CompactFunc(list, func(a, b strategy.Range) bool { return a.Moves[0].Choice == b.Moves[0].Choice })
		if len(ranges[s]) == 1 {
			plan.Search.Set(int32(s), list[0].Moves)
			ranges[s] = nil
		}
		counts = counts || ranges[s] != nil
	}
	if counts {
		plan.Counting = strategy.NewCounting(p.counters, states, func(s int32) []strategy.Range { return ranges[s] })
	}
	return plan
}
