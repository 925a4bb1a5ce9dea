package pricing

// Gauss-Seidel value iteration from below, and then an upper bound guessed from it, as in
// optimistic value iteration (Hartmanns and Kaminski, CAV 2020).
//
// The lower iteration starts from values that no node's move falls short of, and keeps
// that true, so the policy is worth at least what they say. Iteration from above would
// not do: a policy that lingers keeps any value for ages. The upper iteration goes on from
// there, and raises each node that breaks a Bellman inequality one residual too high.
// When no node changes, that is a proof.
//
// Unlike the source, both work with the differences between a node's value and its
// successors', whose rounding errors are far smaller than those of the values.

import (
	"context"
	"math"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/chainsolve/gaussseidel"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
)

const (
	// minResidual is the least residual, relative to a node's value.
	minResidual = 0x1p-52
	// One update in fullEvery looks at all moves.
	fullEvery   = 4
	windowDepth = 30
	// The policy is first evaluated after firstInterval sweeps, and then sooner if that was cheap.
	firstInterval, shortInterval = 48, 12
)

// A valueIteration is the state of value iteration on one component.
type valueIteration struct {
	span
	schedule *gaussseidel.Schedule
	// uses gives, from the first move on, its expected uses until it leaves its node.
	uses []float64
	// visits counts, at the first node of each range, its updates in this run.
	visits []uint8
	// interval is how many sweeps come before the next policy evaluation.
	interval int
	// exits are the nodes outside that a move leads to, and mecs the MECs inside.
	exits, mecs []int32
	// lastPayoffs has their payoffs in the latest lower iteration, or is nil.
	lastPayoffs []float64
	// unsettled means that the latest upper iteration did not converge.
	unsettled bool
}

func newValueIteration(p *problem, c span) *valueIteration {
	w := &valueIteration{span: c, interval: firstInterval, schedule: gaussseidel.New(c.lo, c.hi, windowDepth, p.successors), uses: make([]float64, 0, p.MoveStart[c.hi]-p.MoveStart[c.lo])}
	w.visits = make([]uint8, c.size())
	for n := c.lo; n < c.hi; n++ {
		if e := p.MECOf[n]; e != graph.NoMEC {
			w.mecs = append(w.mecs, e)
		}
		for a := p.MoveStart[n]; a < p.MoveStart[n+1]; a++ {
			w.uses = append(w.uses, 1/p.leaving(n, a))
		}
	}
	for _, t := range p.successors(c.lo, c.hi) {
		if t < c.lo && (len(w.exits) == 0 || w.exits[len(w.exits)-1] != t) {
			w.exits = append(w.exits, t)
		}
	}
	slices.Sort(w.exits)
	w.exits = slices.Clone(slices.Compact(w.exits))
	return w
}

// invalidate notes that something else has set the values. w may be nil.
func (w *valueIteration) invalidate() {
	if w != nil {
		w.lastPayoffs = nil
	}
}

// exitPayoffs returns what each way out of the component pays.
func (w *valueIteration) exitPayoffs(p *problem) []float64 {
	exitPayoffs := make([]float64, 0, len(w.exits)+len(w.mecs))
	for _, t := range w.exits {
		exitPayoffs = append(exitPayoffs, p.value[t])
	}
	for _, e := range w.mecs {
		exitPayoffs = append(exitPayoffs, p.stay[e])
	}
	return exitPayoffs
}

// sweepLimit returns how many sweeps cost about as much as policy iteration.
// Eliminating a plane grid costs a multiple of √size.
func (w *valueIteration) sweepLimit() int { return 2048 + 16*int(math.Sqrt(float64(w.size()))) }

// restart returns the update for a new run of the schedule. Policies change less
// often than values, so most updates only follow the policy. It is the full update
// that decides when a node has settled.
func (w *valueIteration) restart(p *problem, upper bool, full gaussseidel.Update) gaussseidel.Update {
	w.schedule.Restart()
	clear(w.visits)
	return func(lo, hi int32, reversed bool) bool {
		visits := &w.visits[lo-w.lo]
		*visits++
		return *visits%fullEvery != 1 && w.updateByPolicy(p, lo, hi, reversed, upper) || full(lo, hi, reversed)
	}
}

// iterateLower improves the policy until no node can improve by the residual. It gives
// up at the sweep limit.
func (w *valueIteration) iterateLower(ctx context.Context, solver *worker, p *problem, least float64) (settled bool, err error) {
	exitPayoffs := w.exitPayoffs(p)
	if slices.ContainsFunc(w.uses, tooLarge) || slices.ContainsFunc(exitPayoffs, tooLarge) {
		return false, nil
	}
	if w.lastPayoffs == nil {
		// Any exit is then better than none, so each node gets a move towards one.
		fill(p.value[w.lo:w.hi], least-(slices.Max(exitPayoffs)-least)/64)
	} else {
		factor, shift := lowerFit(w.lastPayoffs, exitPayoffs)
		w.rescale(p, factor, shift, least)
	}
	w.lastPayoffs = exitPayoffs
	improve := func(lo, hi int32, reversed bool) bool { return w.improve(p, lo, hi, reversed) }
	update := w.restart(p, false, improve)
	for spent := 0; spent < w.sweepLimit(); {
		spent += w.interval
		settled, err = w.schedule.Run(ctx, w.interval, update)
		if settled || err != nil {
			return settled, err
		}
		evaluated, err := solver.evaluateIfCheap(ctx, p, w.span)
		if err != nil {
			return false, err
		}
		if evaluated {
			w.interval = shortInterval
			update = w.restart(p, false, improve)
		} else {
			w.interval = min(2*w.interval, w.sweepLimit()/4)
		}
	}
	return false, nil
}

// evaluateIfCheap raises the values to the policy's own, if its chain is quick to
// eliminate. Where runs are long, that saves thousands of sweeps.
func (w *worker) evaluateIfCheap(ctx context.Context, p *problem, c span) (evaluated bool, err error) {
	if err := w.factor(ctx, p, p.policy, c); err != nil || !w.system.Eliminated() {
		return false, err
	}
	values := p.value[c.lo:c.hi]
	before := slices.Clone(values)
	if err := w.solveFactored(ctx, p, c); err != nil {
		copy(values, before)
		return false, ctx.Err()
	}
	return true, nil
}

// rescale sets each value v to factor·v + shift, or to least if that is more.
func (w *valueIteration) rescale(p *problem, factor, shift, least float64) {
	for n := w.lo; n < w.hi; n++ {
		p.value[n] = factor*p.value[n] + shift
		if !(p.value[n] > least) {
			p.value[n] = least
		}
	}
}

// lowerFit returns a line with factor·old + shift ≤ exitPayoffs, and factor ≥ 0. The same
// line takes values that a policy attained for old to ones that it attains now.
func lowerFit(old, exitPayoffs []float64) (factor, shift float64) {
	if slices.Equal(old, exitPayoffs) {
		return 1, 0
	}
	factor = (slices.Max(exitPayoffs) - slices.Min(exitPayoffs)) / (slices.Max(old) - slices.Min(old))
	shift = math.Inf(1)
	for i, v := range exitPayoffs {
		shift = min(shift, v-factor*old[i])
	}
	// Rounding must not leave a value too high, for it would never come down.
	return factor, shift - 4*minResidual*(math.Abs(shift)+factor*maxNorm(old))
}

// improve raises the nodes that can improve by the residual. A node keeps its move unless
// another is better by half of that, so that ties do not make a policy wander.
func (w *valueIteration) improve(p *problem, lo, hi int32, reversed bool) (changed bool) {
	value, probability, firstMove := p.value, p.probability, p.MoveStart[w.lo]
	for n, end, step := gaussseidel.Order(lo, hi, reversed); n != end; n += step {
		here, kept := value[n], p.policy[n]
		best, move := math.Inf(-1), graph.Stay
		if e := p.MECOf[n]; e != graph.NoMEC {
			best = p.stay[e] - here
		}
		own := best
		for a, last := p.MoveStart[n], p.MoveStart[n+1]; a < last; a++ {
			targets, probs := p.branches(a)
			improvement := drift(targets, probs, probability, value, here) * w.uses[a-firstMove]
			if a == kept {
				own = improvement
			}
			if improvement > best {
				best, move = improvement, a
			}
		}
		if residual := p.residualAt(here); best > residual {
			if best-own > residual/2 {
				own, p.policy[n] = best, move
			}
			value[n] = here + own
			changed = true
		}
	}
	return changed
}

// updateByPolicy is improve, or raiseViolated if upper, for just the moves of the policy. It
// does not look at rounding.
func (w *valueIteration) updateByPolicy(p *problem, lo, hi int32, reversed, upper bool) (changed bool) {
	value, probability, policy, uses, firstMove := p.value, p.probability, p.policy, w.uses, p.MoveStart[w.lo]
	starts, targets, probs := p.BranchStart, p.Target, p.Prob
	for n, end, step := gaussseidel.Order(lo, hi, reversed); n != end; n += step {
		a, here := policy[n], value[n]
		if a == graph.Stay {
			continue
		}
		from, to := starts[a], starts[a+1]
		improvement := drift(targets[from:to], probs[from:to], probability, value, here) * uses[a-firstMove]
		if residual := p.residualAt(here); upper && improvement > residual/4 {
			top := here
			for _, t := range targets[from:to] {
				if value[t] > top {
					top = value[t]
				}
			}
			value[n] = here + (improvement + residual)
			if value[n] > top { // No node is worth more than its best successor.
				value[n] = top
			}
		} else if improvement > residual {
			value[n] = here + improvement
		}
		changed = changed || value[n] != here
	}
	return changed
}

func (p *problem) residualAt(value float64) float64 {
	if residual := minResidual * math.Abs(value); residual > p.residual {
		return residual
	}
	return p.residual
}

// drift returns the expected change of value in one step from here.
func drift(targets []int32, probs []uint32, probability, value []float64, here float64) (sum float64) {
	probs = probs[:len(targets)]
	for k, t := range targets {
		sum += probability[probs[k]] * (value[t] - here)
	}
	return sum
}

// iterateUpper raises the values until they bound the optimum.
func (w *valueIteration) iterateUpper(ctx context.Context, p *problem) error {
	exitPayoffs := w.exitPayoffs(p)
	greatest := slices.Max(exitPayoffs)
	// What every exit has gained over its lower bound need not be found by sweeps.
	least, shift := slices.Min(exitPayoffs), 0.0
	for i, last := range w.lastPayoffs {
		if i == 0 || exitPayoffs[i]-last < shift {
			shift = exitPayoffs[i] - last
		}
	}
	w.rescale(p, 1, shift, least)
	errorBound := p.errorBound(max(greatest, -least))
	raiseViolated := func(lo, hi int32, reversed bool) bool { return w.raiseViolated(p, lo, hi, reversed, errorBound) }
	settled, err := w.schedule.Run(ctx, w.sweepLimit(), w.restart(p, true, raiseViolated))
	w.unsettled = !settled
	if w.unsettled {
		fill(p.value[w.lo:w.hi], greatest)
	}
	return err
}

// raiseViolated raises the nodes that may break an inequality.
func (w *valueIteration) raiseViolated(p *problem, lo, hi int32, reversed bool, errorBound float64) (changed bool) {
	value, probability := p.value, p.probability
	for n, end, step := gaussseidel.Order(lo, hi, reversed); n != end; n += step {
		here := value[n]
		needed := here
		if e := p.MECOf[n]; e != graph.NoMEC {
			needed = max(here, p.stay[e])
		}
		for a, last := p.MoveStart[n], p.MoveStart[n+1]; a < last; a++ {
			targets, probs := p.branches(a)
			if sum := drift(targets, probs, probability, value, here); sum > -errorBound {
				if upperBound := w.upperBound(p, a, here, sum); upperBound > needed {
					needed, p.policy[n] = upperBound, a
				}
			}
		}
		if needed > here {
			value[n] = needed
			changed = true
		}
	}
	return changed
}

// upperBound returns here if the exact drift of a move cannot be positive, and else a
// greater value. The error of the rounded drift is bounded as in qValue.
func (w *valueIteration) upperBound(p *problem, a int32, here, drift float64) float64 {
	size, unweighted, top := 0.0, 1.0, here
	targets, probs := p.branches(a)
	for k, t := range targets {
		v := p.value[t]
		size, unweighted = size+p.probability[probs[k]]*math.Abs(v-here), unweighted+math.Abs(v-here)
		if v > top {
			top = v
		}
	}
	k := float64(len(targets))
	drift += (k+4)*0x1p-50*size + k*0x1p-1020*unweighted
	if drift <= 0 {
		return here
	}
	return min(top, here+(drift*w.uses[a-p.MoveStart[w.lo]]+p.residualAt(here)))
}
