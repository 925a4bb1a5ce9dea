package verify

// The forward pass follows one plan through the layers, from the first to the last.
// It looks only at the states that runs reach, and holds a layer only until it is done.

import (
	"container/heap"
	"context"
	"errors"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/internal/verify/guess"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// modePlace is where a layer holds the plan's mode, plus 1. A switch leads to a later layer too.
const modePlace = len(strategy.Counts{}) - 1

// A forward pass computes probabilities in T.
type forward[T any] struct {
	*tally[T]
	kinds *kinds
	// moves knows the plan. own gives the place of each of the plan's counters.
	moves induced
	own   []int
	// visit, if set, hears of each step that a run can take.
	visit       func(Visit)
	probability []T

	// pending has what has arrived in the layers of the queue, and spare the room of those that are done.
	pending map[strategy.Counts]*masses[T]
	queue   layerQueue
	spare   []*masses[T]

	// The rest is about the present layer.
	layer strategy.Counts
	*masses[T]
	exits []exit[T]
}

// masses has mass[i] in states[i]. The index of a state is its i plus 1, and 0 if no run is there.
type masses[T any] struct {
	states, index []int32
	mass          []T
}

func (m *masses[T]) indexOf(s int32, zero T) int32 {
	if m.index[s] == 0 {
		m.states, m.mass = append(m.states, s), append(m.mass, zero)
		m.index[s] = int32(len(m.states))
	}
	return m.index[s] - 1
}

// An exit is where one kind of step leads from the present layer.
type exit[T any] struct {
	next, overflow  strategy.Counts
	free, overflows bool
	arrivals        *masses[T]
	// mass is what has overflowed, if any is used.
	mass T
	used bool
}

func (f *forward[T]) run(ctx context.Context) error {
	f.send(strategy.Counts{}, f.m.Initial, f.one, f.one)
	for done := 0; f.queue.Len() > 0; done++ {
		if done+f.queue.Len() > limits.Layers || f.queue.Len() > limits.LayerEntries/f.m.States() {
			return errTooManyLayers
		}
		err := f.enter(heap.Pop(&f.queue).(strategy.Counts))
		if err == nil {
			err = errors.Join(f.spread(ctx), ctx.Err())
		}
		if err != nil {
			return err
		}
		for _, e := range f.exits {
			if e.used {
				f.addOverflow(e.overflow, e.mass)
			}
		}
		for _, s := range f.states {
			f.index[s] = 0
		}
		f.states, f.mass = f.states[:0], f.mass[:0]
		f.spare = append(f.spare, f.masses)
		delete(f.pending, f.layer)
	}
	return nil
}

func (f *forward[T]) massesIn(layer strategy.Counts) *masses[T] {
	m := f.pending[layer]
	if m == nil {
		if len(f.spare) == 0 {
			f.spare = append(f.spare, &masses[T]{index: make([]int32, f.m.States())})
		}
		m, f.spare = f.spare[len(f.spare)-1], f.spare[:len(f.spare)-1]
		f.pending[layer] = m
		heap.Push(&f.queue, layer)
	}
	return m
}

func (f *forward[T]) send(layer strategy.Counts, s int32, visits, probability T) {
	m := f.massesIn(layer)
	i := m.indexOf(s, f.zero)
	m.mass[i] = f.numbers.addProduct(m.mass[i], visits, probability)
}

// enter makes a layer the present one.
func (f *forward[T]) enter(layer strategy.Counts) error {
	f.layer, f.masses, f.exits = layer, f.pending[layer], f.exits[:0]
	if f.atHorizon(layer) {
		return nil
	}
	if f.moves.inRounds(f.nodeOf(0)) {
		return errors.New(`a mode with several phases is for "mean" only`)
	}
	if counting := f.moves.plan.Counting; counting != nil {
		f.moves.rank = counting.Rank(f.ownCounts())
	}
	for kind := range f.kinds.increments {
		next, overflow := f.kinds.next(layer, kind)
		if next.Compare(layer) < 0 {
			return errors.New(`the strategy remembers a total that can fall, so the query needs "within", with no more steps than the strategy counts`)
		}
		f.exits = append(f.exits, exit[T]{next: next, overflow: overflow, free: next == layer, overflows: overflow != strategy.Counts{}, mass: f.zero})
	}
	return nil
}

// ownCounts returns the values of the plan's counters in the present layer.
func (f *forward[T]) ownCounts() (counts strategy.Counts) {
	for i, place := range f.own {
		counts[i] = min(f.layer[place], f.moves.plan.Counting.Counters[i].Cap)
	}
	return counts
}

func (f *forward[T]) nodeOf(s int32) node { return node{s, int32(f.layer[modePlace]) - 1} }

func (f *forward[T]) stopsIn(s int32) bool { return f.q.IsTarget(s) || f.atHorizon(f.layer) }

// decide returns the switches in a state, and the moves with the probability of making each in place of a switch.
func (f *forward[T]) decide(s int32) (switches []strategy.Switch, moves []strategy.Move, err error) {
	if f.stopsIn(s) {
		return nil, nil, nil
	}
	switches, rest, err := f.moves.switches(f.nodeOf(s))
	if err != nil || rest.Sign() == 0 {
		return switches, nil, err
	}
	moves, err = f.moves.moves(f.nodeOf(s))
	for i := 0; i < len(moves) && rest != exact.One; i++ {
		moves[i].Probability = exact.Mul(rest, moves[i].Probability)
	}
	return switches, moves, err
}

// spread passes on the mass of the present layer, in the order of its free steps.
func (f *forward[T]) spread(ctx context.Context) error {
	if !slices.ContainsFunc(f.exits, func(e exit[T]) bool { return e.free }) {
		return f.leaveAll()
	}
	graph, roots := digraph{start: []int32{0}}, []int32{}
	for i := 0; i < len(f.states); i++ {
		_, moves, err := f.decide(f.states[i])
		if err != nil {
			return err
		}
		for _, move := range moves {
			for o := f.outcomes.Start[move.Choice]; o < f.outcomes.Start[move.Choice+1]; o++ {
				if f.exits[f.kinds.of[o]].free {
					graph.target = append(graph.target, f.indexOf(f.outcomes.Target[o], f.zero))
				}
			}
		}
		graph.start, roots = append(graph.start, int32(len(graph.target))), append(roots, int32(i))
	}
	components, err := graph.components(ctx, roots)
	for k := len(components) - 1; k >= 0 && err == nil; k-- {
		members := components[k]
		if i := members[0]; len(members) == 1 && !slices.Contains(graph.target[graph.start[i]:graph.start[i+1]], i) {
			err = f.leave(f.states[i], f.mass[i])
		} else {
			err = f.circulate(ctx, members)
		}
	}
	return err
}

// leaveAll passes on the mass of a layer that has no free step. Afterwards, f.states may be in another order than f.mass.
func (f *forward[T]) leaveAll() error {
	// Where runs reach many of many states, the order of the model is kinder to the cache than that of their arrival.
	// That more than halves the time on gridmap. In a sparse layer, going through all states would cost more than it saves.
	const manyStates, denseShare = 1024, 16
	if len(f.states) >= max(manyStates, len(f.index)/denseShare) {
		f.states = f.states[:0]
		for s, i := range f.index {
			if i != 0 {
				f.states = append(f.states, int32(s))
			}
		}
	}
	for _, s := range f.states {
		if err := f.leave(s, f.mass[f.index[s]-1]); err != nil {
			return err
		}
	}
	return nil
}

// leave passes on the expected visits to a state.
func (f *forward[T]) leave(s int32, visits T) error {
	n := f.numbers
	if f.stopsIn(s) {
		f.end(f.layer, f.stopped[s], nil, visits)
		return nil
	}
	switches, moves, err := f.decide(s)
	if err != nil {
		return err
	}
	f.tell(s, moves, nil)
	for _, to := range switches {
		layer := f.layer
		layer[modePlace] = int64(to.Mode) + 1
		f.send(layer, s, visits, n.of(to.Probability))
	}
	for _, move := range moves {
		uses := visits
		if move.Probability != exact.One {
			uses = n.addProduct(f.zero, visits, n.of(move.Probability))
		}
		f.take(move.Choice, uses)
	}
	return nil
}

// take passes on the expected uses of a choice.
func (f *forward[T]) take(choice int32, uses T) {
	n, first, last := f.numbers, f.outcomes.Start[choice], f.outcomes.Start[choice+1]
	kind, prob := f.kinds.of[first:last], f.outcomes.Prob[first:last]
	for k, target := range f.outcomes.Target[first:last] {
		e, probability := &f.exits[kind[k]], f.probability[prob[k]]
		if e.overflows {
			e.mass, e.used = n.addProduct(e.mass, uses, probability), true
		}
		if len(f.uncounted) > 0 {
			f.addEarnings(first+int32(k), uses, probability)
		}
		if e.arrivals == nil {
			e.arrivals = f.massesIn(e.next)
		}
		i := e.arrivals.indexOf(target, f.zero)
		e.arrivals.mass[i] = n.addProduct(e.arrivals.mass[i], uses, probability)
	}
}

// circulate deals with a component of free steps that has a cycle. Runs stay in it if
// nothing leads out, and otherwise visit its states as often as a linear system says.
func (f *forward[T]) circulate(ctx context.Context, members []int32) error {
	slices.Sort(members)
	table, outside := f.m.Probabilities, int32(len(members))
	chain := guess.Chain{Start: []int32{0}, Exact: slices.Clip(table.Exact), Float: slices.Clip(table.Float)}
	earning, source := make([]bool, len(f.q.Rewards)), make([]T, len(members))
	for k, i := range members {
		source[k] = f.mass[i]
		switches, moves, _ := f.decide(f.states[i]) // The component was found from them, so they are valid.
		for _, to := range switches {
			addEdge(&chain, outside, to.Probability, mdp.OneIndex)
		}
		for _, move := range moves {
			for o := f.outcomes.Start[move.Choice]; o < f.outcomes.Start[move.Choice+1]; o++ {
				to, inside := slices.BinarySearch(members, f.index[f.outcomes.Target[o]]-1)
				if inside && f.exits[f.kinds.of[o]].free {
					f.markEarning(earning, o)
				} else {
					to = int(outside)
				}
				addEdge(&chain, int32(to), move.Probability, f.outcomes.Prob[o])
			}
		}
		chain.Start = append(chain.Start, int32(len(chain.Target)))
	}
	if !slices.Contains(chain.Target, outside) {
		for k, i := range members {
			_, moves, _ := f.decide(f.states[i])
			f.tell(f.states[i], moves, earning)
			f.end(f.layer, f.staying[f.states[i]], earning, source[k])
		}
		return nil
	}
	for r, earns := range earning {
		f.endless[r] = f.endless[r] || earns
	}
	chain.Start = append(chain.Start, int32(len(chain.Target)))
	visits, err := f.numbers.visits(ctx, chain, append(source, f.zero))
	for k := 0; k < len(members) && err == nil; k++ {
		err = f.leave(f.states[members[k]], visits[k])
	}
	return err
}

func (f *forward[T]) tell(s int32, moves []strategy.Move, earning []bool) {
	if f.visit != nil {
		f.visit(Visit{s, f.nodeOf(s).mode, f.ownCounts(), moves, earning})
	}
}

// A layerQueue has the least layer on top.
type layerQueue []strategy.Counts

func (q layerQueue) Len() int           { return len(q) }
func (q layerQueue) Less(i, j int) bool { return q[i].Compare(q[j]) < 0 }
func (q layerQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *layerQueue) Push(x any)        { *q = append(*q, x.(strategy.Counts)) }

func (q *layerQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
