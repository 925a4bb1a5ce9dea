package render

// What a finished chain says about its states: variables, labels and rewards.

import (
	"math/big"
	"slices"
	"strconv"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// addVariables keeps the model's, and adds those that tell its copies apart.
func (b *chainBuilder) addVariables() {
	own := b.m.Valuations.Variables
	variables := slices.Clone(own)
	var extra []func(node) int64
	add := func(name string, value func(node) int64) {
		v := mdp.Variable{Name: unused(name, func(n string) bool {
			return slices.ContainsFunc(own, func(v mdp.Variable) bool { return v.Name == n }) ||
				slices.ContainsFunc(b.m.Definitions, func(d mdp.Definition) bool { return d.Name == n })
		})}
		for _, n := range b.nodes.list {
			v.Low, v.High = min(v.Low, value(n)), max(v.High, value(n))
		}
		if v.Low < v.High || len(variables) == 0 {
			variables = append(variables, v)
			extra = append(extra, value)
		}
	}
	if len(own) == 0 {
		add("state", func(n node) int64 { return int64(n.state) })
	}
	if len(b.s.Mixture) > 1 {
		add("plan", func(n node) int64 { return int64(n.plan) })
	}
	add("mode", func(n node) int64 { return int64(n.mode) })
	add("steps", func(n node) int64 { return int64(n.steps) })
	for i := 0; i < len(strategy.Counts{}) && b.s.Counts(); i++ {
		add("count"+strconv.Itoa(i+1), func(n node) int64 { return b.counts.list[n.counts][i] })
	}
	add("outcome", func(n node) int64 { return int64(n.outcome) })

	values := mdp.NewValuations(variables)
	values.Packed = make([]uint64, len(b.nodes.list)*values.Words)
	for v, n := range b.nodes.list {
		for i := range own {
			variables[i].Set(values.Of(int32(v)), own[i].Get(b.m.Valuations.Of(n.state)))
		}
		for i, value := range extra {
			variables[len(own)+i].Set(values.Of(int32(v)), value(n))
		}
	}
	b.chain.Valuations = values
}

func unused(name string, taken func(string) bool) string {
	for taken(name) {
		name += "_"
	}
	return name
}

// pays reports whether a run ends in a node, and is paid there.
func (b *chainBuilder) pays(n node) bool {
	return b.q.IsTarget(n.state) || b.q.Objective == query.Total && b.stops(n)
}

func (b *chainBuilder) addLabels() {
	add := func(name string, holds func(node) bool) {
		label := mdp.Label{Name: name, Holds: make([]bool, len(b.nodes.list))}
		for v, n := range b.nodes.list {
			label.Holds[v] = holds(n)
		}
		b.chain.Labels = append(b.chain.Labels, label)
	}
	for _, label := range b.m.Labels {
		if label.Name != "init" && label.Fault == nil {
			add(label.Name, func(n node) bool { return label.Holds[n.state] })
		}
	}
	if b.q.Target != nil || b.countsSteps() {
		add(unused("target", func(n string) bool {
			return slices.ContainsFunc(b.m.Labels, func(l mdp.Label) bool { return l.Name == n })
		}), b.pays)
	}
}

// addRewards keeps the model's structures, and adds one for each reward of the query. Its
// payoff is the total of that structure if the query sums it, and otherwise the long-run average.
func (b *chainBuilder) addRewards() {
	for i := range b.m.Rewards {
		if r := &b.m.Rewards[i]; r.Fault == nil {
			b.addReward(r.Name, func(v int) *big.Rat { return b.earned(r, v) })
		}
	}
	for i := range b.q.Rewards {
		r := &b.q.Rewards[i]
		name := unused("payoff"+strconv.Itoa(i+1), func(n string) bool {
			return slices.ContainsFunc(b.m.Rewards, func(r mdp.Reward) bool { return r.Name == n })
		})
		b.addReward(name, func(v int) *big.Rat {
			switch n := b.nodes.list[v]; {
			case r.Steps != nil || b.q.Objective == query.Mean:
				return b.earned(&r.Reward, v)
			case r.Ever || b.pays(n):
				return r.OfState(n.state)
			}
			return exact.Zero
		})
	}
}

// earned returns what the step from node v earns on average. Under a total, only the model's own steps earn.
func (b *chainBuilder) earned(r *mdp.Reward, v int) *big.Rat {
	switch n := b.nodes.list[v]; {
	case n.outcome > 0:
		choice, _ := slices.BinarySearch(b.outcomes.Start, n.outcome)
		return exact.Add(r.OfState(n.state), r.Values.Exact[r.OutcomeIndex(int32(choice-1), n.outcome-1)])
	case b.moves[v] == nil && b.q.Objective == query.Total:
		return exact.Zero
	default:
		return verify.ExpectedStep(r, n.state, b.moves[v])
	}
}

func (b *chainBuilder) addReward(name string, value func(v int) *big.Rat) {
	added := mdp.Reward{Name: name, Values: mdp.NewTable(), State: make([]uint32, len(b.nodes.list))}
	for v := range added.State {
		added.State[v] = added.Values.Intern(value(v))
	}
	b.chain.Rewards = append(b.chain.Rewards, added)
}
