package graph

// MEC decomposition (de Alfaro's thesis, 1997). An end component lies within
// one strongly connected component, and uses no choice that can leave it. So drop those
// choices, find the components again, and repeat until nothing is dropped.
//
// That alone is quadratic on a queue, where each round frees one state. But whatever splits
// off contains a state that has just lost a choice. So between rounds we search forward from
// those states, and split off each closed set that turns up, at a cost proportional to its
// size. This is the lock-step search of Chatterjee and Henzinger (SODA 2011), but with budgets
// that double. Once the failed searches have cost as much as a round, a round is due.

import (
	"context"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/scc"
)

// MECs returns the maximal end components of the whole model. Their
// Node is NoNode.
func MECs(ctx context.Context, m *mdp.MDP) ([]MEC, error) {
	g, finder := stateGraph(m, nil), scc.NewFinder(m.States())
	if err := finder.SearchRange(ctx, g, 0, int32(m.States())); err != nil {
		return nil, err
	}
	parts, err := findMECs(ctx, m, nil, finder)
	if err != nil {
		return nil, err
	}
	return parts.mecs(nil), nil
}

// stateGraph returns the model's graph, without the edges out of targets.
func stateGraph(m *mdp.MDP, target []bool) scc.Graph {
	g := scc.Rows(branchStarts(m.ChoiceStart, m.BranchStart), m.Target)
	if target != nil {
		g.To = slices.Clone(g.To)
		for s, absorbing := range target {
			if absorbing {
				g.To[s] = g.From[s]
			}
		}
	}
	return g
}

// branchStarts returns where the branches of each state start, and where the last ones end.
func branchStarts(choiceStart, branchStart []int32) []int32 {
	start := make([]int32, len(choiceStart))
	for s, c := range choiceStart {
		start[s] = branchStart[c]
	}
	return start
}

// A partition divides states into blocks that no end component straddles.
type partition struct {
	m *mdp.MDP
	// block gives each state's block, from 1; it is 0 for states not considered.
	block  []int32
	blocks int32
	// inner holds for the choices that cannot leave their state's block.
	inner []bool
}

// findMECs refines the components that finder holds until each block is a
// maximal end component, or one state without an inner choice.
func findMECs(ctx context.Context, m *mdp.MDP, target []bool, finder *scc.Finder) (*partition, error) {
	p := &partition{m: m, block: make([]int32, m.States()), inner: make([]bool, m.Choices())}
	var unsettled [][]int32
	for k := range finder.Count() {
		if err := poll(ctx, k); err != nil {
			return nil, err
		}
		states := finder.Component(k)
		p.newBlock(states)
		if target != nil && target[states[0]] {
			continue
		}
		switch some, all := p.markInner(states); {
		case all || len(states) == 1:
		case some:
			unsettled = append(unsettled, slices.Clone(states))
		default:
			for i := range states {
				p.newBlock(states[i : i+1])
			}
		}
	}
	if len(unsettled) == 0 {
		return p, nil
	}
	r, err := newRefiner(ctx, p)
	if err != nil {
		return nil, err
	}
	return p, r.refine(ctx, unsettled)
}

func (p *partition) newBlock(states []int32) {
	p.blocks++
	for _, s := range states {
		p.block[s] = p.blocks
	}
}

// markInner finds the inner choices of a block, and tells whether some and
// whether all of its choices are.
func (p *partition) markInner(states []int32) (some, all bool) {
	all = true
	for _, s := range states {
		for c := p.m.ChoiceStart[s]; c < p.m.ChoiceStart[s+1]; c++ {
			p.inner[c] = p.staysIn(c, p.block[s])
			some, all = some || p.inner[c], all && p.inner[c]
		}
	}
	return some, all
}

func (p *partition) staysIn(c, block int32) bool {
	for _, t := range p.m.Successors(c) {
		if p.block[t] != block {
			return false
		}
	}
	return true
}

func (p *partition) innerCount(s int32) (count int32) {
	for _, inner := range p.inner[p.m.ChoiceStart[s]:p.m.ChoiceStart[s+1]] {
		if inner {
			count++
		}
	}
	return count
}

// mecs lists the end components and the targets, by their least states.
func (p *partition) mecs(target []bool) []MEC {
	type size struct{ states, choices int32 }
	var sizes []size
	var total size
	number := make([]int32, p.blocks+1) // a block's index in sizes, plus 1
	for s, block := range p.block {
		choices := p.innerCount(int32(s))
		if block == 0 || choices == 0 && (target == nil || !target[s]) {
			continue
		}
		if number[block] == 0 {
			sizes = append(sizes, size{})
			number[block] = int32(len(sizes))
		}
		own := &sizes[number[block]-1]
		*own = size{own.states + 1, own.choices + choices}
		total = size{total.states + 1, total.choices + choices}
	}
	mecs := make([]MEC, len(sizes))
	states, choices := make([]int32, total.states), make([]int32, total.choices)
	for e, own := range sizes {
		mecs[e] = MEC{Node: NoNode, States: states[:0:own.states], Inner: choices[:0:own.choices]}
		states, choices = states[own.states:], choices[own.choices:]
	}
	for s, block := range p.block {
		if number[block] > 0 {
			p.addState(&mecs[number[block]-1], int32(s))
		}
	}
	return mecs
}

func (p *partition) addState(mec *MEC, s int32) {
	mec.States = append(mec.States, s)
	for c := p.m.ChoiceStart[s]; c < p.m.ChoiceStart[s+1]; c++ {
		if p.inner[c] {
			mec.Inner = append(mec.Inner, c)
		}
	}
}

// poll looks at ctx on a small share of a loop's steps.
func poll(ctx context.Context, step int) error {
	if step%(1<<14) != 0 {
		return nil
	}
	return ctx.Err()
}
