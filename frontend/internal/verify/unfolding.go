package verify

// Under a total or a horizon, a run's payoff depends on what it has earned so far.
// So the model is unfolded: a layer is a copy of it for one value of the counters.
// No counter falls unless the count of steps rises, so a run passes through the
// layers in order, and they are never all stored.

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// ErrTooLarge is wrapped by the error for an unfolding that is past a limit.
var ErrTooLarge = errors.New("the totals so far can take too many values")

var errTooManyLayers = fmt.Errorf("%w: the limit is %d, and less for a large model or many distinct rewards", ErrTooLarge, limits.Layers)

// An unfolding holds what the passes over the layers share, whatever the counters.
type unfolding struct {
	m        *mdp.MDP
	q        *query.Query
	outcomes mdp.Outcomes
	// before holds where a run can take a step.
	before []bool
	// An ending is what the rewards that are paid once come to, by reward. A run has
	// endings[stopped[s]] if it stops in state s, and endings[staying[s]] if it returns there for ever.
	endings          [][]*big.Rat
	stopped, staying []int32
	lastKinds        *kinds
}

func newUnfolding(m *mdp.MDP, q *query.Query) *unfolding {
	u := &unfolding{m: m, q: q, outcomes: m.AllOutcomes(), before: m.Before(q.Target)}
	u.stopped, u.staying = make([]int32, m.States()), make([]int32, m.States())
	known := map[string]int32{}
	var key []byte
	ending := func(s int32, stops bool) int32 {
		pays := func(r *query.Reward) bool { return r.Steps == nil && (r.Ever || stops) }
		key = key[:0]
		for r := range q.Rewards {
			if reward := &q.Rewards[r]; pays(reward) && reward.State != nil && reward.State[s] != mdp.ZeroIndex {
				key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(r)), uint64(reward.State[s]))
			}
		}
		index, found := known[string(key)]
		if !found {
			index = int32(len(u.endings))
			known[string(key)] = index
			u.endings = append(u.endings, exact.Zeros(len(q.Rewards)))
			for r := range q.Rewards {
				if pays(&q.Rewards[r]) {
					u.endings[index][r] = q.Rewards[r].OfState(s)
				}
			}
		}
		return index
	}
	paidOnce := slices.ContainsFunc(q.Rewards, func(r query.Reward) bool { return r.Steps == nil })
	for s := int32(0); s == 0 || paidOnce && int(s) < m.States(); s++ {
		u.stopped[s] = ending(s, sums(q) || u.q.IsTarget(s))
		u.staying[s] = ending(s, false)
	}
	return u
}

// missingIsInfinite reports whether every sum is infinite on a run that never stops.
func (u *unfolding) missingIsInfinite() bool { return sums(u.q) && u.q.Target != nil }

// atHorizon reports whether runs stop in a layer.
func (u *unfolding) atHorizon(layer strategy.Counts) bool {
	return u.q.Horizon != nil && layer[0] == u.q.Horizon.Steps
}

// horizonCounter returns the counters that every unfolding of the query starts with.
func (u *unfolding) horizonCounter() []strategy.Counter {
	if u.q.Horizon == nil {
		return nil
	}
	return []strategy.Counter{strategy.StepCounter(u.q.Horizon.Steps)}
}

// earns reports whether some outcome of a choice earns any of a summed reward.
func (u *unfolding) earns(reward int, c int32) bool {
	steps := u.q.Rewards[reward].Steps.Index[u.outcomes.Start[c]:u.outcomes.Start[c+1]]
	return slices.Max(steps) > 0
}

// kinds sorts the outcomes by what they add to a list of counters.
type kinds struct {
	counters []strategy.Counter
	// Outcome o adds increments[of[o]].
	of         []uint32
	increments []strategy.Counts
}

func (u *unfolding) kindsFor(counters []strategy.Counter) (*kinds, error) {
	if len(counters) > limits.Counters+1 {
		return nil, fmt.Errorf("the totals of more than %d rewards would have to be remembered, which is the limit", limits.Counters)
	}
	if last := u.lastKinds; last != nil && slices.EqualFunc(last.counters, counters, countsAlike) {
		return &kinds{counters, last.of, last.increments}, nil
	}
	byValue := make([][]int64, len(counters))
	for i, counter := range counters {
		fits := true
		if counter.Steps != nil {
			byValue[i], fits = counter.Increments()
		}
		if !fits {
			return nil, errTooManyLayers
		}
	}
	k := &kinds{counters: counters, of: make([]uint32, len(u.outcomes.Target))}
	known, last := map[strategy.Counts]uint32{}, uint32(0)
	for s, before := range u.before {
		for o := u.firstOutcome(int32(s)); before && o < u.firstOutcome(int32(s)+1); o++ {
			var increment strategy.Counts
			for i, counter := range counters {
				increment[i] = 1
				if counter.Steps != nil {
					increment[i] = byValue[i][counter.Steps.Index[o]]
				}
			}
			if k.increments == nil || k.increments[last] != increment {
				if _, found := known[increment]; !found {
					known[increment] = uint32(len(k.increments))
					k.increments = append(k.increments, increment)
				}
				last = known[increment]
			}
			k.of[o] = last
		}
	}
	u.lastKinds = k
	return k, nil
}

func (u *unfolding) firstOutcome(s int32) int32 { return u.outcomes.Start[u.m.ChoiceStart[s]] }

func countsAlike(a, b strategy.Counter) bool {
	sameSteps := a.Steps == b.Steps || a.Steps != nil && b.Steps != nil &&
		slices.Equal(a.Steps.Index, b.Steps.Index) && slices.EqualFunc(a.Steps.Values, b.Steps.Values, exact.Equal)
	return sameSteps && exact.Equal(a.Unit, b.Unit)
}

// next returns the layer after a step of some kind, and what the caps have cut off.
func (k *kinds) next(layer strategy.Counts, kind int) (next, overflow strategy.Counts) {
	next = layer
	for i, counter := range k.counters {
		count := layer[i] + k.increments[kind][i]
		next[i] = min(count, counter.Cap)
		overflow[i] = count - next[i]
	}
	return next, overflow
}

// layers returns, ascending, those that steps of any kind lead to from the first ones.
// The layer after layer i and a step of some kind has the index next[i][kind].
func (u *unfolding) layers(ctx context.Context, k *kinds, first []strategy.Counts, most int) (layers []strategy.Counts, next [][]int32, err error) {
	most = min(most, limits.LayerEntries/4/max(1, len(k.increments)))
	for _, increment := range k.increments { // Without a horizon, one kind of step alone may be too many.
		for i, counter := range k.counters {
			if u.q.Horizon == nil && increment[i] > 0 && counter.Cap/increment[i] > int64(most) {
				return nil, nil, errTooManyLayers
			}
		}
	}
	steps := int64(most)
	if u.q.Horizon != nil {
		steps = u.q.Horizon.Steps
	}
	index := newLayerIndex(k, first, steps, 4*float64(most))
	indexOf := func(layer strategy.Counts) int32 {
		number := index.of(&layer)
		if *number == 0 {
			layers = append(layers, layer)
			*number = int32(len(layers))
		}
		return *number - 1
	}
	for _, layer := range first {
		indexOf(layer)
	}
	for i := 0; i < len(layers); i++ {
		if len(layers) > most {
			return nil, nil, errTooManyLayers
		}
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		var row []int32
		if !u.atHorizon(layers[i]) {
			row = make([]int32, len(k.increments))
		}
		for kind := range row {
			to, _ := k.next(layers[i], kind)
			row[kind] = indexOf(to)
		}
		next = append(next, row)
	}

	// So far they are numbered as they were found.
	slices.SortFunc(layers, strategy.Counts.Compare)
	rank, sorted := make([]int32, len(layers)), make([][]int32, len(layers))
	for i, layer := range layers {
		found := indexOf(layer)
		rank[found], sorted[i] = int32(i), next[found]
	}
	for _, row := range sorted {
		for kind, to := range row {
			row[kind] = rank[to]
		}
	}
	return layers, sorted, nil
}
