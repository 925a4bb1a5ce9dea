package explore

import (
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
)

// An output is the model so far.
type output struct {
	rows rows

	deadlock, stopped column[bool]
	labels            []column[bool]
	rewards           []rewardColumns
	// choiceRewards counts the rewards that some choice has earned.
	choiceRewards int

	splits []mdp.Split
	twins  []int32
	// branchRewards counts the rewards that differ within some choice, and
	// splitValues the values that they have there.
	branchRewards, splitValues int
}

type rewardColumns struct {
	values        *mdp.Table
	state, choice column[uint32]
	differs       bool
	// last is the value that was looked up last, and lastIndex its index.
	last      expr.Number
	lastIndex uint32
}

func (r *rewardColumns) index(value expr.Number) uint32 {
	if value != r.last {
		r.last = value
		r.lastIndex = value.Index(r.values)
	}
	return r.lastIndex
}

func newOutput(n *Network) output {
	o := output{rows: rows{probabilities: mdp.NewTable()}, labels: make([]column[bool], len(n.Labels))}
	for range n.Rewards {
		o.rewards = append(o.rewards, rewardColumns{values: mdp.NewTable()})
	}
	return o
}

func (o *output) addState(x *explorer, deadlock bool, labels []bool, rewards []expr.Number) {
	x.checkSize()
	if len(x.step.earnings) > 0 {
		o.addEarnings(&x.step)
	}
	if len(x.step.splits) > 0 {
		o.addSplits(&x.step)
	}
	o.rows.add(&x.step, x.numbers.table)
	o.deadlock.add(deadlock)
	for i, holds := range labels {
		o.labels[i].add(holds)
	}
	for i, value := range rewards {
		if r := &o.rewards[i]; value != zero {
			r.state.put(int(x.current), r.index(value))
		}
	}
}

func (o *output) addEarnings(s *step) {
	for c := range s.choices {
		_, earnings := s.contents(c)
		for _, e := range earnings {
			if r := &o.rewards[e.reward]; e.value != zero {
				if r.choice.len() == 0 {
					o.choiceRewards++
				}
				r.choice.put(o.rows.choices+c, r.index(e.value))
			}
		}
	}
}

func (o *output) finish(x *explorer) *mdp.MDP {
	states, choices := o.rows.states, o.rows.choices
	m := &mdp.MDP{Chain: x.Chain, InitialCount: x.initials, ActionNames: x.actions, Valuations: x.states.Valuations, Repairs: x.Repairs.List()}
	m.Definitions, m.Constants, m.InitialExpression = x.Definitions, x.options.Constants, x.options.Initial
	if o.stopped.len() > 0 {
		m.StopAt, m.Stopped = x.options.StopAt, o.stopped.take(states)
	}
	x.states = stateSet{}
	o.rows.moveTo(m, x.checkStop)
	initial := make([]bool, states)
	for s := range x.initials {
		initial[s] = true
	}
	m.Labels = []mdp.Label{{Name: "init", Holds: initial}, {Name: "deadlock", Holds: o.deadlock.take(states)}}
	for i, label := range x.Labels {
		m.Labels = append(m.Labels, mdp.Label{Name: label.Name, Holds: o.labels[i].take(states), Fault: x.labelFaults[i]})
	}
	for i, reward := range x.Rewards {
		r := &o.rewards[i]
		m.Rewards = append(m.Rewards, mdp.Reward{
			Name: reward.Name, Values: r.values, State: takeAny(&r.state, states), Choice: takeAny(&r.choice, choices), Fault: x.rewardFaults[i],
		})
	}
	o.moveSplitsTo(m, x.numbers.table)
	return m
}

// takeAny returns nil for rewards that are zero throughout.
func takeAny(c *column[uint32], length int) []uint32 {
	if c.len() == 0 {
		return nil
	}
	return c.take(length)
}
