package explore

import (
	"encoding/binary"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

// rows holds the transitions until their number is known and they can be copied
// into arrays of the right size. As varints they take a third of the room, and
// touching fresh memory is the larger part of a build's time.
//
// A state is its number of choices, and then each choice: its action, its number
// of branches, and for each branch its target, less that of the branch before,
// and its probability.
type rows struct {
	full []block
	open block
	counts
	// Of all the explorer's numbers, probabilities has those that a branch has. renumbered has their indices there.
	probabilities *mdp.Table
	renumbered    []uint32
}

// counts are those of all the rows up to some point, which are all that decoding needs to start there.
type counts struct {
	states, choices, branches int
	lastTarget                int64
}

// A block holds whole states.
type block struct {
	before counts
	bytes  []byte
}

func (r *rows) add(s *step, numbers *mdp.Table) {
	r.reserve(binary.MaxVarintLen32 * (1 + 2*len(s.choices) + 2*len(s.branches)))
	for len(r.renumbered) < len(numbers.Exact) {
		r.renumbered = append(r.renumbered, mdp.ZeroIndex)
	}
	bytes := binary.AppendUvarint(r.open.bytes, uint64(len(s.choices)))
	for c := range s.choices {
		branches, _ := s.contents(c)
		bytes = binary.AppendUvarint(bytes, uint64(s.choices[c].action))
		bytes = binary.AppendUvarint(bytes, uint64(len(branches)))
		for _, b := range branches {
			target, probability := int64(b>>32), &r.renumbered[uint32(b)]
			if *probability == mdp.ZeroIndex {
				*probability = r.probabilities.Intern(numbers.Exact[uint32(b)])
			}
			bytes = binary.AppendVarint(bytes, target-r.lastTarget)
			bytes = binary.AppendUvarint(bytes, uint64(*probability))
			r.lastTarget = target
		}
	}
	r.open.bytes = bytes
	r.states, r.choices, r.branches = r.states+1, r.choices+len(s.choices), r.branches+len(s.branches)
}

func (r *rows) reserve(bytes int) {
	const smallest, largest = 1 << 8, 1 << 20
	if room := cap(r.open.bytes); len(r.open.bytes)+bytes > room {
		r.full = append(r.full, r.open)
		r.open = block{r.counts, make([]byte, 0, max(min(2*room, largest), smallest, 8*min(bytes, largest), bytes))}
	}
}

// moveTo empties r into m, on all cores, and calls pause every so often.
func (r *rows) moveTo(m *mdp.MDP, pause func()) {
	m.ChoiceStart, m.BranchStart = make([]int32, r.states+1), make([]int32, r.choices+1)
	m.Action, m.Target, m.Prob = make([]int32, r.choices), make([]int32, r.branches), make([]uint32, r.branches)
	m.Probabilities = r.probabilities
	blocks := append(slices.Clip(r.full), r.open)
	parallel.For(len(blocks), func(k int) {
		pause()
		blocks[k].decode(m)
	})
	*r = rows{}
}

func (b block) decode(m *mdp.MDP) {
	at := 0
	// next is binary.Uvarint without the checks, which lets it be inlined.
	next := func() (value uint64) {
		for shift := 0; ; shift += 7 {
			digit := b.bytes[at]
			at++
			value |= uint64(digit&0x7F) << shift
			if digit < 0x80 {
				return value
			}
		}
	}
	for done := b.before; at < len(b.bytes); {
		for range next() {
			m.Action[done.choices] = int32(next())
			for range next() {
				zigzag := next()
				done.lastTarget += int64(zigzag>>1) ^ -int64(zigzag&1)
				m.Target[done.branches] = int32(done.lastTarget)
				m.Prob[done.branches] = uint32(next())
				done.branches++
			}
			done.choices++
			m.BranchStart[done.choices] = int32(done.branches)
		}
		done.states++
		m.ChoiceStart[done.states] = int32(done.choices)
	}
}
