// Package frontend answers risk queries about Markov decision processes, and proves its answers.
//
// [Load] reads a model, or package model builds one. [Check] then decides or
// optimises a query such as
//
//	reach "done": max CVaR(0.05) & E >= 6
//
// and returns the verdict with a [Strategy] and, if asked, a [Certificate] that
// [Verify] checks without a solver.
package frontend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/search"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/frontend/model"
)

var (
	// ErrCheckFailed is wrapped by the error for an answer that the exact check refused.
	ErrCheckFailed = verify.ErrRefused
	// ErrNoNonlinear refuses the method SMT with a backend that lacks nonlinear arithmetic.
	ErrNoNonlinear = errors.New("the method smt needs a backend with nonlinear arithmetic, such as z3")
)

// coarsestPrecision caps Options.Precision, since a relative error near 1 says nothing about the optimum.
const coarsestPrecision = 0.25

// Check decides or optimises a query, or a property of PRISM or Storm. If ctx is done
// first, the result is Unknown, with the bounds proved so far, and there is no error.
func Check(ctx context.Context, m *model.Model, text string, o Options) (*Result, error) {
	return answer(ctx, m, text, o, func(m *mdp.MDP, text string, o Options) (*Result, error) {
		q, err := query.BindWith(m, text, query.Options{Stop: ctx.Err})
		if err != nil && errors.Is(err, ctx.Err()) {
			return unread(m, text, o), nil
		}
		if err != nil {
			return nil, err
		}
		s, err := newSession(ctx, q, o)
		if err != nil {
			return nil, err
		}
		return s.check(ctx, q)
	})
}

// unread is the result for a query whose binding to the model was stopped, so that no search began.
func unread(m *mdp.MDP, text string, o Options) *Result {
	return &Result{
		Query: text, Verdict: Unknown, Reason: "it was stopped while the query's expressions were being evaluated", Proof: Unproved,
		Method: cmp.Or(o.Method, Auto), Backend: backend.NativeName, Model: sizeOf(m),
		Fallbacks: []backend.Fallback{}, Repairs: append([]string{}, m.Repairs...), Terms: []Term{}, Rewards: []string{},
	}
}

// A session answers queries that have the same objective, and the same rewards
// in the same order and directions. What it learns from one serves the next.
type session struct {
	m       *mdp.MDP
	options Options
	solver  *backend.Solver
	space   *search.Space
}

func newSession(ctx context.Context, q *query.Query, o Options) (*session, error) {
	s := &session{m: q.Model, options: o, solver: backend.Native()}
	if o.Solver != nil {
		s.solver = o.Solver.Fork()
	}
	switch o.Method {
	case "":
		o.Method = Auto
	case Auto, LP, Decompose:
	case SMT:
		if !s.solver.Nonlinear(ctx) && len(s.solver.Record().Fallbacks) == 0 {
			return nil, ErrNoNonlinear
		}
	default:
		return nil, fmt.Errorf("there is no method %q; use auto, lp, smt or decompose", o.Method)
	}
	if !(o.Precision >= 0) || math.IsInf(o.Precision, 0) {
		return nil, fmt.Errorf("the precision must be a positive number, not %v", o.Precision)
	}
	s.space = search.NewSpace(q.Model, goal.New(q), search.Method(o.Method), s.solver)
	return s, nil
}

func (s *session) check(ctx context.Context, q *query.Query) (*Result, error) {
	began, before, g := time.Now(), s.solver.Record(), goal.New(q)
	a, err := s.space.Solve(ctx, g, s.searchOptions(g))
	if err != nil {
		return nil, err
	}
	if a.Goal() != g { // The search names the theorem's goal, and is not trusted to name the right one.
		return nil, fmt.Errorf("%w: the answer is to another query", ErrCheckFailed)
	}
	r, record := s.newResult(ctx, q, a), s.solver.Record()
	r.Effort = Effort{Boxes: a.Boxes, Pricings: a.Pricings, LPs: record.LPs - before.LPs, Formulas: record.Formulas - before.Formulas}
	if r.Verdict == Unsat {
		if r.Conflict, err = s.explain(ctx, a.Theorem); err != nil {
			return nil, err
		}
		r.Fallbacks = s.solver.Record().Fallbacks
	}
	r.simplify(ctx)
	r.show(ctx, q)
	r.Effort.Seconds = time.Since(began).Seconds()
	return r, nil
}

func (s *session) searchOptions(g *goal.Goal) search.Options {
	o := s.options
	options := search.Options{Exact: o.Exact, Precision: min(o.Precision, coarsestPrecision), KeepProof: o.Certificate}
	if o.Progress != nil {
		options.Progress = func(p search.Progress) {
			if i := g.Optimised(); i >= 0 && g.Lowered(g.Terms[i]) {
				p.Lower, p.Upper = -p.Upper, -p.Lower
			}
			o.Progress(Progress{Boxes: p.Boxes, Open: p.Open, Pricings: p.Pricings, Lower: p.Lower, Upper: p.Upper})
		}
	}
	return options
}
