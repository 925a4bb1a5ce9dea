package batch

import (
	"context"
	"fmt"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/cmd/internal/crosscheck"
	"github.com/tailrisk/tailrisk/cmd/internal/deadline"
	"github.com/tailrisk/tailrisk/cmd/internal/output/phrase"
	"github.com/tailrisk/tailrisk/cmd/internal/solvers"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/frontend/model"
)

// A checker answers tasks, one at a time.
type checker struct {
	solvers *solvers.Set
	models  modelCache
}

// NewExecutor returns the Executor that really answers tasks.
func NewExecutor(set *solvers.Set) Executor { return (&checker{solvers: set}).execute }

func (c *checker) execute(ctx context.Context, t Task) (Answer, error) {
	if t.Claim != nil {
		m, err := c.models.load(ctx, t)
		if err != nil {
			return Answer{}, err
		}
		return verify(ctx, m, t.Spec, *t.Claim)
	}
	// A missing backend should not wait for a large model.
	for _, name := range t.Spec.Backends() {
		if _, err := c.solvers.Backend(name); err != nil {
			return Answer{}, err
		}
	}
	m, err := c.models.load(ctx, t)
	if err != nil {
		return Answer{}, err
	}
	if unused := frontend.UnusedConstants(m, t.Spec.Query); len(unused) > 0 {
		return Answer{}, fmt.Errorf(`"const": neither the model nor the query uses %s`, phrase.List(unused))
	}
	answer, err := c.solve(ctx, m, t.Spec)
	if err == nil && t.Spec.Verify {
		err = answer.attachCertificates()
	}
	return answer, err
}

func (c *checker) solve(ctx context.Context, m *model.Model, s Spec) (a Answer, err error) {
	options := frontend.Options{Method: s.Method, Exact: s.Exact, Precision: s.Precision, Certificate: s.Verify}
	if s.Crosscheck {
		a.Cross, err = c.compare(ctx, m, s, options)
		return a, err
	}
	if options.Solver, err = c.solvers.Solver(s.Backend, s.NoFallback); err != nil {
		return a, err
	}
	a.Check, err = deadline.Check(ctx, m, s.Query, options)
	return a, err
}

func (c *checker) compare(ctx context.Context, m *model.Model, s Spec, options frontend.Options) (*crosscheck.Report, error) {
	o := crosscheck.Options{
		Backends: s.Backends(), Check: options,
		Solver: func(name string) (*backend.Solver, error) { return c.solvers.Solver(name, true) },
	}
	var missing []error
	if o.Backends == nil {
		o.Backends, missing = c.solvers.Installed(ctx)
	}
	if s.Method != "" {
		o.Methods = []frontend.Method{s.Method}
	}
	report, err := crosscheck.Compare(ctx, m, s.Query, o)
	if err != nil {
		return nil, err
	}
	best := report.Results()[0]
	for _, reason := range missing {
		best.Warnings = append(best.Warnings, reason.Error())
	}
	return report, nil
}
