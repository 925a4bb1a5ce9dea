package pricing

// A vector bounds the optimum from above if it meets the Bellman inequalities: no node's
// value is below the payoff of staying, or below a move's exact Q-value. In floats we
// use an upper bound on each Q-value: the rounded mean plus its worst error, or else the
// greatest successor. Where there is no cycle, each node just takes the highest of those.
//
// On a cycle, raising one node raises the Q-values of others, perhaps without end. So we
// guess and verify, as optimistic value iteration does (Hartmanns and Kaminski, CAV 2020).
// Our guess is the optimum with a small bonus for each move, which leaves a margin at
// every move, optimal or not. A move whose successors have equal values gets none, since
// it needs no margin, and runs can linger among such nodes for ages. Then we raise nodes
// until a whole sweep finds no inequality broken. That last sweep is the proof; nothing
// before it is trusted.

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
)

const (
	// The bonus of a move lies between these, relative to its successors' values.
	minBonus, maxBonus = 0x1p-46, 0x1p-36
	// usualSteps is the length of run for which the first bonus fits within epsilon.
	usualSteps = 1 << 18
	// A component gets so many attempts, each with twice the sweeps of the last.
	attempts, firstSweeps = 8, 32
)

// UpperBound returns a value V for each node such that, in exact arithmetic, V is
// at least what staying pays, and Σ p·(V[t] − V[n]) ≤ 0 for every move of a node n.
// It aims at a V[Initial] within epsilon of the optimum. Where floats cannot resolve
// the model, the bound still holds but is looser.
func (s *Solver) UpperBound(ctx context.Context, stay []float64, epsilon float64) ([]float64, error) {
	if bound := s.takeCachedBound(stay, epsilon); bound != nil {
		return bound, ctx.Err()
	}
	if !s.cyclic() && !slices.ContainsFunc(stay, tooLarge) {
		return s.boundWith(ctx, stay, 0, 0)
	}
	return s.solveWithin(ctx, stay, epsilon, 0)
}

// boundSolved bounds the latest problem, with the given payoff or a greater one.
func (s *Solver) boundSolved(ctx context.Context, stay []float64, epsilon, residual float64) ([]float64, error) {
	optimum := s.last.value[s.q.Initial]
	bonus := minBonus
	if share := epsilon / math.Abs(optimum) / usualSteps; share > minBonus {
		bonus = min(share, maxBonus)
	}
	bound, err := s.boundWith(ctx, stay, bonus, residual)
	if err == nil && bound[s.q.Initial]-optimum > epsilon && bonus > minBonus && len(s.valueIterationTasks()) == 0 {
		return s.boundWith(ctx, stay, minBonus, residual)
	}
	return bound, err
}

func (s *Solver) boundWith(ctx context.Context, stay []float64, bonus, residual float64) ([]float64, error) {
	p := s.last
	p.residual = residual
	p.stay = stay
	p.value = make([]float64, len(p.value))
	if s.cyclic() {
		p.policy = slices.Clone(p.policy)
		copy(p.value, s.last.value)
	}
	errorBound := p.errorBound(maxNorm(stay))
	err := s.eachTask(ctx, func(w *worker, t *task) error {
		switch {
		case t.valueIteration != nil:
			return t.valueIteration.iterateUpper(ctx, &p)
		case t.cyclic:
			return w.bound(ctx, &p, &s.last, t.span, bonus)
		}
		p.boundEach(t, errorBound)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return p.value, nil
}

// bound bounds a component whose successors are bounded.
func (w *worker) bound(ctx context.Context, p, optimum *problem, c span, bonus float64) error {
	least, greatest := p.exitRange(c)
	values := p.value[c.lo:c.hi]
	w.bonus = append(w.bonus[:0], make([]float64, p.MoveStart[c.hi]-p.MoveStart[c.lo])...)
	from := optimum
	for attempt := 0; least < greatest && attempt < attempts; attempt++ {
		w.grantBonuses(from, c, bonus)
		from = p
		err := w.iterate(ctx, p, c, bonus/4, max(-least, greatest))
		if errors.Is(err, ErrPrecision) {
			break
		}
		for i, v := range values {
			values[i] = min(v, greatest)
		}
		for sweep := 0; sweep < firstSweeps<<attempt && err == nil; sweep++ {
			if !p.raise(c, bonus/4, sweep%2 == 1) {
				return nil
			}
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
	}
	fill(values, greatest) // The best exit is always a bound.
	return nil
}

// grantBonuses gives a bonus to the moves whose successors differ in value in p.
func (w *worker) grantBonuses(p *problem, c span, bonus float64) {
	for n := c.lo; n < c.hi; n++ {
		for a := p.MoveStart[n]; a < p.MoveStart[n+1]; a++ {
			o := p.qValue(n, a)
			if wanted := o.errorBound + bonus*o.size; o.top-o.mean > wanted {
				w.bonus[a-p.MoveStart[c.lo]] = wanted
			}
		}
	}
}

// raise lifts the nodes that may break an inequality, with a relative margin,
// and reports whether there were any.
func (p *problem) raise(c span, margin float64, reversed bool) (raised bool) {
	for i := range c.hi - c.lo {
		n := c.lo + i
		if reversed {
			n = c.hi - 1 - i
		}
		if needed, withMargin := p.upperBounds(n, margin); !(p.value[n] >= needed) {
			p.value[n] = withMargin
			raised = true
		}
	}
	return raised
}

// upperBounds returns the highest bound on a Q-value at n, without and with the margin.
func (p *problem) upperBounds(n int32, margin float64) (needed, withMargin float64) {
	needed = math.Inf(-1)
	if e := p.MECOf[n]; e != graph.NoMEC {
		needed = p.stay[e]
	}
	withMargin = needed
	for a := p.MoveStart[n]; a < p.MoveStart[n+1]; a++ {
		o := p.qValue(n, a)
		needed, withMargin = max(needed, o.upperBound(0)), max(withMargin, o.upperBound(margin))
	}
	return needed, withMargin
}

// A qValue describes the values that a move leads to, once it leaves its node:
// their rounded mean, a bound on its error, their mean magnitude and the greatest.
type qValue struct{ mean, errorBound, size, top float64 }

func (o qValue) upperBound(margin float64) float64 {
	if c := o.mean + (o.errorBound + margin*o.size); c < o.top && !math.IsInf(c, -1) {
		return c
	}
	return o.top
}

// errorBound exceeds the error of any move's rounded mean or drift, by the argument
// of qValue, if no value is larger in magnitude than scale.
func (p *problem) errorBound(scale float64) float64 {
	return float64(p.maxBranches+4) * (0x1p-48*scale + 0x1p-1000)
}

// qValue bounds the error as follows. With k branches and u = 2^-53, the sum is
// off by (k+1)·u of the magnitudes, leave by k·u, and the quotient and upperBound's
// sum by u each. errorBound is four times that or more, so that a checker's own floats
// can confirm it. Underflow costs at most 2^-1075 in each probability and product.
func (p *problem) qValue(n, a int32) qValue {
	sum, size, leave, top, unweighted := 0.0, 0.0, 0.0, math.Inf(-1), 1.0
	targets, probs := p.branches(a)
	for k, t := range targets {
		if t == n {
			continue
		}
		weight, v := p.probability[probs[k]], p.value[t]
		sum += weight * v
		size += weight * math.Abs(v)
		leave += weight
		unweighted += math.Abs(v)
		if v > top {
			top = v
		}
	}
	k := float64(len(targets))
	size /= leave
	return qValue{sum / leave, (k+4)*0x1p-50*size + k*0x1p-1020*unweighted/leave, size, top}
}
