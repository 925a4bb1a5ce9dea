package verify

// The backward pass is dynamic programming over the layers, from the last to the
// first. It finds a V with V ≥ what a step accrues + P·V for every allowed choice, and
// V ≥ F wherever a run can stop or stay. V is bounded, so it is at least E[F] under
// every strategy of the arena. A state on no cycle gets its V by one Bellman step,
// rounded up. A block gets it from package guess, and the inequalities are checked.

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

var errInfiniteGain = errors.New("a leaf weighs the expectation of a gain that can be infinite")

// A lookahead is all that a Bellman step in one layer reads.
type lookahead[T any] struct {
	start, target []int32
	prob, kind    []uint32
	// successors are by kind of step. accrual is by choice, or nil.
	successors []successor[T]
	accrual    []T
}

// A successor is the values of the next layer, and what accrues past the caps on the way there.
type successor[T any] struct {
	values []T
	bonus  T
}

// A backward pass computes in T.
type backward[T any] struct {
	lookahead[T]
	arena   *arena
	payoff  *payoff
	numbers upperArithmetic[T]
	kinds   *kinds

	// slopes are by counter, endings by ending, and shares by reward and count.
	slopes, endings []T
	shares          []map[int64]T
	watchedInfinity T
	// sloped says that some sum's share of F has no limit at infinity.
	sloped bool
	policy *recorder
}

// runBackward returns V at the initial state in each of the first layers, and the policy that it found.
func runBackward[T any](ctx context.Context, numbers upperArithmetic[T], a *arena, p *payoff, first []strategy.Counts) ([]*big.Rat, *recorder, error) {
	k, err := a.kindsFor(p.counters)
	if err != nil {
		return nil, nil, err
	}
	layers, next, err := a.layers(ctx, k, first, limits.Layers)
	if err != nil {
		return nil, nil, err
	}
	b := &backward[T]{arena: a, payoff: p, numbers: numbers, kinds: k, policy: newRecorder(a.m, p.counters, layers)}
	b.prepare()
	expiring, err := lifetimes(next, a.m.States())
	if err != nil {
		return nil, nil, err
	}
	vectors, initial := make([][]T, len(layers)), make([]T, len(layers))
	var spare [][]T
	for i, layer := range slices.Backward(layers) {
		if len(spare) == 0 {
			spare = append(spare, make([]T, a.m.States()))
		}
		vectors[i], spare = spare[len(spare)-1], spare[:len(spare)-1]
		b.policy.layer = int32(i)
		if err := b.solveLayer(ctx, layer, int32(i), next[i], vectors); err != nil {
			return nil, nil, err
		}
		initial[i] = vectors[i][a.m.Initial]
		for _, old := range expiring[i] {
			spare = append(spare, vectors[old])
			vectors[old] = nil
		}
	}
	values := make([]*big.Rat, len(first))
	for n, layer := range first {
		i, _ := slices.BinarySearchFunc(layers, layer, strategy.Counts.Compare)
		if values[n] = numbers.rational(initial[i]); values[n] == nil {
			return nil, nil, errImprecise
		}
	}
	return values, b.policy, nil
}

// lifetimes returns, for each layer, those whose values the pass needs no more after it.
func lifetimes(next [][]int32, states int) ([][]int32, error) {
	expiring, seen := make([][]int32, len(next)), make([]bool, len(next))
	held := 0
	for i, row := range next {
		for _, to := range append(slices.Clip(row), int32(i)) {
			if !seen[to] {
				seen[to] = true
				expiring[i] = append(expiring[i], to)
			}
		}
		if held += len(expiring[i]); held > limits.LayerEntries/states {
			return nil, fmt.Errorf("%w: a pass would hold more than %d numbers at once, which is the limit", ErrTooLarge, limits.LayerEntries)
		}
		held--
	}
	return expiring, nil
}

// prepare puts the payoff in the pass's numbers.
func (b *backward[T]) prepare() {
	a, p, n := b.arena, b.payoff, b.numbers
	b.lookahead = lookahead[T]{
		start: a.outcomes.Start, target: a.outcomes.Target, prob: a.outcomes.Prob, kind: b.kinds.of,
		successors: make([]successor[T], len(b.kinds.increments)),
	}
	for _, ending := range a.endings {
		b.endings = append(b.endings, n.above(p.ofEnding(ending)))
	}
	b.slopes = slices.Repeat([]T{n.count(0)}, len(p.counters))
	b.shares = make([]map[int64]T, len(p.meters))
	b.watchedInfinity = n.above(p.ofWatchedInfinity())
	for r, m := range p.meters {
		if a.q.Rewards[r].Steps == nil {
			continue
		}
		slope := p.slope(r)
		b.sloped = b.sloped || slope.Sign() != 0
		if m != nil {
			b.slopes[p.place[r]], b.shares[r] = n.above(slope), map[int64]T{}
		} else if slope.Sign() != 0 {
			b.accrue(r, slope)
		}
	}
}

// accrue adds a multiple of a reward to what each choice accrues.
func (b *backward[T]) accrue(reward int, slope *big.Rat) {
	a, n := b.arena, b.numbers
	if b.accrual == nil {
		b.accrual = slices.Repeat([]T{n.count(0)}, a.m.Choices())
	}
	r, known := &a.q.Rewards[reward], map[[2]uint32]T{}
	for s := range int32(a.m.States()) {
		for c := a.m.ChoiceStart[s]; c < a.m.ChoiceStart[s+1]; c++ {
			if !a.allowed[c] || !a.earns(reward, c) {
				continue
			}
			ofState, ofChoice := r.StepIndices(s, c)
			step, found := known[[2]uint32{ofState, ofChoice}]
			if !found {
				step = n.above(exact.Mul(slope, exact.Add(r.OfState(s), r.OfChoice(c))))
				known[[2]uint32{ofState, ofChoice}] = step
			}
			b.accrual[c] = n.add(b.accrual[c], step)
		}
	}
}

// ofCounts returns the share of F of all the counted rewards in a layer.
func (b *backward[T]) ofCounts(layer strategy.Counts) T {
	sum := b.numbers.count(0)
	for r, shares := range b.shares {
		if shares == nil {
			continue
		}
		count := layer[b.payoff.place[r]]
		if _, known := shares[count]; !known {
			shares[count] = b.numbers.above(b.payoff.ofCount(r, count))
		}
		sum = b.numbers.add(sum, shares[count])
	}
	return sum
}

func (b *backward[T]) solveLayer(ctx context.Context, layer strategy.Counts, index int32, next []int32, vectors [][]T) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	a, n, values := b.arena, b.numbers, vectors[index]
	counted, stopping := b.ofCounts(layer), make([]T, len(b.endings))
	for e, ending := range b.endings {
		stopping[e] = n.add(counted, ending)
	}
	if a.atHorizon(layer) {
		for s := range values {
			values[s] = stopping[a.stopped[s]]
		}
		return nil
	}
	for _, s := range a.stops {
		values[s] = stopping[a.stopped[s]]
	}
	free := make([]byte, len(next))
	for kind, to := range next {
		if to == index {
			free[kind] = 1
		}
		_, overflow := b.kinds.next(layer, kind)
		bonus := n.count(0)
		for i, slope := range b.slopes {
			if overflow[i] != 0 {
				bonus = n.add(bonus, n.mul(slope, n.count(overflow[i])))
			}
		}
		b.successors[kind] = successor[T]{vectors[to], bonus}
	}
	graph, err := a.graphFor(ctx, b.kinds, free)
	if err != nil {
		return err
	}
	for _, each := range graph.stages {
		b.solveAcyclic(each.acyclic, values)
		if each.block == nil {
			continue
		}
		if err := b.solveBlock(ctx, each.block, graph.stays, layer, values); err != nil {
			return err
		}
	}
	return b.policy.checkSize()
}

// parallelStates is the least share of a stage for which a goroutine pays.
const parallelStates = 2048

// solveAcyclic shares the states among the cores. None of them reads another's value.
func (b *backward[T]) solveAcyclic(states []int32, values []T) {
	workers := min(len(b.policy.changes), len(states)/parallelStates)
	if workers < 2 {
		b.bellman(states, values, 0)
		return
	}
	parallel.For(workers, func(w int) { b.bellman(states[w*len(states)/workers:(w+1)*len(states)/workers], values, w) })
}

// bellman gives each state the most that a choice is worth. The policy keeps its
// choice from the last layer unless another is clearly better, so that it has few ranges.
func (b *backward[T]) bellman(states []int32, values []T, worker int) {
	a, n := b.arena, b.numbers
	for _, s := range states {
		kept := b.policy.choice[s]
		if kept == strategy.Unset {
			kept = a.m.ChoiceStart[s] + int32(slices.Index(a.allowed[a.m.ChoiceStart[s]:], true))
		}
		chosen, worth := kept, n.expect(&b.lookahead, kept)
		most := worth
		for c := a.m.ChoiceStart[s]; c < a.m.ChoiceStart[s+1]; c++ {
			if c == kept || !a.allowed[c] {
				continue
			}
			other := n.expect(&b.lookahead, c)
			most = n.max(most, other)
			if n.beats(other, worth) {
				chosen, worth = c, other
			}
		}
		values[s] = most
		b.policy.set(s, chosen, worker)
	}
}

func (b *backward[T]) solveBlock(ctx context.Context, block *block, stays []stay, layer strategy.Counts, values []T) error {
	n, process := b.numbers, block.process
	// With its own states at 0, a choice is worth what it accrues and what it gets by leaving the block.
	for _, s := range block.states {
		values[s] = n.count(0)
	}
	earns := make([]T, len(block.choices))
	for i, s := range block.states {
		for k := process.ChoiceStart[i]; k < process.ChoiceStart[i+1]; k++ {
			var err error
			switch c := block.choices[k]; {
			case c < 0:
				earns[k], err = b.staying(stays[^c], s, layer)
			case b.earnsNothing(c):
				earns[k] = n.count(0)
			default:
				earns[k] = n.expect(&b.lookahead, c)
			}
			if err != nil {
				return err
			}
		}
	}
	solution, policy, err := n.solve(ctx, block, earns)
	if err != nil {
		return err
	}
	for i, s := range block.states {
		values[s] = solution[i]
	}
	b.policy.setBlock(block, stays, policy)
	return nil
}

// earnsNothing reports whether a choice is worth exactly 0, which rounding up would hide.
func (b *backward[T]) earnsNothing(c int32) bool {
	for o := b.start[c]; o < b.start[c+1]; o++ {
		if next := &b.successors[b.kind[o]]; !b.numbers.isZero(next.bonus) || !b.numbers.isZero(next.values[b.target[o]]) {
			return false
		}
	}
	return b.accrual == nil || b.numbers.isZero(b.accrual[c])
}

// staying returns F on a run that stays in a layer, and returns to state s for ever.
func (b *backward[T]) staying(way stay, s int32, layer strategy.Counts) (pays T, err error) {
	a, p, n := b.arena, b.payoff, b.numbers
	if a.missingIsInfinite() {
		if b.sloped {
			return pays, errInfiniteGain
		}
		for i, counter := range p.counters {
			if counter.Cap >= greatestCap { // This cap may be short of a knot, which an infinite total is past.
				return pays, errTooManyLayers
			}
			layer[i] = counter.Cap
		}
	}
	pays = n.add(b.ofCounts(layer), b.endings[a.staying[s]])
	if !way.watchedIsFinite {
		pays = n.add(pays, b.watchedInfinity)
	}
	return pays, nil
}
