package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tailrisk/tailrisk/cmd/internal/batch"
	"github.com/tailrisk/tailrisk/cmd/internal/deadline"
	"github.com/tailrisk/tailrisk/cmd/internal/output/phrase"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/frontend/model"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/text"
)

// modelFlags say how to read a model.
type modelFlags struct {
	constants []string
	initial   string
	strict    bool
	maxStates int
	// filtered accepts several initial states, unless one is picked.
	filtered bool
	// queries are all that will be asked, and stop says whether to build no further than their target.
	queries []string
	stop    *pflag.Flag
}

// registerStop is for the commands that call willAsk or applyTo.
func (f *modelFlags) registerStop(cmd *cobra.Command) {
	cmd.Flags().Bool("stop-at-target", false, "build the model no further than the target; properties and totals do so unless this is =false")
	f.stop = cmd.Flags().Lookup("stop-at-target")
}

// willAsk lets the model be built for some queries alone.
func (f *modelFlags) willAsk(queries ...namedQuery) {
	if !f.stop.Changed || f.stopsAtTarget() {
		f.queries = textsOf(queries)
	}
}

// applyTo returns spec with what the flags say of its model.
func (f *modelFlags) applyTo(spec batch.Spec) (batch.Spec, error) {
	load, err := f.options()
	spec.Constants, spec.Initial, spec.Strict, spec.MaxStates = load.Constants, load.Initial, load.Strict, load.MaxStates
	if f.stop.Changed {
		spec.StopAtTarget = new(f.stopsAtTarget())
	}
	return spec, err
}

func (f *modelFlags) stopsAtTarget() bool { return f.stop != nil && f.stop.Value.String() == "true" }

func (f *modelFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.constants, "const", nil, "values for open constants, as a `LIST` like N=2,K=4; may be repeated")
	flags.StringVar(&f.initial, "initial", "", "pick one of several initial states by a state `EXPRESSION`; with * a strategy picks")
	flags.BoolVar(&f.strict, "strict", false, "refuse a model that needs a repair, such as a deadlock, and a query that needs rounding")
	flags.Var(countValue{&f.maxStates}, "max-states", "refuse a model with more than `N` states (default "+phrase.Count(limits.States)+")")
	for _, name := range []string{"const", "initial", "max-states"} {
		completeWith(cmd, name)
	}
}

// options returns what the flags ask of frontend.Load.
func (f *modelFlags) options() (frontend.LoadOptions, error) {
	values, err := text.ParseConstants(f.constants...)
	if err != nil {
		return frontend.LoadOptions{}, fmt.Errorf("--const: %w", err)
	}
	return frontend.LoadOptions{
		Constants: values, Initial: f.initial, AllInitial: f.filtered && f.initial == "", Strict: f.strict, MaxStates: f.maxStates,
		Queries: f.queries, StopAtTarget: f.stopsAtTarget(),
	}, nil
}

// loadModel reads a model as the flags say.
func (a *app) loadModel(ctx context.Context, path string, f *modelFlags) (*model.Model, error) {
	options, err := f.options()
	if err != nil {
		return nil, err
	}
	return a.loadModelWith(ctx, path, options)
}

// loadModelWith reads a model, shows its progress and warns of its repairs.
func (a *app) loadModelWith(ctx context.Context, path string, o frontend.LoadOptions) (*model.Model, error) {
	o.Progress = func(states int) { a.progress("building the model: %s", phrase.Plural(states, "state")) }
	m, err := deadline.Run(ctx, func() (*model.Model, error) { return frontend.Load(ctx, inputPath(path), o) })
	if err != nil {
		return nil, err
	}
	a.warnAll(frontend.Repairs(m))
	return m, nil
}

// modelFiles returns every file that the model at path is read from.
func modelFiles(path string) []string { return append(frontend.ModelFiles(path), path) }
