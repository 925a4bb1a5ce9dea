package explore

import (
	"fmt"
	"math/big"
	"strings"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
)

// An edge is an Edge, prepared for exploring.
type edge struct {
	*Edge
	guard  func(expr.State) bool
	ranges []expr.Range

	// The probabilities depend on the variables in inputs only. If those fit in a
	// word, known keeps the distributions by their values.
	inputs  []int
	known   map[uint64][]outcome
	lastKey uint64
	last    []outcome

	// changes has, for each outcome, the bits that it flips in the state asOf.
	asOf    int32
	changes []uint64
}

// An outcome is a branch that has positive probability.
type outcome struct {
	*Branch
	probability uint32
}

func (x *expander) newEdge(given *Edge) *edge {
	e := &edge{Edge: given, guard: given.Guard.Bool, ranges: ranges(given.Guard.Operands(expr.And), x.Variables), asOf: -1}
	var reads uint64
	var slots int
	for _, b := range e.Branches {
		reads, slots = reads|b.Probability.Reads, max(slots, b.Probability.Slots)
	}
	var keyBits uint
	for slot := 0; slot < slots && keyBits <= 64; slot++ {
		if reads>>min(slot, 63)&1 == 1 {
			e.inputs, keyBits = append(e.inputs, slot), keyBits+x.Variables[slot].Bits
		}
	}
	if keyBits <= 64 {
		e.known = map[uint64][]outcome{}
	}
	return e
}

// outcomes returns the distribution of an enabled edge in the current state.
func (x *expander) outcomes(e *edge) []outcome {
	const mostKnown = 1 << 14
	if e.known == nil {
		return x.distribution(e)
	}
	var key uint64
	for _, slot := range e.inputs {
		v := &x.Variables[slot]
		key = key<<v.Bits | uint64(x.values[slot]-v.Low)
	}
	if e.last != nil && key == e.lastKey {
		return e.last
	}
	if e.lastKey, e.last = key, e.known[key]; e.last == nil {
		if e.last = x.distribution(e); len(e.known) < mostKnown && len(e.inputs) > 0 {
			e.known[key] = e.last
		}
	}
	return e.last
}

func (x *expander) distribution(e *edge) []outcome {
	outcomes := make([]outcome, 0, len(e.Branches))
	sum, negative := zero, false
	for _, b := range e.Branches {
		x.checkStop()
		if p := b.Probability.Real(x.values); p.Sign() != 0 {
			outcomes = append(outcomes, outcome{b, x.numbers.index(p)})
			sum, negative = sum.Add(p).Limited(e.Pos), negative || p.Sign() < 0
		}
	}
	if negative || sum != one {
		x.normalise(e, outcomes)
	}
	return outcomes
}

func (x *expander) normalise(e *edge, outcomes []outcome) {
	probabilities := make([]*big.Rat, len(outcomes))
	for i, o := range outcomes {
		probabilities[i] = x.numbers.table.Exact[o.probability]
	}
	where := func() string {
		return fmt.Sprintf("line %d, action [%s] at %s", e.Pos.Line, x.actions[x.batch.open().action], x.describeCurrent())
	}
	if err := x.Repairs.Normalise(probabilities, where); err != nil {
		x.current = -1 // the message names the state
		expr.Fail(e.Pos, "%s", strings.TrimPrefix(err.Error(), fmt.Sprintf("line %d, ", e.Pos.Line)))
	}
	for i, p := range probabilities {
		outcomes[i].probability = x.numbers.index(expr.FromRat(p))
	}
}

// changes returns the bits that each of an edge's outcomes flips in the current state.
func (x *expander) changes(e *edge, outcomes []outcome) []uint64 {
	if e.asOf == x.current {
		return e.changes
	}
	words := len(x.packed)
	if len(e.changes) < len(outcomes)*words {
		e.changes = make([]uint64, len(outcomes)*words)
	}
	e.asOf = x.current
	clear(e.changes)
	for i, o := range outcomes {
		for j := range o.Assignments {
			a := &o.Assignments[j]
			v, value := &x.Variables[a.Slot], a.Value.Int(x.values)
			checkRange(a.Pos, v, value)
			e.changes[i*words+v.Word] |= (uint64(value-v.Low) ^ uint64(x.values[a.Slot]-v.Low)) << v.Shift
		}
	}
	return e.changes
}

func checkRange(at expr.Pos, v *mdp.Variable, value int64) {
	if value < v.Low || value > v.High {
		outOfRange(at, v, value)
	}
}

func outOfRange(at expr.Pos, v *mdp.Variable, value int64) {
	expr.Fail(at, "this sets %s to %d, outside its range [%d..%d]", v.Name, value, v.Low, v.High)
}
