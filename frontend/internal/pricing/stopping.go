package pricing

// The stopping rule of value iteration. It stops at a Bellman residual, which leaves the
// values off by about that residual for each step of a run. How many steps that makes is
// learnt from the gap between the two bounds. Where value iteration converges too slowly,
// the gap stays wide at any residual, and policy iteration takes the components back.

import (
	"context"
	"math"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
)

const (
	// firstSteps is the first guess at Solver.steps, and minSteps the least.
	firstSteps, minSteps = 1 << 11, 1 << 6
	// refinements is how many residuals are tried for one bound.
	refinements = 3
	// floatGap is the gap, relative to the payoffs, that rounding may explain.
	floatGap = 0x1p-34
	// EpsilonOptimal first solves to within coarsest, relative to the payoffs' range,
	// and then to within refinement times the excess over the threshold.
	coarsest, refinement = 0x1p-11, 0x1p-7
	// A policy that exceeds the threshold by clearMargin epsilons needs no finer solve.
	clearMargin = 4
)

// A StoppingRule is met by a policy whose value is above Threshold, or within Epsilon of the optimum.
type StoppingRule struct{ Threshold, Epsilon float64 }

// EpsilonOptimal returns a policy that meets a rule, as far as floats can tell.
// On a model with large cycles that is much quicker than solving to optimality.
func (s *Solver) EpsilonOptimal(ctx context.Context, rule StoppingRule, stay []float64) (graph.Policy, error) {
	spread := slices.Max(stay) - slices.Min(stay)
	for epsilon := s.firstEpsilon(rule, spread); ; {
		if epsilon < rule.Epsilon/refinement || !(epsilon > spread*floatGap) {
			epsilon = rule.Epsilon
		}
		if err := s.solve(ctx, stay, epsilon/s.steps); err != nil {
			return nil, err
		}
		excess := s.last.value[s.q.Initial] - rule.Threshold
		if excess > clearMargin*epsilon || epsilon == rule.Epsilon && excess > 0 || len(s.valueIterationTasks()) == 0 {
			s.lastEpsilon, s.lastExcess = rule.Epsilon, excess
			return slices.Clone(s.last.policy), nil
		}
		if epsilon == rule.Epsilon {
			break
		}
		epsilon = excess * refinement
	}
	s.lastEpsilon = 0
	// The bound is found for slightly greater payoffs, so that it still holds once the caller has rounded them up.
	pad := rule.Epsilon / 16
	bound, err := s.solveWithin(ctx, stay, rule.Epsilon, pad)
	s.cached.stay, s.cached.value = padded(stay, pad), bound
	return slices.Clone(s.last.policy), err
}

// OptimumIsBelow reports whether the last problem was solved to optimality, and its
// value is below a threshold by more than rounding may explain.
func (s *Solver) OptimumIsBelow(threshold float64) bool {
	p := &s.last
	rounding := floatGap * maxNorm(p.stay)
	return s.solved && len(s.valueIterationTasks()) == 0 && p.value[s.q.Initial]+rounding < threshold
}

// firstEpsilon returns the accuracy of the first solve. Under a rule like the last, it expects a smaller excess than then.
func (s *Solver) firstEpsilon(rule StoppingRule, spread float64) float64 {
	if rule.Epsilon < 2*s.lastEpsilon && s.lastEpsilon < 2*rule.Epsilon {
		return min(spread*coarsest, s.lastExcess*refinement)
	}
	return spread * coarsest
}

// padded adds pad to each payoff, except those with few digits, which are unlikely to
// have been rounded. So a probability keeps its bounds of exactly 0 and 1.
func padded(stay []float64, pad float64) []float64 {
	more := slices.Clone(stay)
	for e, v := range stay {
		if pad > 0 && float64(float32(v)) != v {
			more[e] += max(pad, 0x1p-50*math.Abs(v))
		}
	}
	return more
}

// takeCachedBound returns the cached bound if it holds for a payoff, and is tight enough.
func (s *Solver) takeCachedBound(stay []float64, epsilon float64) []float64 {
	cached := s.cached
	s.cached.stay, s.cached.value = nil, nil
	for e, v := range cached.stay {
		if !(stay[e] <= v && v-stay[e] <= epsilon/8+0x1p-48*math.Abs(v)) {
			return nil
		}
	}
	return cached.value
}

// solveWithin solves a problem to within epsilon, and returns the upper bound that shows
// it. The bound is for the padded payoff.
func (s *Solver) solveWithin(ctx context.Context, stay []float64, epsilon, pad float64) ([]float64, error) {
	for attempt := 1; ; attempt++ {
		residual := epsilon / s.steps
		if err := s.solve(ctx, stay, residual); err != nil {
			return nil, err
		}
		bound, err := s.boundSolved(ctx, padded(stay, pad), min(epsilon, residual*firstSteps), residual)
		tasks := s.valueIterationTasks()
		if err != nil || len(tasks) == 0 {
			return bound, err
		}
		gap := bound[s.q.Initial] - s.last.value[s.q.Initial]
		rounding := gap <= floatGap*maxNorm(stay)
		if !rounding {
			// The estimate aims at half of epsilon, and falls slowly.
			s.steps = min(max(2*(gap-pad)/epsilon*s.steps, s.steps/2, minSteps), s.steps*0x1p10, 0x1p40)
		}
		switch unsettled := slices.ContainsFunc(tasks, func(t *task) bool { return t.valueIteration.unsettled }); {
		case gap <= epsilon || rounding && (attempt > 1 || residual <= minResidual*math.Abs(bound[s.q.Initial])):
			return bound, nil
		case rounding:
			s.steps *= 2 * min(gap/epsilon, 16)
		case unsettled || attempt == refinements || epsilon == 0:
			// Policy iteration takes the components that did not converge, or else all.
			for _, t := range tasks {
				if t.valueIteration.unsettled || !unsettled {
					t.valueIteration = nil
				}
			}
			s.solved, s.steps, attempt = false, firstSteps, 0
		}
	}
}
