package explore

import "github.com/tailrisk/tailrisk/frontend/internal/read/expr"

// A choiceList has choices with their branches and rewards, in one array of each.
type choiceList struct {
	choices []choice
	// A branch has its target in the top half, and its probability in the other.
	branches []uint64
	earnings []earning
	// payments are for rewards that may differ between the branches of a choice.
	payments []payment
}

// A choice has the branches and the earnings from its own up to the next choice's.
type choice struct {
	action int32
	// split counts the step's splits from 1, and is 0 for none.
	split              int32
	branches, earnings int
}

// An earning is what a choice expects in one reward structure.
type earning struct {
	reward int
	value  expr.Number
}

func (l *choiceList) reset() {
	l.choices, l.branches, l.earnings, l.payments = l.choices[:0], l.branches[:0], l.earnings[:0], l.payments[:0]
}

func (l *choiceList) begin(action int32) {
	l.choices = append(l.choices, choice{action: action, branches: len(l.branches), earnings: len(l.earnings)})
}

// open returns the choice that was begun last.
func (l *choiceList) open() *choice { return &l.choices[len(l.choices)-1] }

func (l *choiceList) addBranch(target int32, probability uint32) {
	l.branches = append(l.branches, uint64(target)<<32|uint64(probability))
}

func (l *choiceList) earn(reward int, value expr.Number) {
	if value == zero {
		return
	}
	for i := l.open().earnings; i < len(l.earnings); i++ {
		if e := &l.earnings[i]; e.reward == reward {
			e.value = e.value.Add(value).Limited(expr.Pos{})
			return
		}
	}
	l.earnings = append(l.earnings, earning{reward, value})
}

func (l *choiceList) contents(c int) ([]uint64, []earning) {
	from := l.choices[c]
	if c+1 == len(l.choices) {
		return l.branches[from.branches:], l.earnings[from.earnings:]
	}
	to := l.choices[c+1]
	return l.branches[from.branches:to.branches], l.earnings[from.earnings:to.earnings]
}
