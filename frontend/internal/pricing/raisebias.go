package pricing

// The improvement step of gains.go. It sweeps all states while many of them rise. Once few do,
// only their predecessors can rise next, so a worklist of those takes over.

import (
	"context"

	"github.com/tailrisk/tailrisk/frontend/internal/chainsolve/gaussseidel"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

const (
	// raisingSweeps bounds the sweeps between two evaluations. They then take about as long as an evaluation.
	raisingSweeps = 8
	// The worklist takes over when at most one state in fewRisen has risen. It has one core and
	// reads memory at random: on QComp's phi6, 8 and 4 lose more time there than they save in sweeps.
	fewRisen = 32
	// A core takes blockStates at a time. A sweep has stages of stageStates, if that makes minStages.
	blockStates, stageStates, minStages = 1 << 10, 1 << 14, 8
)

// A raiser improves a worker's policy, and raises a bias until no choice earns more than the gain.
type raiser struct {
	*gainWorker
	reward, bias    []float64
	gain, tolerance float64
	// rises has a place for each state of a stage.
	rises []float64
}

// raiseBias improves w.policy and the solution's bias, and sets each state's score to its rise.
// It reports whether the bias now shows that the solution's gain is the best.
func (w *gainWorker) raiseBias(ctx context.Context, reward []float64, solution GainSolution) (settled bool) {
	stage := 1
	if w.States() >= minStages*stageStates {
		stage = stageStates
	}
	r := raiser{w, reward, solution.Bias, solution.Value, solution.tolerance(reward), make([]float64, stage)}
	clear(w.score)
	for sweep := 0; sweep < raisingSweeps && ctx.Err() == nil; sweep++ {
		r.sweep(sweep%2 == 0)
		if len(w.risen) == 0 {
			return true
		}
		if len(w.risen) <= w.States()/fewRisen {
			return r.propagate(ctx)
		}
	}
	return false
}

// sweep raises every state once, and lists in risen those that rose.
//
// A large component is swept in stages, whose states all read the bias of the stage's start.
// So the cores can share a stage, and the result does not depend on their number.
func (r *raiser) sweep(forward bool) {
	states, stage := int32(r.States()), int32(len(r.rises))
	r.risen = r.risen[:0]
	for k, end, step := gaussseidel.Order(0, (states+stage-1)/stage, forward); k != end; k += step {
		first := k * stage
		rises := r.rises[:min(stage, states-first)]
		if stage == 1 {
			rises[0] = r.improve(first)
		} else {
			parallel.Blocks(len(rises), blockStates, func(lo, hi int) {
				for i := lo; i < hi; i++ {
					rises[i] = r.improve(first + int32(i))
				}
			})
		}
		for i, rise := range rises {
			r.raise(first+int32(i), rise)
		}
	}
}

// propagate raises the predecessors of the states in risen, then theirs, and so on. It reports
// whether that came to an end. It gives up after as many visits as a sweep makes.
func (r *raiser) propagate(ctx context.Context) (settled bool) {
	listed := make([]bool, r.States())
	var worklist []int32
	for budget := r.States(); len(r.risen) > 0; budget -= len(worklist) {
		if budget < 0 || ctx.Err() != nil {
			return false
		}
		worklist = worklist[:0]
		for _, t := range r.risen {
			for _, s := range r.Predecessors(t) {
				if !listed[s] {
					listed[s] = true
					worklist = append(worklist, s)
				}
			}
		}
		r.risen = r.risen[:0]
		for _, s := range worklist {
			listed[s] = false
			r.raise(s, r.improve(s))
		}
	}
	return true
}

func (r *raiser) raise(s int32, rise float64) {
	if rise > 0 {
		r.bias[s] += rise
		r.score[s] += rise
		r.risen = append(r.risen, s)
	}
}

// improve returns how much the best choice of s earns beyond the gain, or 0 if
// that does not matter. The policy takes that choice, unless its own is about as good.
func (r *raiser) improve(s int32) float64 {
	best, choice := r.bestChoice(s, r.reward, r.bias)
	if !(best-r.gain > r.tolerance) {
		return 0
	}
	threshold := r.tolerance + noise*r.magnitude(choice, r.reward, r.bias)
	if !(best-r.gain > threshold) {
		return 0
	}
	if own := r.policy[s]; own != choice && best-r.residual(own, r.reward, r.bias) > threshold/2 {
		r.policy[s] = choice
	}
	return best - r.gain
}
