// Package mdp holds a Markov decision process in compressed rows.
//
// States, choices and branches are each numbered from 0 across the whole model.
// A Markov chain is the case of one choice a state.
package mdp

import (
	"iter"
	"math/big"
	"slices"
	"strings"
)

// An MDP is immutable once built.
//
// Every state has at least one choice. A choice's branches have distinct
// targets and positive probabilities that sum to exactly 1.
type MDP struct {
	// Chain is true for a model declared as a Markov chain.
	Chain bool
	// Initial is where runs start. InitialCount is how many initial states the
	// source has; a query needs it to be 1.
	Initial      int32
	InitialCount int

	// State s has the choices ChoiceStart[s] ≤ c < ChoiceStart[s+1].
	ChoiceStart []int32
	// Choice c has the branches BranchStart[c] ≤ b < BranchStart[c+1].
	BranchStart []int32
	// Branch b leads to Target[b], with the probability that Prob[b] indexes in
	// Probabilities.
	Target        []int32
	Prob          []uint32
	Probabilities *Table
	// Outcomes is nil unless some reward differs between the branches of some choice.
	Outcomes *Outcomes
	// Twins lists, in ascending order, the choices of a source that differ from an
	// earlier one only in how their expected rewards are spread over the branches.
	// Stored strategies and certificates may not count them, so they come last in
	// their state, and an action's name alone never means one of them.
	Twins []int32

	// Choice c is named ActionNames[Action[c]]. ActionNames[0] is "", no name.
	// One state may have several choices of the same name.
	Action      []int32
	ActionNames []string

	Rewards []Reward
	Labels  []Label
	// Valuations has no variables where the source names states by index only.
	Valuations Valuations
	// Numbered is true if the source fixes the index of each state, which then names it too.
	Numbered bool
	// Definitions are the source's constants and formulas, which queries may name.
	Definitions []Definition

	// Constants are the values that the user gave to open constants, as typed.
	Constants map[string]string
	// InitialExpression is what the user picked the initial state with, if anything.
	InitialExpression string
	// StopAt, if not empty, is the state expression at which exploration stopped. Stopped holds
	// there, and those states have a self-loop in place of their choices. Such a model
	// stands for its source only where runs end in them.
	StopAt  string
	Stopped []bool
	// Repairs lists, once each, what the reader changed to get a valid model.
	Repairs []string
	// Doubts describe what is valid in the file but looks like a slip. Every answer warns of them.
	Doubts []string
	// Strict is true if the user refuses repairs, and with them any rounding in a query.
	Strict bool
	// Origin is nil unless the model was made by Remembering.
	Origin *Origin
}

// States returns the number of states.
func (m *MDP) States() int { return len(m.ChoiceStart) - 1 }

// Choices returns the number of choices.
func (m *MDP) Choices() int { return len(m.BranchStart) - 1 }

// Transitions returns the number of branches.
func (m *MDP) Transitions() int { return len(m.Target) }

// Probability returns the probability of branch b.
func (m *MDP) Probability(b int32) *big.Rat { return m.Probabilities.Exact[m.Prob[b]] }

// Successors returns the targets of choice c.
func (m *MDP) Successors(c int32) []int32 { return m.Target[m.BranchStart[c]:m.BranchStart[c+1]] }

// Owner returns the state that has choice c.
func (m *MDP) Owner(c int32) int32 {
	next, _ := slices.BinarySearch(m.ChoiceStart, c+1)
	return int32(next - 1)
}

// WithOwners yields each of some choices after its state. It spares most searches if they ascend.
func (m *MDP) WithOwners(choices []int32) iter.Seq2[int32, int32] {
	return func(yield func(s, c int32) bool) {
		s := int32(0)
		for _, c := range choices {
			if c >= m.ChoiceStart[s+1] {
				s++
			}
			if c < m.ChoiceStart[s] || c >= m.ChoiceStart[s+1] {
				s = m.Owner(c)
			}
			if !yield(s, c) {
				return
			}
		}
	}
}

// Faults returns those of the labels and reward structures. Each matters only to
// what uses its label or structure.
func (m *MDP) Faults() (faults []error) {
	for _, label := range m.Labels {
		if label.Fault != nil {
			faults = append(faults, label.Fault)
		}
	}
	for _, reward := range m.Rewards {
		if reward.Fault != nil {
			faults = append(faults, reward.Fault)
		}
	}
	return faults
}

// A Definition gives a name to an expression in the PRISM language.
type Definition struct {
	Name, Expression string
}

// A Label is a named set of states.
type Label struct {
	Name  string
	Holds []bool
	// Fault, if not nil, says where the label has no value. Holds then means nothing.
	Fault error
}

// A Reward is a reward structure. State and Choice index Values, and are nil
// where they would be zero throughout.
type Reward struct {
	Name string
	// AnyCase lets a query write the name in any letter case, as for a table's headings.
	AnyCase bool

	Values *Table
	State  []uint32
	// Choice holds the expectation of what a choice and its branches earn.
	Choice []uint32
	// Outcome has, by outcome, an index in Values of what the step earns beside its
	// state's reward. It is nil if this reward never differs within a choice.
	Outcome []uint32
	// Fault, if not nil, says where the structure has no value. The indices then mean nothing.
	Fault error
}

// IsNamed reports whether a name stands for r.
func (r *Reward) IsNamed(name string) bool {
	return r.Name == name || r.AnyCase && strings.EqualFold(r.Name, name)
}

// OfState returns the reward of state s.
func (r *Reward) OfState(s int32) *big.Rat { return r.Values.Exact[indexAt(r.State, s)] }

// OfChoice returns the reward of choice c, without its state's.
func (r *Reward) OfChoice(c int32) *big.Rat { return r.Values.Exact[indexAt(r.Choice, c)] }

// StepIndices returns the indices in Values of the two rewards that a step
// from state s by choice c earns.
func (r *Reward) StepIndices(s, c int32) (state, choice uint32) {
	return indexAt(r.State, s), indexAt(r.Choice, c)
}

func indexAt(indices []uint32, i int32) uint32 {
	if indices == nil {
		return ZeroIndex
	}
	return indices[i]
}
