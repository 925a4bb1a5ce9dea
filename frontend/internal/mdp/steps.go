package mdp

import (
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// Steps says what a step earns of one reward: that of the state that it leaves,
// of its choice and of its branch together.
type Steps struct {
	// Index is by outcome, as AllOutcomes numbers them, and indexes Values.
	Index []uint32
	// Values are distinct. The first is 0, and each other is earned by some step.
	Values []*big.Rat
}

// Steps returns what the steps from the given states earn. All others earn 0.
func (m *MDP) Steps(r *Reward, from []bool) *Steps {
	outcomes := m.AllOutcomes()
	steps := &Steps{Index: make([]uint32, len(outcomes.Target)), Values: []*big.Rat{exact.Zero}}
	byParts, byValue := map[[2]uint32]uint32{}, map[string]uint32{"0": 0}
	// Neighbouring steps mostly earn the same, which spares the look-up.
	var lastParts [2]uint32
	var last uint32
	for s := range int32(m.States()) {
		for c := m.ChoiceStart[s]; c < m.ChoiceStart[s+1] && from[s]; c++ {
			for o := outcomes.Start[c]; o < outcomes.Start[c+1]; o++ {
				if parts := [2]uint32{indexAt(r.State, s), r.OutcomeIndex(c, o)}; parts != lastParts {
					index, known := byParts[parts]
					if !known {
						index = steps.intern(byValue, exact.Add(r.Values.Exact[parts[0]], r.Values.Exact[parts[1]]))
						byParts[parts] = index
					}
					lastParts, last = parts, index
				}
				steps.Index[o] = last
			}
		}
	}
	return steps
}

func (s *Steps) intern(known map[string]uint32, value *big.Rat) uint32 {
	key := value.RatString()
	if _, found := known[key]; !found {
		known[key] = uint32(len(s.Values))
		s.Values = append(s.Values, value)
	}
	return known[key]
}

// Range returns the least and the greatest of 0 and what a step earns.
func (s *Steps) Range() (least, greatest *big.Rat) {
	least, greatest = exact.Zero, exact.Zero
	for _, x := range s.Values {
		least, greatest = exact.Min(least, x), exact.Max(greatest, x)
	}
	return least, greatest
}

// Before returns the states that a run can leave before it visits a target, which may be nil.
func (m *MDP) Before(target []bool) []bool {
	before := make([]bool, m.States())
	var queue []int32
	visit := func(s int32) {
		if !before[s] && (target == nil || !target[s]) {
			before[s] = true
			queue = append(queue, s)
		}
	}
	visit(m.Initial)
	for i := 0; i < len(queue); i++ {
		for _, t := range m.Neighbours(queue[i]) {
			visit(t)
		}
	}
	return before
}

// Neighbours returns the targets of all the choices of state s.
func (m *MDP) Neighbours(s int32) []int32 {
	return m.Target[m.BranchStart[m.ChoiceStart[s]]:m.BranchStart[m.ChoiceStart[s+1]]]
}

// LongestPath returns the most steps that a run can take among the states that
// Before has returned, and false if they hold a cycle.
func (m *MDP) LongestPath(before []bool) (steps int, acyclic bool) {
	layers, acyclic := m.Layers(before, func(s int32, visit func(t int32)) {
		for _, t := range m.Neighbours(s) {
			visit(t)
		}
	})
	return len(layers), acyclic
}

// Layers sorts some states, which the initial one reaches, so that each leads only to later layers. A layer
// is ascending. It returns false if they hold a cycle. The method is Kahn's (Communications of the ACM, 1962).
func (m *MDP) Layers(inside []bool, eachSuccessor func(s int32, visit func(t int32))) (layers [][]int32, acyclic bool) {
	entering, states := make([]int32, m.States()), 0
	count := func(t int32) { entering[t]++ }
	for s, isInside := range inside {
		if isInside {
			states++
			eachSuccessor(int32(s), count)
		}
	}
	sorted := make([]int32, 0, states)
	if inside[m.Initial] && entering[m.Initial] == 0 {
		sorted = append(sorted, m.Initial)
	}
	release := func(t int32) {
		entering[t]--
		if entering[t] == 0 && inside[t] {
			sorted = append(sorted, t)
		}
	}
	for done := 0; done < len(sorted); {
		layer := slices.Clip(sorted[done:])
		slices.Sort(layer)
		layers = append(layers, layer)
		done = len(sorted)
		for _, s := range layer {
			eachSuccessor(s, release)
		}
	}
	return layers, len(sorted) == states
}
