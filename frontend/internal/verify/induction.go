package verify

// Backward induction. Where no run can return to a state that it has left, a leaf needs no
// vector: the checker computes the least one, each state after its successors. Every sum
// is rounded up, so the Bellman inequalities hold by construction.

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

// Acyclic reports whether the checker takes leaves by induction. It does if the
// only cycles before the targets are choices that surely stay in their state.
func (c *Checker) Acyclic() bool {
	if !c.sorted && c.unfolding == nil {
		c.order = c.topologicalOrder()
		c.sorted = true
	}
	return c.order != nil
}

// An inductionOrder has the reachable states in jobs for parallel.Layers, each state after its successors.
type inductionOrder struct {
	jobs    [][]int32
	layerOf []int
}

// jobStates is how many states make a job; on the portfolio, 128 and 2,048 were no faster.
// Thinner layers join, since sharing them would cost more than it saves.
const jobStates = 512

// topologicalOrder returns nil if there is a cycle.
func (c *Checker) topologicalOrder() *inductionOrder {
	layers, acyclic := c.m.Layers(c.reached, c.eachSuccessor)
	if !acyclic {
		return nil
	}
	o := &inductionOrder{}
	// A job runs in order, so it may hold several layers, as long as no other job runs beside it.
	isAlone := false
	for _, layer := range slices.Backward(layers) {
		first := len(o.jobs)
		if isAlone && len(o.jobs[first-1])+len(layer) <= jobStates {
			o.jobs[first-1] = append(o.jobs[first-1], layer...)
			continue
		}
		for job := range slices.Chunk(layer, jobStates) {
			o.jobs = append(o.jobs, job)
			o.layerOf = append(o.layerOf, first)
		}
		isAlone = len(layer) <= jobStates
	}
	return o
}

// eachSuccessor visits the target of each branch of s, but for the choices that surely stay.
func (c *Checker) eachSuccessor(s int32, visit func(t int32)) {
	for choice := c.m.ChoiceStart[s]; choice < c.m.ChoiceStart[s+1] && !c.g.Query.IsTarget(s); choice++ {
		if successors := c.m.Successors(choice); !surelyStays(s, successors) {
			for _, t := range successors {
				visit(t)
			}
		}
	}
}

func surelyStays(s int32, successors []int32) bool { return len(successors) == 1 && successors[0] == s }

// nearOne divides numbers by a power of two, the unit, that brings the largest near 1.
func nearOne(numbers []*big.Rat) (scaled []*big.Rat, unit *big.Rat) {
	largest := exact.Max(exact.Abs(slices.MinFunc(numbers, exact.Cmp)), slices.MaxFunc(numbers, exact.Cmp))
	power := func(x *big.Int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(x.BitLen())) }
	unit = new(big.Rat).SetFrac(power(largest.Num()), power(largest.Denom()))
	inverse := new(big.Rat).Inv(unit)
	for _, x := range numbers {
		scaled = append(scaled, exact.Mul(x, inverse))
	}
	return scaled, unit
}

// induceValues returns a vector that satisfies the Bellman inequalities, and is at least
// what each class pays, which must fit in a double. It is good until the next call.
func (c *Checker) induceValues(ctx context.Context, pays []*big.Rat) (Vector, error) {
	if !c.Acyclic() {
		return Vector{}, errors.New("a leaf by induction needs a model without cycles")
	}
	if c.induced == nil {
		c.induced = make([]float64, c.m.States())
		c.canEnd = make([]bool, c.m.States())
	}
	v := c.induced
	// Here each end component is one state, so every state without a way on gets a value.
	least, greatest := math.Inf(1), math.Inf(-1)
	for k, class := range c.classes {
		value := directed.Above(pays[k])
		least, greatest = min(least, value), max(greatest, value)
		for _, s := range class.members {
			v[s] = value
			c.canEnd[s] = true
		}
	}
	// Every value stays between those two.
	means, quick := directed.NewMeans(c.probability, least, greatest)
	jobs := c.order.jobs
	err := parallel.Layers(parallel.Workers(len(jobs)), c.order.layerOf, func(_, j int) error {
		for _, s := range jobs[j] {
			switch {
			case c.g.Query.IsTarget(s):
			case c.canEnd[s]:
				v[s] = c.bestMean(s, v, v[s])
			case quick: // No run stays in s, so no choice does.
				v[s] = c.quickBestMean(s, v, means)
			default:
				v[s] = c.bestMean(s, v, math.Inf(-1))
			}
		}
		return ctx.Err()
	})
	return Vector{Float: v}, err
}

// quickBestMean is bestMean with one error bound for all choices. It is the inner
// loop of checking an acyclic model, so it reads each array once, in order.
func (c *Checker) quickBestMean(s int32, v []float64, means directed.Means) float64 {
	starts := c.m.BranchStart[c.m.ChoiceStart[s] : c.m.ChoiceStart[s+1]+1]
	targets := c.m.Target[:starts[len(starts)-1]]
	prob, probability := c.m.Prob[:len(targets)], c.probability
	best, bestEnd, b := math.Inf(-1), 0, int(starts[0])
	for _, end := range starts[1:] {
		mean := 0.0
		for ; b < int(end); b++ {
			mean += probability[prob[b]] * v[targets[b]]
		}
		if mean > best {
			best, bestEnd = mean, b
		}
	}
	above := means.Above(best, b-int(starts[0]))
	// If the best choice's successors seem to tie, a closer look may avoid the rounding. That is needless if the bound is their value already.
	if last := v[targets[bestEnd-1]]; last != above && math.Abs(last-best) <= above-best {
		return c.bestMean(s, v, math.Inf(-1))
	}
	return above
}

// bestMean returns at least a floor, and at least the mean of v after each choice of s.
func (c *Checker) bestMean(s int32, v []float64, floor float64) float64 {
	m, best := c.m, floor
	for choice := m.ChoiceStart[s]; choice < m.ChoiceStart[s+1]; choice++ {
		successors := m.Successors(choice)
		if surelyStays(s, successors) {
			continue
		}
		var sum directed.Sum
		prob := m.Prob[m.BranchStart[choice]:][:len(successors)]
		for b, t := range successors {
			sum = sum.Plus(c.probability[prob[b]], v[t])
		}
		mean := sum.Above()
		if mean <= best {
			continue
		}
		// No mean exceeds its greatest term. That keeps ties exact, and stands in for a sum that is NaN.
		top := math.Inf(-1)
		for _, t := range successors {
			if v[t] > top {
				top = v[t]
			}
		}
		if mean < top {
			best = mean
		} else if top > best {
			best = top
		}
	}
	return best
}
