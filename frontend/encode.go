package frontend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/backend/smt"
	"github.com/tailrisk/tailrisk/frontend/internal/encode"
	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mecpayoff"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/search"
	"github.com/tailrisk/tailrisk/frontend/model"
	"github.com/tailrisk/tailrisk/internal/format/mps"
	"github.com/tailrisk/tailrisk/internal/format/smtlib"
)

// linearSubsets is the most VaR and P terms for which an LP lists every subset in an end component.
const linearSubsets = 12

// EncodeOptions tune Encode.
type EncodeOptions struct {
	// Format is "mps" or "smt2".
	Format string
	// Thresholds has one for each CVaR term with a level strictly between 0 and 1,
	// in order; or one for every CVaR term, of which the others' are ignored. An LP
	// needs them, and so does a total or a horizon; any other formula without them leaves them free.
	Thresholds []*big.Rat
	// Warn, if not nil, is called once, before anything is written, with the doubts about the query that Check has too.
	Warn func(warnings []string)
}

// Encode writes a query for another solver, as a formula in SMT-LIB or an LP in
// free MPS. In a formula the optimised term is at least the variable objective,
// with a cost negated.
func Encode(ctx context.Context, w io.Writer, m *model.Model, text string, o EncodeOptions) error {
	if o.Format != "mps" && o.Format != "smt2" {
		return fmt.Errorf("there is no format %q; use mps or smt2", o.Format)
	}
	q, err := bindAsQuery(unseal(m), text, query.Options{Stop: ctx.Err})
	if err != nil {
		return err
	}
	if o.Warn != nil {
		o.Warn(q.Notes)
	}
	g := goal.New(q)
	shape, err := o.shape(g)
	if err != nil {
		return err
	}
	problem, formula, err := encodings(ctx, g, shape, o.Format == "mps")
	switch {
	case err != nil:
		return err
	case o.Format == "smt2":
		return smtlib.Write(w, formula)
	case problem == nil:
		return fmt.Errorf("with more than %d VaR and P terms the LP is too large; use the format smt2", linearSubsets)
	}
	return mps.Write(w, problem)
}

// encodings returns a goal as a formula, and as an LP if that is wanted and there is one.
func encodings(ctx context.Context, g *goal.Goal, shape encode.Options, linear bool) (*lp.Problem, *smt.Formula, error) {
	if g.Query.Unfolded() {
		problem, err := search.ProductLP(ctx, g, shape.Box)
		if err != nil {
			return nil, nil, err
		}
		problem, formula := encode.FromFlow(problem, g)
		return problem, formula, nil
	}
	quotient, err := graph.NewQuotient(ctx, g.Query.Model, g.Query.Target)
	if err != nil {
		return nil, nil, err
	}
	table, err := mecpayoff.New(ctx, quotient, g, mecpayoff.Options{Exact: true})
	if err != nil {
		return nil, nil, err
	}
	e, err := encode.New(ctx, table, g, shape)
	switch {
	case err != nil:
		return nil, nil, err
	case linear:
		return e.Problem(), e.Formula, nil
	}
	return nil, e.Formula, nil
}

func (o EncodeOptions) shape(g *goal.Goal) (encode.Options, error) {
	shape := encode.Options{Box: g.Root(), Aim: encode.Aim{Free: true}, Subsets: encode.FormulaSubsets}
	optimisesVaR := g.Optimised() >= 0 && g.Terms[g.Optimised()].Measure == query.VaR
	switch {
	case optimisesVaR && g.Query.Unfolded():
		return shape, errors.New(`a query with "total", "within" or ever[...] is encoded as an LP, which an optimised VaR is not; give it a bound`)
	case optimisesVaR && o.Format == "mps":
		return shape, errors.New("an optimised VaR is not an LP; give it a bound, or use the format smt2")
	case o.Format == "mps":
		shape.Subsets = linearSubsets
	case len(o.Thresholds) == 0 && !g.Query.Unfolded():
		return shape, nil
	}
	thresholds, needed := o.usedThresholds(g), 0
	for i, t := range g.Terms {
		if t.Measure != query.CVaR {
			continue
		}
		needed++
		if needed <= len(thresholds) {
			x := g.Dimensions[t.Dimension].Signed(thresholds[needed-1])
			shape.Box[i] = goal.Interval{Lo: x, Hi: x}
		}
	}
	if needed != len(thresholds) {
		return shape, fmt.Errorf("give one of EncodeOptions.Thresholds for each CVaR term with a level between 0 and 1: the query needs %d, and has %d", needed, len(o.Thresholds))
	}
	return shape, nil
}

// usedThresholds drops those for the levels 0 and 1, if every CVaR term has one.
func (o EncodeOptions) usedThresholds(g *goal.Goal) (used []*big.Rat) {
	written := 0
	for source, t := range g.Query.Terms {
		if t.Measure != query.CVaR {
			continue
		}
		stays := func(t goal.Term) bool { return t.Source == source && t.Measure == query.CVaR }
		written++
		if written <= len(o.Thresholds) && slices.ContainsFunc(g.Terms, stays) {
			used = append(used, o.Thresholds[written-1])
		}
	}
	if written != len(o.Thresholds) {
		return o.Thresholds
	}
	return used
}
