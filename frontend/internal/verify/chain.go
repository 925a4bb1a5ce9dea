package verify

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/internal/verify/guess"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A node is a state of the model and of a plan's memory.
type node struct {
	state int32
	// mode indexes Plan.Modes. It is searching while the run follows Plan.Search.
	mode int32
}

const searching = -1

// An induced chain is what runs do under one plan. A switch to a mode is a step
// of its own, which happens at most once and so changes no payoff. A target, and
// a mode with several phases, has no successor.
type induced struct {
	guess.Chain
	m     *mdp.MDP
	plan  *strategy.Plan
	nodes []node
	// searchIndex and modeIndex give a node's index plus 1.
	searchIndex []int32
	modeIndex   map[node]int32
	scratch     []strategy.Move
	// rank is that of the counts, for a plan that counts.
	rank int32
}

// induce builds the part of the chain that the roots reach.
func (e *Evaluator) induce(ctx context.Context, plan *strategy.Plan, roots []int32) (*induced, error) {
	if plan.Counting != nil {
		return nil, errors.New(`the strategy remembers a total, so it needs a query with "total" or "reach"`)
	}
	if e.index == nil {
		e.index = make([]int32, e.m.States())
	}
	c := &induced{m: e.m, plan: plan, searchIndex: e.index, modeIndex: map[node]int32{}}
	c.Start, c.Exact, c.Float = []int32{0}, slices.Clip(e.m.Probabilities.Exact), slices.Clip(e.m.Probabilities.Float)
	c.nodes, c.Start = slices.Grow(c.nodes, e.lastNodes), slices.Grow(c.Start, e.lastNodes)
	c.Target, c.Prob = slices.Grow(c.Target, e.lastEdges), slices.Grow(c.Prob, e.lastEdges)
	defer func() {
		e.lastNodes, e.lastEdges = len(c.nodes)*9/8, len(c.Target)*9/8
		for _, n := range c.nodes {
			e.index[n.state] = 0
		}
	}()
	for _, s := range roots {
		c.indexOf(node{s, searching})
	}
	for i := 0; i < len(c.nodes); i++ {
		if n := c.nodes[i]; !e.q.IsTarget(n.state) && !c.inRounds(n) {
			if err := c.expand(n); err != nil {
				return nil, err
			}
		}
		c.Start = append(c.Start, int32(len(c.Target)))
		if i&0xfff == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return c, nil
}

func (c *induced) inRounds(n node) bool {
	return n.mode != searching && len(c.plan.Modes[n.mode].Phases) > 1
}

func (c *induced) indexOf(n node) int32 {
	if n.mode != searching {
		if c.modeIndex[n] == 0 {
			c.nodes = append(c.nodes, n)
			c.modeIndex[n] = int32(len(c.nodes))
		}
		return c.modeIndex[n] - 1
	}
	if c.searchIndex[n.state] == 0 {
		c.nodes = append(c.nodes, n)
		c.searchIndex[n.state] = int32(len(c.nodes))
	}
	return c.searchIndex[n.state] - 1
}

// link adds an edge whose probability is a share of the model's with the given index.
func (c *induced) link(to node, share *big.Rat, index uint32) {
	addEdge(&c.Chain, c.indexOf(to), share, index)
}

func addEdge(c *guess.Chain, to int32, share *big.Rat, index uint32) {
	if share != exact.One {
		p := exact.Mul(share, c.Exact[index])
		index, c.Exact, c.Float = uint32(len(c.Exact)), append(c.Exact, p), append(c.Float, exact.Float(p))
	}
	c.Target, c.Prob = append(c.Target, to), append(c.Prob, index)
}

// switches returns those of a node, and the probability of making none.
func (c *induced) switches(n node) (switches []strategy.Switch, rest *big.Rat, err error) {
	if n.mode == searching && len(c.plan.Remain) > 0 {
		switches = c.plan.Remain[n.state]
	}
	rest = exact.One
	for _, s := range switches {
		if s.Mode < 0 || s.Mode >= len(c.plan.Modes) || len(c.plan.Modes[s.Mode].Phases) == 0 ||
			s.Probability.Sign() <= 0 || s.Probability.Cmp(rest) > 0 {
			return nil, nil, fmt.Errorf("in %s, the strategy's switches need known modes, and positive probabilities that sum to at most 1", c.m.StateName(n.state))
		}
		rest = exact.Sub(rest, s.Probability)
	}
	return switches, rest, nil
}

func (c *induced) expand(n node) error {
	switches, rest, err := c.switches(n)
	for _, s := range switches {
		c.link(node{n.state, int32(s.Mode)}, s.Probability, mdp.OneIndex)
	}
	if err != nil || rest.Sign() == 0 {
		return err
	}
	moves, err := c.moves(n)
	for _, move := range moves {
		share := move.Probability
		if rest != exact.One {
			share = exact.Mul(rest, share)
		}
		for b := c.m.BranchStart[move.Choice]; b < c.m.BranchStart[move.Choice+1]; b++ {
			c.link(node{c.m.Target[b], n.mode}, share, c.m.Prob[b])
		}
	}
	return err
}

// moves returns what the plan does in a node. The next call reuses the slice.
func (c *induced) moves(n node) ([]strategy.Move, error) {
	if n.mode == searching {
		c.scratch = c.plan.AppendMoves(c.scratch[:0], n.state, c.rank)
	} else {
		c.scratch = c.plan.Modes[n.mode].Phases[0].Policy.AppendMoves(c.scratch[:0], n.state)
	}
	first, last := c.m.ChoiceStart[n.state], c.m.ChoiceStart[n.state+1]
	if len(c.scratch) == 0 {
		if last-first > 1 {
			return nil, fmt.Errorf("the strategy reaches %s, and does not say what to do there", c.m.StateName(n.state))
		}
		c.scratch = append(c.scratch, strategy.Move{Probability: exact.One, Choice: first})
	}
	if only := c.scratch[0]; len(c.scratch) == 1 && only.Probability == exact.One && first <= only.Choice && only.Choice < last {
		return c.scratch, nil
	}
	sum := c.scratch[0].Probability
	for _, move := range c.scratch[1:] {
		sum = exact.Add(sum, move.Probability)
	}
	if !exact.IsOne(sum) || slices.ContainsFunc(c.scratch, func(m strategy.Move) bool {
		return m.Choice < first || m.Choice >= last || m.Probability.Sign() <= 0
	}) {
		return nil, fmt.Errorf("in %s, the strategy needs choices of that state, with positive probabilities that sum to 1", c.m.StateName(n.state))
	}
	return c.scratch, nil
}

// bottoms returns the components that no edge leaves.
func (c *induced) bottoms(ctx context.Context) ([][]int32, error) {
	all := make([]int32, len(c.nodes))
	for i := range all {
		all[i] = int32(i)
	}
	components, err := (&digraph{start: c.Start, target: c.Target}).components(ctx, all)
	for k, members := range components {
		for _, v := range members {
			all[v] = int32(k)
		}
	}
	return slices.DeleteFunc(components, func(members []int32) bool {
		return slices.ContainsFunc(members, func(v int32) bool {
			return slices.ContainsFunc(c.Target[c.Start[v]:c.Start[v+1]], func(t int32) bool { return all[t] != all[v] })
		})
	}), err
}

// within returns the chain on a bottom component, whose members are ascending.
func (c *induced) within(members []int32) guess.Chain {
	part := guess.Chain{Start: []int32{0}, Exact: c.Exact, Float: c.Float}
	for _, v := range members {
		for b := c.Start[v]; b < c.Start[v+1]; b++ {
			position, _ := slices.BinarySearch(members, c.Target[b])
			part.Target, part.Prob = append(part.Target, int32(position)), append(part.Prob, c.Prob[b])
		}
		part.Start = append(part.Start, int32(len(part.Target)))
	}
	return part
}
