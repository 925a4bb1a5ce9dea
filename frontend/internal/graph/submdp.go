package graph

import (
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
)

// A SubMDP is an end component as an MDP of its own. Its state i is
// MEC.States[i], and its choice a is MEC.Inner[a].
type SubMDP struct {
	// These mean what they do in an mdp.MDP.
	ChoiceStart, BranchStart, Target []int32
	Prob                             []uint32
	// Owner gives each choice's state.
	Owner []int32

	predecessors predecessors
}

// NewSubMDP renumbers an end component of m.
func NewSubMDP(m *mdp.MDP, mec MEC) *SubMDP {
	sub := &SubMDP{
		ChoiceStart: make([]int32, len(mec.States)+1),
		BranchStart: make([]int32, len(mec.Inner)+1),
		Owner:       make([]int32, len(mec.Inner)),
	}
	state := int32(0)
	for a, c := range mec.Inner {
		for c >= m.ChoiceStart[mec.States[state]+1] {
			state++
		}
		sub.Owner[a] = state
		sub.ChoiceStart[state+1] = int32(a + 1)
		sub.BranchStart[a+1] = sub.BranchStart[a] + int32(len(m.Successors(c)))
	}
	branches := sub.BranchStart[len(mec.Inner)]
	sub.Target, sub.Prob = make([]int32, 0, branches), make([]uint32, 0, branches)
	for _, c := range mec.Inner {
		for b := m.BranchStart[c]; b < m.BranchStart[c+1]; b++ {
			sub.Target, sub.Prob = append(sub.Target, position(mec.States, m.Target[b])), append(sub.Prob, m.Prob[b])
		}
	}
	sub.predecessors = predecessorsIn(branchStarts(sub.ChoiceStart, sub.BranchStart), sub.Target)
	return sub
}

// position returns the index of s among some ascending states. That is at most its distance from
// the first, and likewise for the last, which leaves little to search in a set with few gaps.
func position(states []int32, s int32) int32 {
	last := int32(len(states) - 1)
	lo, hi := max(0, last-(states[last]-s)), min(last, s-states[0])
	i, _ := slices.BinarySearch(states[lo:hi], s)
	return lo + int32(i)
}

// States returns the number of states.
func (sub *SubMDP) States() int { return len(sub.ChoiceStart) - 1 }

// Successors returns the targets of choice a.
func (sub *SubMDP) Successors(a int32) []int32 {
	return sub.Target[sub.BranchStart[a]:sub.BranchStart[a+1]]
}

// Predecessors returns the states that may step to t, each once for every branch that does.
func (sub *SubMDP) Predecessors(t int32) []int32 { return sub.predecessors.of(t) }
