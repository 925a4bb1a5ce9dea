package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailrisk/tailrisk/cmd/internal/deadline"
	"github.com/tailrisk/tailrisk/cmd/internal/output/terminal"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/frontend/model"
)

func init() { register(newCheckCommand) }

type checkCommand struct {
	*app
	model   modelFlags
	search  searchFlags
	solver  solverFlags
	queries queryFlags
	report  reportFlags
	witness witnessFlags
	sweep   sweepFlags

	explain, asJSON bool

	solvers *solvers
}

func newCheckCommand(a *app) *cobra.Command {
	c := &checkCommand{app: a}
	cmd := &cobra.Command{
		Use:   "check MODEL QUERY",
		Short: "Decide or optimise a query, and prove the answer",
		Long: `Decide whether some strategy meets all the bounds of a query, or find the best
value of one term under them. The answer is checked in exact arithmetic.

A query is an objective, a colon, and terms joined by &:

  reach "done": max CVaR(5%){"gain"} & E{"gain"} >= 6
  total "done": min CVaR(5%){"time"} & E{"time"} = ?
  mean: min E{"energy"} & VaR(0.1){"served"} >= 2

Put it in single quotes. 'tailrisk help queries' has the whole language.

A property of PRISM or Storm may stand for a query, and so may a .props or .pctl
file. A JANI model with no query is checked against its own properties.

Exit status: 0 sat, true or an optimum; 1 unsat or false; 2 bad input; 3 unknown;
4 a check of tailrisk's own failed, or a backend did with --no-fallback.`,
		Example: `  # The safest strategy that still earns 6 on average
  tailrisk check examples/safe-or-gamble.prism 'reach "done": max CVaR(0.05) & E >= 6'

  # Why two bounds cannot both be met
  tailrisk check examples/safe-or-gamble.prism 'reach "done": CVaR(0.05) >= 3 & E >= 6' --explain

  # Keep the strategy and the proof
  tailrisk check model.prism 'mean: max CVaR(0.1){"served"}' --strategy plan.json --certificate proof.json

  # A page with pictures, to share
  tailrisk check model.prism 'mean: max CVaR(0.1){"served"}' --report answer.html

  # The same query for a range of bounds
  tailrisk check examples/safe-or-gamble.prism 'reach "done": max CVaR(0.05) & E >= e' --sweep e=5:0.5:9

  # The properties that you have already
  tailrisk check coin.nm coin.pctl --const K=2

  # Many queries, for a script
  tailrisk check model.prism --const N=100 --queries queries.txt --timeout 1m --json`,
		Args:              c.queries.arguments,
		ValidArgsFunction: completeModelThenQuery,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := c.search.validate(cmd); err != nil {
				return err
			}
			if err := c.sweep.validate(cmd, c.asJSON); err != nil {
				return err
			}
			c.failInPlace(c.asJSON, c.run(args))
			return nil
		},
	}
	c.model.register(cmd)
	c.model.registerStop(cmd)
	c.search.register(cmd)
	c.solver.register(cmd)
	c.queries.register(cmd)
	c.report.register(cmd)
	c.witness.register(cmd)
	c.sweep.register(cmd)
	cmd.Flags().BoolVar(&c.explain, "explain", false, "for unsat, find the bounds that conflict even where that is slow")
	cmd.Flags().BoolVar(&c.asJSON, "json", false, "print one JSON object a line, one for each query")
	return cmd
}

// run answers each query within a timeout of its own. Building the model counts against the first.
func (c *checkCommand) run(args []string) error {
	start := time.Now()
	queries, err := c.queries.read(args)
	if err != nil {
		return err
	}
	c.model.filtered = anyProperty(queries)
	c.model.willAsk(queries...)
	if err := c.report.begin(c.app, args[0], c.queries.file, c.solver.config); err != nil {
		return err
	}
	others := append(c.sweep.outputs(), output{"report", c.report.path})
	if err := c.witness.begin(len(queries)*c.sweep.plan.Len(), others, args[0], c.queries.file, c.solver.config); err != nil {
		return err
	}
	if c.solvers, err = c.solver.open(c.ctx, c.stderr); err != nil {
		return err
	}
	defer c.solvers.Close()
	// A missing backend is reported now, and not after a large model has been built.
	if _, err := c.solvers.Solver(); err != nil {
		return err
	}
	if c.sweep.wanted() {
		return c.runSweep(args[0], queries)
	}
	ctx, cancel := c.search.limit(c.ctx, start)
	defer cancel()
	m, loadErr := c.loadModel(ctx, args[0], &c.model)
	if loadErr == nil {
		loadErr = refuseUnusedConstants(m, c.queries.all)
	}
	if loadErr != nil && !deadline.Stopped(loadErr) && !c.asJSON {
		return loadErr
	}
	for i, q := range queries {
		c.queries.announce(c.app, i, q, c.asJSON)
		if loadErr != nil {
			err = c.withoutModel(q, loadErr)
		} else {
			err = c.check(m, q, c.witness.forQuery(i, len(queries)), start)
		}
		if c.failInPlace(c.asJSON, err); err != nil {
			c.report.page.AddError(q.Name, q.Given, err)
		}
		start = time.Now()
	}
	c.report.save(c.app)
	return nil
}

// withoutModel answers a query whose model was not built.
func (c *checkCommand) withoutModel(q namedQuery, cause error) error {
	if !deadline.Stopped(cause) {
		return cause
	}
	r := deadline.Undecided(q.Text, c.search.options().Method, deadline.Why(cause)+" while the model was being built")
	nameResult(r, q)
	c.report.page.AddAnswer(r, nil)
	return c.show(q, r)
}

func (c *checkCommand) check(m *model.Model, q namedQuery, witness *witnessFlags, start time.Time) error {
	ctx, cancel := c.search.limit(c.ctx, start)
	defer cancel()
	options := c.search.options()
	options.Explain, options.Certificate = c.explain, witness.certificate != ""
	// A fault in the text is left to the search, which translates it too.
	if t, err := frontend.Translate(ctx, m, q.Text); err == nil && t.Frontier {
		return c.trace(ctx, m, q, witness, options)
	}
	r, err := c.answer(ctx, m, q.Text, options)
	if err != nil {
		return c.queries.locate(q, err)
	}
	witness.shape(ctx, c.app, r)
	err = c.show(q, r)
	if failed := witness.write(c.app, r); failed != nil {
		c.fail(failed)
	}
	if err != nil || !c.report.wanted() {
		return err
	}
	solver, err := c.solvers.Solver()
	if err == nil {
		c.report.page.AddAnswer(r, c.riskNeutral(ctx, m, r, r.Terms, solver))
	}
	return err
}

// trace answers a property that asks for a frontier.
func (c *checkCommand) trace(ctx context.Context, m *model.Model, q namedQuery, witness *witnessFlags, o frontend.Options) (err error) {
	if witness.wantsStrategy() || witness.certificate != "" {
		c.warn("a frontier has no one strategy or certificate, so none was written; the frontier command writes each point's strategy")
	}
	if o.Solver, err = c.solvers.Solver(); err != nil {
		return err
	}
	f, err := c.traceFrontier(ctx, m, q.Text, frontend.FrontierOptions{Options: o})
	if err != nil {
		return c.queries.locate(q, err)
	}
	f.Query, f.Name = q.Given, cmp.Or(q.Name, f.Name)
	c.setStatus(statusFor(f.Verdict))
	c.warnAll(f.Warnings)
	if c.report.wanted() {
		c.report.page.AddFrontier(f, nil)
	}
	if c.asJSON {
		return c.printJSON(f)
	}
	terminal.Frontier(c.stdout, c.style, f)
	return nil
}

// answer searches with the chosen backend, and shows its progress.
func (c *checkCommand) answer(ctx context.Context, m *model.Model, query string, o frontend.Options) (r *frontend.Result, err error) {
	if err := c.ctx.Err(); err != nil {
		return deadline.Undecided(query, o.Method, deadline.Why(err)+" before the search began"), nil
	}
	if o.Solver, err = c.solvers.Solver(); err != nil {
		return nil, err
	}
	update, stop := c.showSearch("searching")
	defer stop()
	o.Progress = update
	return deadline.Check(ctx, m, query, o)
}

func (c *checkCommand) show(q namedQuery, r *frontend.Result) error {
	nameResult(r, q)
	c.setStatus(statusFor(r.Verdict))
	c.warnAll(r.Warnings)
	if c.asJSON {
		return c.printJSON(r)
	}
	terminal.Answer(c.stdout, c.style, r)
	if r.Verdict == frontend.Unsat && r.Conflict == nil && r.Bounds == nil && !c.explain && r.Model.Type != "dtmc" {
		fmt.Fprintln(c.stdout, "\n"+c.style.Paint(terminal.Faint, "--explain finds the bounds that conflict, and how far one must give."))
	}
	return nil
}
