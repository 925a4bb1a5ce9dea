package explore

import (
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
)

// A batch has consecutive states as an expander has found them, before any branches or choices are merged.
type batch struct {
	states []expandedState
	// A branch here has only its probability, in the expander's numbers. Its packed successor is in targets.
	choiceList
	targets []uint64
	// labels and rewards have an entry for each state and label, or reward structure.
	labels  []bool
	rewards []expr.Number
}

type expandedState struct {
	choices           int
	stopped, deadlock bool
}

func (b *batch) reset() {
	b.choiceList.reset()
	b.states, b.targets, b.labels, b.rewards = b.states[:0], b.targets[:0], b.labels[:0], b.rewards[:0]
}

// bytes estimates the memory of a batch.
func (b *batch) bytes() int64 {
	const perNumber = 32
	return int64(8*(len(b.targets)+len(b.branches)) + perNumber*(len(b.choices)+len(b.earnings)+len(b.rewards)) + paymentBytes*len(b.payments) + len(b.labels))
}

// addBatch adds the states of a batch, which are the next ones. Unless it is nil, renumbered turns the batch's numbers into the explorer's.
func (x *explorer) addBatch(b *batch, renumbered []uint32) {
	x.states.prefetch(b.targets)
	c, payments := 0, b.payments
	for i, state := range b.states {
		x.current = int32(x.out.rows.states)
		copy(x.packed, x.states.Of(x.current))
		for range state.choices {
			payments = x.addChoice(b, c, renumbered, payments)
			c++
		}
		if state.stopped {
			x.out.stopped.put(int(x.current), true)
		}
		x.endState()
		labels, rewards := len(x.Labels), len(x.Rewards)
		x.out.addState(x, state.deadlock, b.labels[i*labels:][:labels], b.rewards[i*rewards:][:rewards])
		x.step.reset()
	}
}

// addOpenChoices moves what the explorer's own batch has of the current state to the step, where repeated choices and branches merge.
func (x *explorer) addOpenChoices() {
	b := x.batch
	payments := b.payments
	for c := range b.choices {
		payments = x.addChoice(b, c, nil, payments)
	}
	b.reset()
}

// addChoice adds choice c of a batch to the step. It takes its own payments from the front of a list, and returns the rest.
func (x *explorer) addChoice(b *batch, c int, renumbered []uint32, payments []payment) []payment {
	s, words, first := &x.step, len(x.packed), b.choices[c].branches
	branches, earnings := b.contents(c)
	s.begin(b.choices[c].action)
	s.earnings = append(s.earnings, earnings...)
	for shift := len(s.branches) - first; len(payments) > 0 && payments[0].first < first+len(branches); payments = payments[1:] {
		p := payments[0]
		s.payments = append(s.payments, payment{p.reward, p.first + shift, p.end + shift, p.value})
	}
	for i, branch := range branches {
		x.checkStop()
		probability := uint32(branch)
		if renumbered != nil {
			probability = renumbered[probability]
		}
		s.addBranch(x.stateIndex(b.targets[(first+i)*words:][:words]), probability)
	}
	x.endChoice()
	return payments
}
