// Package pricing solves the pricing problems of column generation. It finds a policy
// that is optimal in expectation: on a quotient, for a payoff of staying in each MEC,
// and within a MEC, for mean payoff.
//
// The strongly connected components are solved in topological order (Dai, Mausam, Weld
// and Goldsmith, JAIR 2011). A component of one node takes one Bellman backup, and a
// larger one takes policy iteration. A move's Q-value is the mean value that it leads to
// once it has left its node, so a self-loop costs no accuracy, however likely it is.
//
// Where policies are dear to evaluate, value iteration takes over. Nothing rests on its
// having converged: it gives a lower bound and an upper one, and policy iteration
// returns if the two do not meet.
package pricing

import (
	"context"
	"math"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/chainsolve"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
)

// ErrPrecision means that floats cannot do the work. The exact methods can.
var ErrPrecision = chainsolve.ErrPrecision

// A Solver starts each problem from the solution of the last. It is not for
// concurrent use.
//
// The argument stay has the payoff of staying in each of the quotient's MECs.
type Solver struct {
	q       *graph.Quotient
	workers []*worker
	tasks   []task
	jobs    []job
	layerOf []int
	// last is the latest problem. If solved is set, it holds the optimum.
	last   problem
	solved bool
	flow   []float64
	// steps estimates the gap between value iteration's bounds, divided by the residual.
	steps float64
	// lastExcess is by how much EpsilonOptimal last exceeded its threshold, at lastEpsilon.
	lastExcess, lastEpsilon float64
	// cached is the upper bound that EpsilonOptimal found, kept for UpperBound.
	cached struct{ stay, value []float64 }
}

// A problem is a payoff, with a policy and a value for each node.
type problem struct {
	*graph.Quotient
	probability []float64
	stay, value []float64
	policy      graph.Policy
	// maxBranches is the most branches of a move.
	maxBranches int32
	// residual is the Bellman residual at which value iteration stops, or toOptimality.
	residual float64
}

// toOptimality, in place of a residual, makes policy iteration finish every component.
const toOptimality = -1

// A span is the nodes lo ≤ n < hi of one component.
type span struct{ lo, hi int32 }

func component(q *graph.Quotient, k int32) span {
	return span{q.ComponentStart[k], q.ComponentStart[k+1]}
}

func (c span) size() int { return int(c.hi - c.lo) }

// New returns a solver for q.
func New(q *graph.Quotient) *Solver {
	s := &Solver{q: q, workers: []*worker{new(worker)}, steps: firstSteps}
	s.last = problem{
		Quotient: q, probability: q.Model.Probabilities.Float,
		value: make([]float64, q.Nodes()), policy: make(graph.Policy, q.Nodes()),
	}
	s.tasks, s.jobs, s.layerOf = planJobs(q)
	for a := range q.Choice {
		s.last.maxBranches = max(s.last.maxBranches, q.BranchStart[a+1]-q.BranchStart[a])
	}
	for i := range s.tasks {
		s.tasks[i].loopless = !s.tasks[i].cyclic && s.last.loopless(s.tasks[i].span)
	}
	for n := range s.last.policy {
		s.last.policy[n] = q.MoveStart[n]
		if q.MECOf[n] != graph.NoMEC {
			s.last.policy[n] = graph.Stay
		}
	}
	return s
}

func (s *Solver) solve(ctx context.Context, stay []float64, residual float64) error {
	p := &s.last
	if s.solved && slices.Equal(stay, p.stay) && (p.residual <= residual || len(s.valueIterationTasks()) == 0) {
		return ctx.Err()
	}
	if slices.ContainsFunc(stay, tooLarge) {
		return ErrPrecision
	}
	p.stay = append(p.stay[:0], stay...)
	p.residual = residual
	s.solved = false
	err := s.eachTask(ctx, func(w *worker, t *task) error {
		switch {
		case t.cyclic:
			return w.optimise(ctx, p, t)
		case t.loopless:
			p.backUpLoopless(t.span)
		default:
			p.backUp(t.span)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if tooLarge(p.value[s.q.Initial]) {
		return ErrPrecision
	}
	s.solved = true
	return nil
}

// maxNorm returns the greatest magnitude in a vector.
func maxNorm(x []float64) float64 { return max(slices.Max(x), -slices.Min(x)) }

// tooLarge holds for NaN, and for numbers whose sums might overflow.
func tooLarge(x float64) bool { return !(math.Abs(x) < 0x1p1000) }

func (p *problem) branches(a int32) (targets []int32, probs []uint32) {
	from, to := p.BranchStart[a], p.BranchStart[a+1]
	return p.Target[from:to], p.Prob[from:to]
}

// leaving returns the probability that move a leaves its node n.
func (p *problem) leaving(n, a int32) (leave float64) {
	targets, probs := p.branches(a)
	for k, t := range targets {
		if t != n {
			leave += p.probability[probs[k]]
		}
	}
	return leave
}

// successors returns the targets of all branches of the nodes lo ≤ n < hi.
func (p *problem) successors(lo, hi int32) []int32 {
	return p.Target[p.BranchStart[p.MoveStart[lo]]:p.BranchStart[p.MoveStart[hi]]]
}
