// Package render shows a strategy to people and to other tools: as lines of text,
// as a Markov chain, and as a graph.
package render

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/forms"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// ErrInfinite refuses the chain of a strategy that is not finite.
var ErrInfinite = errors.New("the strategy has infinite memory or irrational probabilities, so it induces no finite chain with rational ones")

// A node is a state of the chain: one of the model, and the memory of a run.
type node struct {
	// The plan counts from 1, and is 0 before it is drawn. The mode counts from 1, and is 0 while searching.
	state, plan, mode int32
	// outcome is 0, or 1 more than the outcome that the step from state has drawn.
	outcome int32
	// steps are counted only under a horizon, and counts indexes chainBuilder.counts.
	steps, counts int32
}

type chainBuilder struct {
	m, chain *mdp.MDP
	q        *query.Query
	s        *strategy.Strategy
	outcomes mdp.Outcomes
	// advance is by plan, from 0.
	advance []func(strategy.Counts, int32) strategy.Counts

	nodes  numbering[node]
	counts numbering[strategy.Counts]
	// moves has, for each node that is done, those that earn a reward.
	moves [][]strategy.Move
}

// A numbering lists distinct things in the order in which they are met.
type numbering[T comparable] struct {
	list  []T
	index map[T]int32
}

func (n *numbering[T]) of(x T) int32 {
	i, known := n.index[x]
	if !known {
		if n.index == nil {
			n.index = map[T]int32{}
		}
		i = int32(len(n.list))
		n.index[x] = i
		n.list = append(n.list, x)
	}
	return i
}

// Chain returns the Markov chain that a valid strategy induces, in which a run that has
// stopped stays where it is. Drawing a plan and switching are steps of their own, which
// repeat a state once and change no payoff.
//
// Other tools' formats have no rewards on branches, and their expectation would change
// the tail of a total. So where a total's steps differ, drawing one is a step of its own too.
func Chain(ctx context.Context, m *mdp.MDP, q *query.Query, s *strategy.Strategy) (*mdp.MDP, error) {
	if !forms.Finite(s) {
		return nil, ErrInfinite
	}
	b := &chainBuilder{m: m, q: q, s: s, outcomes: m.AllOutcomes(), chain: &mdp.MDP{
		Chain: true, InitialCount: 1, ChoiceStart: []int32{0}, BranchStart: []int32{0},
		Probabilities: mdp.NewTable(), ActionNames: []string{""}, Definitions: m.Definitions,
	}}
	for _, drawn := range s.Mixture {
		b.advance = append(b.advance, drawn.Plan.Counting.Advance())
	}
	start := node{state: m.Initial, counts: b.counts.of(strategy.Counts{})}
	if len(s.Mixture) == 1 {
		start.plan = 1
	}
	b.nodes.of(start)
	for len(b.moves) < len(b.nodes.list) {
		if len(b.nodes.list) > limits.States {
			return nil, fmt.Errorf("the chain has more than %d states, which is the limit", limits.States)
		}
		moves, err := b.expand(b.nodes.list[len(b.moves)])
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		b.moves = append(b.moves, moves)
		b.endState()
	}
	b.addVariables()
	b.addLabels()
	b.addRewards()
	return b.chain, ctx.Err()
}

func (b *chainBuilder) countsSteps() bool { return b.q.Horizon != nil && !b.q.Horizon.Implied }

func (b *chainBuilder) stops(n node) bool {
	return b.q.IsTarget(n.state) || b.countsSteps() && int64(n.steps) == b.q.Horizon.Steps
}

// expand links a node to its successors, and returns the moves whose rewards it earns.
func (b *chainBuilder) expand(n node) ([]strategy.Move, error) {
	switch {
	case n.plan == 0:
		for _, drawn := range b.s.Mixture {
			weight, _ := drawn.Weight.Rat() // The strategy is finite.
			n.plan++
			b.link(b.nodes.of(n), weight)
		}
		return nil, nil
	case n.outcome > 0:
		b.link(b.after(n, n.outcome-1), exact.One)
		return nil, nil
	case b.stops(n):
		b.link(b.nodes.of(n), exact.One)
		return nil, nil
	}
	rest := exact.One
	if n.mode == 0 {
		for _, to := range b.s.Mixture[n.plan-1].Plan.Remain[n.state] {
			switched := n
			switched.mode = int32(to.Mode + 1)
			b.link(b.nodes.of(switched), to.Probability)
			rest = exact.Sub(rest, to.Probability)
		}
	}
	if rest.Sign() == 0 {
		return nil, nil
	}
	moves, err := b.movesIn(n)
	drawsFirst := b.q.Objective == query.Total && (!exact.IsOne(rest) || b.stepsDiffer(moves))
	for _, move := range moves {
		for o := b.outcomes.Start[move.Choice]; o < b.outcomes.Start[move.Choice+1]; o++ {
			p := exact.Mul(exact.Mul(rest, move.Probability), b.m.Probabilities.Exact[b.outcomes.Prob[o]])
			if drawsFirst {
				drawn := n
				drawn.outcome = o + 1
				b.link(b.nodes.of(drawn), p)
			} else {
				b.link(b.after(n, o), p)
			}
		}
	}
	if drawsFirst {
		return nil, err
	}
	return moves, err
}

func (b *chainBuilder) movesIn(n node) (moves []strategy.Move, err error) {
	switch plan := b.s.Mixture[n.plan-1].Plan; {
	case n.mode > 0:
		moves = plan.Modes[n.mode-1].Phases[0].Policy.AppendMoves(nil, n.state)
	case plan.Counting != nil:
		moves = plan.AppendMoves(nil, n.state, plan.Counting.Rank(b.counts.list[n.counts]))
	default:
		moves = plan.Search.AppendMoves(nil, n.state)
	}
	first := b.m.ChoiceStart[n.state]
	switch {
	case moves != nil:
		return moves, nil
	case b.m.ChoiceStart[n.state+1] > first+1:
		return nil, fmt.Errorf("the strategy does not say what to do in %s", b.m.StateName(n.state))
	}
	return []strategy.Move{{Probability: exact.One, Choice: first}}, nil
}

// stepsDiffer reports whether the outcomes of some moves differ in a reward that the query sums.
func (b *chainBuilder) stepsDiffer(moves []strategy.Move) bool {
	for _, r := range b.q.Rewards {
		for i := 0; i < len(moves) && r.Steps != nil; i++ {
			first := r.Steps.Index[b.outcomes.Start[moves[0].Choice]]
			earned := r.Steps.Index[b.outcomes.Start[moves[i].Choice]:b.outcomes.Start[moves[i].Choice+1]]
			if slices.Min(earned) != first || slices.Max(earned) != first {
				return true
			}
		}
	}
	return false
}

// after returns the index of the node that an outcome leads to.
func (b *chainBuilder) after(n node, outcome int32) int32 {
	n.state, n.outcome = b.outcomes.Target[outcome], 0
	if b.countsSteps() {
		n.steps++
	}
	if b.s.Mixture[n.plan-1].Plan.Counting != nil {
		n.counts = b.counts.of(b.advance[n.plan-1](b.counts.list[n.counts], outcome))
	}
	return b.nodes.of(n)
}

// link adds to the probability of going from the state at hand to a target.
func (b *chainBuilder) link(target int32, p *big.Rat) {
	c := b.chain
	first := int(c.BranchStart[c.Choices()])
	i, found := slices.BinarySearch(c.Target[first:], target)
	if i += first; found {
		c.Prob[i] = c.Probabilities.Intern(exact.Add(c.Probability(int32(i)), p))
		return
	}
	c.Target, c.Prob = slices.Insert(c.Target, i, target), slices.Insert(c.Prob, i, c.Probabilities.Intern(p))
}

func (b *chainBuilder) endState() {
	c := b.chain
	c.BranchStart = append(c.BranchStart, int32(len(c.Target)))
	c.ChoiceStart = append(c.ChoiceStart, int32(c.Choices()))
	c.Action = append(c.Action, 0)
}
