package explore

import (
	"math/bits"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
)

// A stateSet numbers packed states in the order of their first appearance.
//
// It starts as a hash table with linear probing. Once that would take as much
// memory as an entry for every possible state, it becomes such an array.
type stateSet struct {
	mdp.Valuations
	count int
	width uint // bits in a state

	// A slot holds the top half of a state's hash over one more than its index,
	// or 0. The hash's top bits are its home, so growing reads no states.
	slots []uint64
	shift uint
	// direct holds one more than the index of each state, or 0.
	direct []int32
	// touched keeps the compiler from dropping the reads of prefetch.
	touched uint64
}

func newStateSet(variables []mdp.Variable) stateSet {
	const initialBits = 8
	s := stateSet{Valuations: mdp.NewValuations(variables), slots: make([]uint64, 1<<initialBits), shift: 64 - initialBits}
	for _, v := range s.Variables {
		s.width += v.Bits
	}
	return s
}

func mix(hash, word uint64) uint64 {
	const golden = 0x9E3779B97F4A7C15
	high, low := bits.Mul64(hash^word^0xD6E8FEB86659FD93, golden)
	return (high ^ low) * golden
}

func hashWords(seed uint64, words []uint64) uint64 {
	for _, word := range words {
		seed = mix(seed, word)
	}
	return seed
}

func (s *stateSet) add(state []uint64) (index int32, added bool) {
	if s.direct != nil {
		entry := &s.direct[state[0]]
		if added = *entry == 0; added {
			*entry = s.store(state) + 1
		}
		return *entry - 1, added
	}
	tag := hashWords(0, state) >> 32 << 32
	at := tag >> s.shift
	for ; s.slots[at] != 0; at = s.after(at) {
		if index = int32(s.slots[at]) - 1; s.slots[at]>>32 == tag>>32 && slices.Equal(s.Of(index), state) {
			return index, false
		}
	}
	index = s.store(state)
	s.slots[at] = tag | uint64(index+1)
	if 3*s.count > 2*len(s.slots) {
		s.grow()
	}
	return index, true
}

// prefetch reads the slots of some states, so that add finds them in the cache. Unlike add,
// it does not wait for one read before the next, which saves about 7% of building wlan.5.
func (s *stateSet) prefetch(states []uint64) {
	const cachedSlots = 1 << 16 // Half a megabyte stays in the cache anyway.
	if len(s.slots) <= cachedSlots {
		return
	}
	touched := s.touched
	for ; len(states) > 0; states = states[s.Words:] {
		touched ^= s.slots[hashWords(0, states[:s.Words])>>s.shift]
	}
	s.touched = touched
}

func (s *stateSet) after(at uint64) uint64 { return (at + 1) & uint64(len(s.slots)-1) }

func (s *stateSet) store(state []uint64) int32 {
	if len(s.Packed)+len(state) > cap(s.Packed) {
		s.Packed = slices.Grow(s.Packed, len(s.Packed)/2+len(state))
	}
	s.Packed = append(s.Packed, state...)
	s.count++
	return int32(s.count - 1)
}

func (s *stateSet) grow() {
	old := s.slots
	if s.width < 32 && 1<<s.width <= 4*len(old) {
		s.slots, s.direct = nil, make([]int32, 1<<s.width)
		for index, state := range s.Packed {
			s.direct[state] = int32(index + 1)
		}
		return
	}
	s.slots, s.shift = make([]uint64, 2*len(old)), s.shift-1
	for _, slot := range old {
		if slot == 0 {
			continue
		}
		at := slot >> s.shift
		for s.slots[at] != 0 {
			at = s.after(at)
		}
		s.slots[at] = slot
	}
}
