package explore

import (
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
)

// A step collects the choices of the current state.
type step struct {
	choiceList
	// byHash finds the choices past the first few.
	byHash map[uint64]int

	// The rest is for rewards that may differ between the branches of a choice.
	sums        []expr.Number
	splits      []mdp.Split
	twins       []twin
	knownSplits map[string]bool
}

const fewChoices = 16

func (s *step) reset() {
	s.choiceList.reset()
	s.byHash = nil
	if len(s.splits) > 0 {
		s.splits, s.twins, s.knownSplits = s.splits[:0], s.twins[:0], nil
	}
}

// endChoice drops the open choice if it repeats an earlier one. A chain keeps
// it, since it adds to that choice's weight.
func (x *explorer) endChoice() {
	if x.Chain {
		return
	}
	x.mergeBranches()
	s := &x.step
	if original, found := s.repeats(); found {
		s.keepAsTwin(original)
		c := s.open()
		s.choices, s.branches, s.earnings = s.choices[:len(s.choices)-1], s.branches[:c.branches], s.earnings[:c.earnings]
	}
}

// mergeBranches sorts the open choice's branches, and joins those of one target.
func (x *explorer) mergeBranches() {
	s := &x.step
	if len(s.payments) > 0 {
		x.splitChoice()
	}
	first := s.open().branches
	slices.Sort(s.branches[first:])
	last := first
	for _, b := range s.branches[first+1:] {
		if kept := &s.branches[last]; *kept>>32 == b>>32 {
			x.checkStop()
			*kept = b>>32<<32 | uint64(x.numbers.add(uint32(*kept), uint32(b)))
		} else {
			last++
			s.branches[last] = b
		}
	}
	s.branches = s.branches[:last+1]
}

// repeats finds an earlier choice with the open one's action, distribution and expected rewards.
func (s *step) repeats() (original int, found bool) {
	c, last := s.open(), len(s.choices)-1
	for other := range min(last, fewChoices) {
		if s.same(other, last) {
			return other, true
		}
	}
	if last < fewChoices {
		return 0, false
	}
	if s.byHash == nil {
		s.byHash = map[uint64]int{}
	}
	for hash := hashWords(uint64(c.action)<<16, s.branches[c.branches:]); ; hash++ {
		other, taken := s.byHash[hash]
		if !taken {
			s.byHash[hash] = last
		}
		if !taken || s.same(other, last) {
			return other, taken
		}
	}
}

func (s *step) same(a, b int) bool {
	if s.choices[a].action != s.choices[b].action {
		return false
	}
	branchesA, earningsA := s.contents(a)
	branchesB, earningsB := s.contents(b)
	return slices.Equal(branchesA, branchesB) &&
		slices.EqualFunc(earningsA, earningsB, func(a, b earning) bool { return a.reward == b.reward && a.value.Cmp(b.value) == 0 })
}

// endState gives a state without choices a self-loop.
func (x *explorer) endState() {
	switch {
	case len(x.step.choices) == 0:
		x.step.begin(0)
		x.step.addBranch(x.current, mdp.OneIndex)
	case x.Chain:
		x.mixUniformly()
		x.mergeBranches()
	}
	x.step.addTwins()
}

// mixUniformly makes one choice of all. It keeps an action that they share.
func (x *explorer) mixUniformly() {
	s := &x.step
	if len(s.choices) == 1 {
		return
	}
	share := one.Quo(expr.FromInt(int64(len(s.choices))))
	weight := x.numbers.index(share)
	for i, b := range s.branches {
		s.branches[i] = b>>32<<32 | uint64(x.numbers.mul(uint32(b), weight))
	}
	if first := &s.choices[0]; slices.ContainsFunc(s.choices, func(c choice) bool { return c.action != first.action }) {
		first.action = 0
	}
	earnings := s.earnings
	s.choices, s.earnings = s.choices[:1], s.earnings[:0]
	for _, e := range earnings {
		s.earn(e.reward, e.value.Mul(share))
	}
}
