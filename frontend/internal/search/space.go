// Package search answers goals by best-first branch and bound (Land and Doig,
// 1960) over boxes of thresholds. The loop is in search.go. It keeps a tree of boxes
// for the upper bound and an incumbent for the lower one, and may ask an SMT solver
// for help. It sees the model only through the interface in problem.go.
//
// It decides nothing. A box is closed by a leaf that package verify has checked,
// and a lower bound is a strategy that verify has evaluated. So floats, early
// stops and guesses here can cost time, but not an answer's truth.
//
// Throughout, g is a goal, i indexes its terms and j its dimensions, and z is the
// objective of a box's LP. Payoffs are signed so that more is better.
package search

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/frontend/internal/decompose"
	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
)

// A Method is a way to search.
type Method string

// The methods. Auto is LP or Decompose, and asks a nonlinear backend what boxes cannot settle.
const (
	Auto      Method = "auto"
	LP        Method = "lp"
	SMT       Method = "smt"
	Decompose Method = "decompose"
)

// The size of a model decides the default method and arithmetic.
const (
	// A model of up to tinyStates is solved by the flow LP, and never in floats.
	tinyStates = 200
	// A model of up to exactStates gets an exact optimum by default.
	exactStates = 1000
	// A model of up to flowStates is solved by the flow LP if the goal has more
	// than manyTerms, because column generation slows down with each row.
	flowStates = 5000
	manyTerms  = 8
)

// Pick returns the method that m stands for on a model and a goal.
func (m Method) Pick(model *mdp.MDP, g *goal.Goal) Method {
	switch {
	case g.Query.Unfolded() && m == Auto:
		return Decompose
	case g.Query.Unfolded() && m == SMT: // Its thresholds are finitely many, so the backend gets the same LPs.
		return LP
	case m != Auto:
		return m
	case model.States() <= tinyStates || len(g.Terms) > manyTerms && model.States() <= flowStates:
		return LP
	}
	return Decompose
}

// A Space answers goals that have one objective and the same dimensions. Their searches
// share its quotient, its payoffs and its pool of columns. It is not for concurrent use.
type Space struct {
	m       *mdp.MDP
	goal    *goal.Goal
	solver  *backend.Solver
	problem problem
	series  series
	// asked is the caller's method, and method the one picked.
	asked, method Method
	// onPricing tells the running search of each pricing problem solved.
	onPricing func()
}

// NewSpace is cheap, since the quotient is built only when a search needs it.
func NewSpace(m *mdp.MDP, g *goal.Goal, method Method, solver *backend.Solver) *Space {
	sp := &Space{m: m, goal: g, solver: solver, asked: method, method: method.Pick(m, g)}
	if g.Query.Unfolded() {
		sp.problem = &unfoldedProblem{counting: newCounting(m, g), solver: solver, masters: map[string]*decompose.Engine{}}
		return sp
	}
	sp.problem = &quotientProblem{m: m, g: g, asked: method, solver: solver, onPricing: func() { sp.onPricing() }, evaluator: verify.NewEvaluator(m, g.Query)}
	return sp
}

// Method returns the method that was picked.
func (sp *Space) Method() Method { return sp.method }

// Unaided reports whether some threshold may be irrational, and no nonlinear backend has been asked.
func (sp *Space) Unaided() bool {
	return sp.solver.Record().Formulas == 0 && hasContinuum(sp.problem, sp.goal)
}

// Solve answers a goal with the space's dimensions. A context that is done ends
// the search with what it has proved so far, and no error.
func (sp *Space) Solve(ctx context.Context, g *goal.Goal, o Options) (*Answer, error) {
	s := sp.newSearch(g, o)
	var claim verify.Claim
	var evidence verify.Evidence
	var stop Stop
	var err error
	if unfolded, is := sp.problem.(*unfoldedProblem); is {
		claim, evidence, stop, err = (&totalSearch{search: s, p: unfolded}).answer(ctx)
	} else if only := verify.OneStrategy(sp.m); only != nil {
		claim, evidence.Witness, err = s.evaluateOnly(ctx, only)
	} else {
		stop, err = s.run(ctx)
		claim, evidence = s.claim(ctx)
	}
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	if err != nil {
		stop = Interrupted
	}
	if s.beatsUpperBound(false) {
		return nil, fmt.Errorf("%w: a strategy beats an upper bound", verify.ErrRefused)
	}
	if s.beatsUpperBound(true) { // The backend's unsat was wrong, so the search starts again without it.
		if err := sp.solver.Contradict(); err != nil {
			return nil, err
		}
		if sp.method == SMT {
			sp.method = LP
		}
		return sp.Solve(ctx, g, o)
	}
	theorem, err := verify.Conclude(sp.m, s.g, s.shortened(claim), evidence)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", verify.ErrRefused, err)
	}
	return &Answer{Theorem: theorem, Stop: stop, Boxes: s.boxes, Pricings: s.pricings, Rounded: s.rounded}, nil
}

// A Conflict is bounds that cannot be met together, although any fewer can.
type Conflict struct {
	Terms []goal.Term
	// Relief, if set, is a weaker bound for the last term, with which all can be met.
	Relief *big.Rat
	// Refutation says that the terms cannot be met. It is nil if they are all the goal's bounds.
	Refutation *verify.Theorem
}

// Explain finds a conflict among the bounds of a goal that is refuted, by leaving
// them out one at a time. It returns nil if some part is not settled within the options' limits.
func (sp *Space) Explain(ctx context.Context, g *goal.Goal, o Options) (*Conflict, error) {
	c := &Conflict{Terms: g.Bounded().Terms}
	for i := len(c.Terms) - 1; i >= 0 && len(c.Terms) > 1; i-- {
		others := slices.Delete(slices.Clone(c.Terms), i, i+1)
		a, err := sp.Solve(ctx, g.With(others), o)
		switch {
		case isRefusal(err):
			return nil, nil
		case err != nil:
			return nil, err
		case a.Claim().Upper.Refuted:
			c.Terms, c.Refutation = others, a.Theorem
		case !a.Claim().Sat:
			return nil, nil
		}
	}
	relaxed := slices.Clone(c.Terms)
	relaxed[len(relaxed)-1].Bound = nil
	a, err := sp.Solve(ctx, g.With(relaxed), o)
	if isRefusal(err) {
		return c, nil
	}
	if err != nil {
		return nil, err
	}
	c.Relief = a.Claim().Lower
	return c, nil
}
