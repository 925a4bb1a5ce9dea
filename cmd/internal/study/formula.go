package study

// A query can only bound measures by rationals. What must be asked about an
// irrational number goes to the solver, as one more assertion on the query's formula.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/backend/smt"
	"github.com/tailrisk/tailrisk/cmd/internal/batch"
	"github.com/tailrisk/tailrisk/cmd/internal/deadline"
	"github.com/tailrisk/tailrisk/cmd/internal/gen"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/format/smtlib"
	"github.com/tailrisk/tailrisk/internal/formula/polynomial"
)

// ErrNoSolver refuses what needs nonlinear arithmetic.
var ErrNoSolver = errors.New("this needs a backend with nonlinear arithmetic, such as z3; 'tailrisk backends' lists those found")

// errNoFormula is for a query that can be answered, and cannot be encoded as it stands.
var errNoFormula = errors.New("the query has no formula with free thresholds")

// A formula is that of a record's query.
type formula struct {
	*smt.Formula
	solver *backend.Solver
}

// withFormula calls use within the job's time. Running out of it is no error.
func (l *Lab) withFormula(ctx context.Context, job batch.Job, use func(context.Context, formula) error) error {
	if job.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, job.Timeout)
		defer cancel()
	}
	f, err := formulaOf(ctx, job)
	if err == nil {
		err = use(ctx, formula{f, l.Solver.Fork()})
	}
	if deadline.Stopped(err) || ctx.Err() != nil {
		return nil
	}
	return err
}

func formulaOf(ctx context.Context, job batch.Job) (*smt.Formula, error) {
	m, err := frontend.Load(ctx, job.Model, job.LoadOptions())
	if err != nil {
		return nil, err
	}
	var script bytes.Buffer
	if err := frontend.Encode(ctx, &script, m, job.Query, frontend.EncodeOptions{Format: "smt2"}); deadline.Fault(err) || deadline.Stopped(err) {
		return nil, err
	} else if err != nil {
		return nil, errNoFormula
	}
	return smtlib.Read("the query's formula", script.Bytes())
}

// variable returns a variable of the formula in the user's terms, or nil.
func (f formula) variable(name string, of frontend.Term) smt.Polynomial {
	at := slices.Index(f.Variables, name)
	switch {
	case at < 0:
		return nil
	case isCost(of):
		return polynomial.Neg(polynomial.Variable(at))
	}
	return polynomial.Variable(at)
}

func isCost(t frontend.Term) bool { return t.Relation == "<=" || t.Relation == "min" }

func (f formula) decide(ctx context.Context, more ...smt.Condition) (smt.Status, error) {
	answer, err := f.solver.SolveSMT(ctx, &smt.Formula{Variables: f.Variables, Assertions: slices.Concat(f.Assertions, more)})
	if err != nil {
		return smt.Unknown, err
	}
	return answer.Status, nil
}

func not(c smt.Condition) smt.Condition {
	return smt.Condition{Kind: smt.Not, Operands: []smt.Condition{c}}
}

// markForced asks whether the largest VaR's term can have a threshold that is no
// root of its polynomial. A witness's own VaR always serves as a threshold.
func (l *Lab) markForced(ctx context.Context, r *Record) error {
	v := r.Largest()
	if v == nil {
		return nil
	}
	if t := r.Check.Terms[v.Term]; t.Measure == string(gen.VaR) {
		v.Forced = t.Optimised() && r.Check.Value != nil
		return nil
	}
	return l.withFormula(ctx, r.Job, func(ctx context.Context, f formula) error {
		threshold := f.variable(fmt.Sprintf("term_%d_threshold", v.Term+1), r.Check.Terms[v.Term])
		if threshold == nil {
			return nil
		}
		conditions := []smt.Condition{not(polynomial.Equal(polynomial.At(v.Value.Polynomial(), threshold), nil))}
		if i := slices.IndexFunc(r.Check.Terms, frontend.Term.Optimised); i >= 0 {
			// The witnesses are the optimal strategies.
			objective := f.variable("objective", r.Check.Terms[i])
			if r.Check.Value == nil || len(r.Check.Bounds) != 2 || objective == nil {
				return nil
			}
			lo, _ := r.Check.Bounds[0].Rat()
			hi, _ := r.Check.Bounds[1].Rat()
			conditions = append(conditions, polynomial.Equal(polynomial.At(r.Check.Value.Polynomial(), objective), nil),
				polynomial.AtLeast(objective, polynomial.Constant(lo)), polynomial.AtLeast(polynomial.Constant(hi), objective))
		}
		status, err := f.decide(ctx, conditions...)
		v.Forced = status == smt.Unsat
		return err
	})
}
