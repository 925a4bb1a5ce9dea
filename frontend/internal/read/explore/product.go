package explore

import (
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/internal/limits"
)

// A product is the working memory for the joint distribution of a sync's edges.
type product struct {
	factors [][]outcome
	turn    []int
	picked  []*Branch
	to      expr.State
	earned  []Earned
}

func resize[T any](s []T, length int) []T {
	if length <= cap(s) {
		return s[:length]
	}
	return slices.Grow(s, length-len(s))[:length]
}

// factorise lists the distributions of a sync's edges, and returns the size of
// their product.
func (x *expander) factorise(s *sync) int {
	p, size := &x.product, 1
	p.factors = resize(p.factors, len(s.parts))
	for i := range s.parts {
		p.factors[i] = x.outcomes(s.edge(i))
		size = min(size*len(p.factors[i]), limits.StateBranches+1)
	}
	x.checkBranches(s, size)
	x.checkBytes(size)
	x.spent += size
	return size
}

// checkBranches refuses that a sync adds more branches than the state has room for.
func (x *expander) checkBranches(s *sync, more int) {
	if x.spent+more > limits.StateBranches {
		expr.Fail(s.edge(0).Pos, "one state has more than %d branches, which is the limit", limits.StateBranches)
	}
}

// checkBytes refuses more branches if the batch has no room for them.
func (x *expander) checkBytes(branches int) {
	if x.batch.bytes()+8*int64(branches)*int64(1+len(x.packed)) > x.byteLimit {
		x.refuseSize(int(x.current))
	}
}

// multiply adds the branches of edges that assign to different variables. Each
// edge's assignments are evaluated once, as bits to flip.
func (x *expander) multiply(s *sync, size int) {
	p, b, words := &x.product, x.batch, len(x.packed)
	first := len(b.branches)
	b.branches, b.targets = resize(b.branches, first+size), resize(b.targets, (first+size)*words)
	probabilities, targets := b.branches[first:], b.targets[first*words:]
	probabilities[0] = uint64(mdp.OneIndex)
	copy(targets, x.packed)
	filled := 1
	for part, outcomes := range p.factors {
		changes := x.changes(s.edge(part), outcomes)
		// The first outcome comes last, since it overwrites what all of them extend.
		for j := len(outcomes) - 1; j >= 0; j-- {
			for i := range filled {
				x.checkStop()
				k := j*filled + i
				probabilities[k] = uint64(x.numbers.mul(uint32(probabilities[i]), outcomes[j].probability))
				for w := range words {
					targets[k*words+w] = targets[i*words+w] ^ changes[j*words+w]
				}
			}
		}
		filled *= len(outcomes)
	}
}

// enact adds the branches of a sync that has an effect, and what they earn.
func (x *expander) enact(s *sync) {
	p, b := &x.product, x.batch
	p.turn, p.picked = resize(p.turn, len(s.parts)), resize(p.picked, len(s.parts))
	p.earned = resize(p.earned, len(x.Rewards))
	for more := true; more; more = advance(p.turn, func(i int) int { return len(p.factors[i]) }) {
		x.checkStop()
		probability := mdp.OneIndex
		for i, outcomes := range p.factors {
			o := outcomes[p.turn[i]]
			p.picked[i], probability = o.Branch, x.numbers.mul(probability, o.probability)
		}
		x.addSuccessor(s)
		b.branches = append(b.branches, uint64(probability))
		for r, earned := range p.earned {
			x.keep(&x.rewardFaults[r], earned.Fault)
			if earned.Value != zero {
				b.earn(r, earned.Value.Mul(x.numbers.values[probability]))
				x.pay(payment{r, len(b.branches) - 1, len(b.branches), earned.Value})
			}
		}
	}
}

// addSuccessor runs the effect on the picked branches, and packs the result into the batch.
func (x *expander) addSuccessor(s *sync) {
	p, b := &x.product, x.batch
	for r := range p.earned {
		p.earned[r] = Earned{Value: zero}
	}
	p.to = append(p.to[:0], x.values...)
	b.targets = append(b.targets, x.packed...)
	target := b.targets[len(b.targets)-len(x.packed):]
	s.effect(x.values, p.picked, p.to, p.earned)
	for slot, value := range p.to {
		if value != x.values[slot] {
			checkRange(s.edge(0).Pos, &x.Variables[slot], value)
			x.Variables[slot].Set(target, value)
		}
	}
}
