package explore

import (
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
)

// A sync is a Sync, prepared for exploring.
type sync struct {
	action  int32
	parts   []*part
	effect  Effect
	rewards []rewardItems
	// turn says which enabled edge of each part is taken. It is all zero between states.
	turn []int
}

type rewardItems struct {
	reward int
	items  *guardIndex[*item]
}

// A part keeps the edges that are enabled in the state asOf.
type part struct {
	index   guardIndex[*edge]
	writes  map[int]bool
	asOf    int32
	enabled []*edge
	fault   error
}

func (x *expander) prepareSyncs() {
	parts := map[*Part]*part{}
	rewards := map[string][]rewardItems{}
	for r, reward := range x.Rewards {
		for action, items := range reward.Action {
			rewards[action] = append(rewards[action], rewardItems{r, x.indexItems(items)})
		}
	}
	x.actions = []string{""}
	actionIndex := map[string]int32{"": 0}
	for _, given := range x.Syncs {
		if _, known := actionIndex[given.Action]; !known {
			actionIndex[given.Action] = int32(len(x.actions))
			x.actions = append(x.actions, given.Action)
		}
		s := &sync{action: actionIndex[given.Action], effect: given.Effect, rewards: rewards[given.Action], turn: make([]int, len(given.Parts))}
		for _, p := range given.Parts {
			if parts[p] == nil {
				parts[p] = x.newPart(p)
			}
			s.parts = append(s.parts, parts[p])
		}
		if s.effect == nil && mayCollide(s.parts) {
			s.effect = x.assignTogether()
		}
		x.syncs = append(x.syncs, s)
	}
}

func (x *expander) newPart(given *Part) *part {
	p := &part{asOf: -1, writes: map[int]bool{}}
	for _, e := range given.Edges {
		x.checkStop()
		p.index.members = append(p.index.members, x.newEdge(e))
		for _, b := range e.Branches {
			for _, a := range b.Assignments {
				p.writes[a.Slot] = true
			}
		}
	}
	return p
}

// mayCollide reports whether two of the parts have assignments to one variable.
func mayCollide(parts []*part) bool {
	written := map[int]bool{}
	for _, p := range parts {
		for slot := range p.writes {
			if written[slot] {
				return true
			}
			written[slot] = true
		}
	}
	return false
}

// assignTogether returns the effect of branches that may assign to one variable,
// which is a fault unless they agree.
func (x *expander) assignTogether() Effect {
	first := map[int]expr.Pos{}
	return func(from expr.State, picked []*Branch, to expr.State, _ []Earned) {
		clear(first)
		for _, b := range picked {
			for _, a := range b.Assignments {
				value, v := a.Value.Int(from), &x.Variables[a.Slot]
				if other, written := first[a.Slot]; written && to[a.Slot] != value {
					expr.Fail(a.Pos, "this sets %s to %s, but in the same step line %d sets it to %s", v.Name, v.Format(value), other.Line, v.Format(to[a.Slot]))
				}
				checkRange(a.Pos, v, value)
				first[a.Slot], to[a.Slot] = a.Pos, value
			}
		}
	}
}

// enabled returns the edges of a part whose guards hold, or the fault of a guard.
func (x *expander) enabled(p *part) ([]*edge, error) {
	if p.asOf != x.current {
		p.asOf, p.enabled = x.current, p.enabled[:0]
		p.fault = expr.Attempt(func() {
			for _, e := range p.index.candidates(x.Variables, x.values) {
				if x.checkStop(); e.guard(x.values) {
					p.enabled = append(p.enabled, e)
				}
			}
		})
	}
	return p.enabled, p.fault
}

// edge returns the edge that is taken in part i.
func (s *sync) edge(i int) *edge { return s.parts[i].enabled[s.turn[i]] }

// nextEdges moves to the next way to take an edge of each part, if there is one.
func (s *sync) nextEdges() bool {
	return advance(s.turn, func(i int) int { return len(s.parts[i].enabled) })
}

// advance counts up, with digit i below limit(i). At the end it starts again
// from zero and returns false.
func advance(digits []int, limit func(i int) int) bool {
	for i := len(digits) - 1; i >= 0; i-- {
		if digits[i]++; digits[i] < limit(i) {
			return true
		}
		digits[i] = 0
	}
	return false
}
