package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailrisk/tailrisk/cmd/internal/deadline"
	"github.com/tailrisk/tailrisk/cmd/internal/output/phrase"
	"github.com/tailrisk/tailrisk/cmd/internal/output/terminal"
	"github.com/tailrisk/tailrisk/cmd/internal/sweep"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/frontend/model"
)

// sweepFlags ask check to repeat its queries for many values of some constants.
type sweepFlags struct {
	ranges []string
	plan   sweep.Plan
	tableFlags
}

func (f *sweepFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.ranges, "sweep", nil,
		"answer for each value in a `RANGE` of a constant of the model or the query: N=2:10, e=5:0.5:9 or p=1%,5%; may be repeated")
	f.tableFlags.register(cmd, "a sweep's answers")
	completeWith(cmd, "sweep")
}

func (f *sweepFlags) wanted() bool { return len(f.ranges) > 0 }

func (f *sweepFlags) validate(cmd *cobra.Command, asJSON bool) (err error) {
	if !f.wanted() && f.tableFlags != (tableFlags{}) {
		return usageError(cmd, "--csv and --plot need --sweep")
	}
	if f.plan, err = sweep.Parse(f.ranges...); err != nil {
		return usageError(cmd, "--sweep: %v", err)
	}
	return f.tableFlags.validate(cmd, asJSON)
}

// A sweeper is a run of check under --sweep. Each answer has the whole timeout,
// and builds the model in it if that has changed.
type sweeper struct {
	*checkCommand
	path  string
	list  []namedQuery
	fixed frontend.LoadOptions
	table sweep.Table

	// m was loaded with the setting built. free names the constants that it does not depend on.
	m     *model.Model
	built sweep.Setting
	free  []string
	// searches is by query, and has nil for one that must start afresh.
	searches []*frontend.Sweep
	answers  int
}

func (c *checkCommand) runSweep(path string, queries []namedQuery) (err error) {
	plan := c.sweep.plan
	s := &sweeper{checkCommand: c, path: path, list: queries, table: sweep.Table{Plan: plan}}
	if s.fixed, err = c.model.options(); err != nil {
		return err
	}
	if err := s.begin(); err != nil {
		return err
	}
	free, start := s.free, time.Now()
	for setting := range plan.Settings(func(name string) bool { return !slices.Contains(free, name) }) {
		if err := c.ctx.Err(); err != nil {
			c.fail(err)
			break
		}
		for i := range queries {
			s.answerOne(setting, i, start)
			start = time.Now()
		}
	}
	s.finish()
	return nil
}

// begin refuses what is wrong whatever the values, which takes the first model.
func (s *sweeper) begin() error {
	first := sweep.Setting{}
	for _, r := range s.sweep.plan {
		if _, given := s.fixed.Constants[r.Name]; given {
			return fmt.Errorf("--const and --sweep both set %s", r.Name)
		}
		first[r.Name] = r.Values[0]
	}
	outputs := append(s.sweep.outputs(), output{"report", s.report.path})
	if err := checkOutputs(outputs, append(modelFiles(s.path), s.queries.file, s.solver.config)); err != nil {
		return err
	}
	ctx, cancel := s.search.limit(s.ctx, time.Now())
	defer cancel()
	if err := s.load(ctx, first); deadline.Stopped(err) {
		return nil
	} else if err != nil {
		return fmt.Errorf("with %s: %w", s.sweep.plan.Spell(first), err)
	}
	texts := make([]string, len(s.list))
	for i, q := range s.list {
		texts[i] = q.Text
	}
	unused := slices.DeleteFunc(frontend.UnusedConstants(s.m, texts...), func(name string) bool { return first[name] == "" })
	if len(unused) > 0 {
		return fmt.Errorf("--sweep: neither the model nor a query uses %s; to sweep a level or a bound, write the name in its place", phrase.List(unused))
	}
	return refuseUnusedConstants(s.m, s.queries.all)
}

// load builds the model, unless the last one will do.
func (s *sweeper) load(ctx context.Context, setting sweep.Setting) (err error) {
	changes := func(name string) bool { return setting[name] != s.built[name] && !slices.Contains(s.free, name) }
	if s.m != nil && !slices.ContainsFunc(s.sweep.plan.Names(), changes) {
		return nil
	}
	options := s.fixed
	options.Constants = maps.Clone(setting)
	maps.Copy(options.Constants, s.fixed.Constants)
	s.m, s.built, s.searches = nil, setting, make([]*frontend.Sweep, len(s.list))
	s.m, err = s.loadModelWith(ctx, s.path, options)
	if err != nil {
		return err
	}
	s.free = frontend.UnusedConstants(s.m)
	// Where a property's runs end may depend on a value for which the model is not built again.
	isFree := func(name string) bool { return slices.Contains(s.free, name) }
	if frontend.SizeOf(s.m).StopAt != "" && anyProperty(s.list) && slices.ContainsFunc(s.sweep.plan.Names(), isFree) {
		s.fixed.Queries, s.m = nil, nil
		return s.load(ctx, setting)
	}
	return nil
}

func (s *sweeper) answerOne(setting sweep.Setting, query int, start time.Time) {
	ctx, cancel := s.search.limit(s.ctx, start)
	defer cancel()
	q, spelt := s.list[query], s.sweep.plan.Spell(setting)
	witness := s.witness.forQuery(s.answers, s.sweep.plan.Len()*len(s.list))
	s.answers++
	r, err := s.seek(ctx, setting, query, witness)
	name := ""
	if len(s.list) > 1 {
		name = cmp.Or(q.Name, q.Given)
	}
	s.table.Add(setting, name, r)
	if err != nil {
		// A fault in the query's text is the same for every value.
		if s.isNews("in a sweep: " + err.Error()) {
			s.fail(fmt.Errorf("with %s: %w", spelt, err))
		}
		s.report.page.AddError(spelt, q.Given, err)
		s.print(map[string]any{"const": setting, "error": messageOf(err)})
		return
	}
	witness.shape(ctx, s.app, r)
	nameResult(r, q)
	s.setStatus(statusFor(r.Verdict))
	s.warnAll(r.Warnings)
	s.print(struct {
		Setting sweep.Setting `json:"const"`
		*frontend.Result
	}{setting, r})
	if err := witness.write(s.app, r); err != nil {
		s.fail(err)
	}
	if r.Name = strings.TrimSpace(q.Name + " " + spelt); s.report.wanted() {
		s.report.page.AddAnswer(r, nil)
	}
}

func (s *sweeper) seek(ctx context.Context, setting sweep.Setting, query int, witness *witnessFlags) (*frontend.Result, error) {
	q, options := s.list[query], s.search.options()
	err := s.load(ctx, setting)
	if deadline.Stopped(err) {
		return deadline.Undecided(q.Text, options.Method, deadline.Why(err)+" while the model was being built"), nil
	}
	if err == nil {
		options.Solver, err = s.solvers.Solver()
	}
	if err != nil {
		return nil, err
	}
	update, stop := s.showSearch(fmt.Sprintf("%s, %d of %d", s.sweep.plan.Spell(setting), s.answers, s.sweep.plan.Len()*len(s.list)))
	defer stop()
	options.Explain, options.Certificate, options.Progress = s.explain, witness.certificate != "", update
	search := cmp.Or(s.searches[query], frontend.NewSweep(s.m, q.Text))
	r, err := deadline.Run(ctx, func() (*frontend.Result, error) { return search.Check(ctx, setting, options) })
	if s.searches[query] = search; err == nil {
		return r, nil
	}
	// The search may still be running.
	if s.searches[query] = nil; deadline.Stopped(err) {
		return deadline.Undecided(q.Text, options.Method, deadline.Why(err)+" before anything was proved"), nil
	}
	return nil, s.queries.locate(q, err)
}

func (s *sweeper) print(line any) {
	if s.asJSON {
		_ = s.printJSON(line) // The console remembers a failed write, and run reports it.
	}
}

func (s *sweeper) finish() {
	rows, chart := s.table.Text(), s.table.Plot(filepath.Base(s.path))
	if !s.asJSON && !s.sweep.takesStdout() {
		var table terminal.Table
		table.Header(rows[0]...)
		for _, row := range rows[1:] {
			table.Row(row...)
		}
		table.Write(s.stdout, s.style)
	}
	s.sweep.write(s.app, s.table.CSV(), chart)
	s.report.page.SetSweep(rows, chart)
	s.report.save(s.app)
}
