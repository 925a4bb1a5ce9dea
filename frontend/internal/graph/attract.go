package graph

import (
	"github.com/tailrisk/tailrisk/frontend/internal/scc"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

// blockStates is how many states a core takes at a time.
const blockStates = 1 << 10

// Attract changes a policy so that every state surely reaches goal. The goal,
// and the states that could reach it already, keep their choices. Any other state
// takes the choice that is likeliest to step closer, given the probabilities'
// table. A negative entry of policy is no choice.
func (sub *SubMDP) Attract(policy []int32, goal int32, probability []float64) {
	// Search backwards from the goal, first along the policy and then along any choice.
	// The rank of a state says when it was found, and so a lower rank is closer.
	rank := absent(sub.States())
	rank[goal] = 0
	found := append(make([]int32, 0, sub.States()), goal)
	found = sub.predecessorsUnder(policy).extend(found, rank)
	kept := int32(len(found))
	sub.predecessors.extend(found, rank)
	parallel.Blocks(sub.States(), blockStates, func(lo, hi int) {
		for s := lo; s < hi; s++ {
			if rank[s] >= kept {
				policy[s] = sub.likeliestCloser(int32(s), rank, probability)
			}
		}
	})
}

// likeliestCloser returns the choice of s that is likeliest to lead to a lower rank.
func (sub *SubMDP) likeliestCloser(s int32, rank []int32, probability []float64) (choice int32) {
	most := -1.0
	for a := sub.ChoiceStart[s]; a < sub.ChoiceStart[s+1]; a++ {
		// A probability may be too small for a float, so a mass of 0 can still lead closer.
		mass, closer := 0.0, false
		for b := sub.BranchStart[a]; b < sub.BranchStart[a+1]; b++ {
			if rank[sub.Target[b]] < rank[s] {
				mass += probability[sub.Prob[b]]
				closer = true
			}
		}
		if closer && mass > most {
			choice, most = a, mass
		}
	}
	return choice
}

// predecessors is a graph's transpose, in compressed rows.
type predecessors struct{ start, state []int32 }

func predecessorsIn(start, target []int32) (p predecessors) {
	p.start, p.state = scc.Transpose(start, target, len(start)-1)
	return p
}

func (sub *SubMDP) predecessorsUnder(policy []int32) predecessors {
	start, target := make([]int32, len(policy)+1), make([]int32, 0, len(policy))
	for s, a := range policy {
		if a >= 0 {
			target = append(target, sub.Successors(a)...)
		}
		start[s+1] = int32(len(target))
	}
	return predecessorsIn(start, target)
}

func (p predecessors) of(t int32) []int32 { return p.state[p.start[t]:p.start[t+1]] }

// extend appends the states that reach those found, breadth first, and ranks each by its index.
func (p predecessors) extend(found, rank []int32) []int32 {
	for i := 0; i < len(found) && len(found) < len(rank); i++ {
		for _, s := range p.of(found[i]) {
			if rank[s] < 0 {
				rank[s] = int32(len(found))
				found = append(found, s)
			}
		}
	}
	return found
}
