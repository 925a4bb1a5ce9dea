// Package jani reads JANI, the JSON format for networks of automata.
//
// It lowers a model to what package explore takes: arrays dissolve into scalars,
// functions are written out, a location becomes a variable, and transient
// variables become labels and rewards. Faults are raised as in package expr.
package jani

import (
	"context"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/explore"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/frontend/internal/read/listing"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
	"github.com/tailrisk/tailrisk/internal/limits"
)

type reader struct {
	compiler
	root    *value
	options source.Options

	globals   *namespace
	actions   map[string]bool
	instances []*instance
	// claimed holds the names that queries know.
	claimed map[string]bool

	slots []mdp.Variable
	// initial holds Bools that together describe the initial states.
	initial    []*expr.Expr
	transients []*symbol
	cells      []*cell
	// earners are the numeric cells that edges assign.
	earners []*cell
}

// Read builds the reachable states of the model in decoded text.
func Read(ctx context.Context, name string, content []byte, o source.Options) (*mdp.MDP, error) {
	compile := func() *explore.Network {
		root, values := parse(ctx, content)
		r := &reader{
			compiler: compiler{ctx: ctx, literals: map[string]*expr.Expr{}}, root: root, options: o,
			globals: newNamespace(nil), actions: map[string]bool{}, claimed: map[string]bool{},
		}
		// Planners list a million edges. The limit is on what writing out adds to the file.
		r.Spend(root.pos, -limits.JANIOperations*values)
		network := r.network()
		network.Definitions = r.definitions()
		network.Scope = r.scope(network.Labels, network.Definitions)
		return network
	}
	m, err := explore.Build(ctx, compile, len(content), o)
	if err != nil {
		return nil, source.InFile(ctx, name, err)
	}
	return m, nil
}

func (r *reader) network() *explore.Network {
	n := &explore.Network{Chain: r.readHeader(), Repairs: &source.Repairs{Strict: r.options.Strict}, Compiler: &r.Compiler}
	r.Rounded = explore.ReportRounding(n.Repairs)
	for _, action := range r.root.find("actions").elements() {
		r.actions[action.get("name").name()] = true
	}
	r.globals.declareFunctions(r.root.find("functions"))
	r.declareConstants()
	for _, d := range r.root.find("variables").elements() {
		r.declareVariable(d, r.globals, d.get("name").name())
	}
	r.instantiate()
	r.restrict(r.root, r.globals, &n.InitialPos)
	for _, a := range r.instances {
		r.restrict(a.declaration, a.names, &n.InitialPos)
	}
	r.compileTransients()
	for _, a := range r.instances {
		r.compileEdges(a)
	}
	r.addLabelsAndRewards(n)
	n.Variables, n.Syncs = r.slots, r.syncs()
	n.Initial = r.Apply(expr.And, n.InitialPos, append(r.initial, expr.Truth(true))...)
	return n
}

// readHeader reports whether the model is a Markov chain.
func (r *reader) readHeader() bool {
	if r.root.kind != object || r.root.find("jani-version") == nil {
		expr.Fail(r.root.pos, `this JSON is not a JANI model: it has no "jani-version"`)
	}
	r.root.spelled("jani-version", "name", "metadata", "type", "features", "actions", "constants", "variables",
		"functions", "restrict-initial", "properties", "automata", "system")
	if version := r.root.get("jani-version").expect(numeral); version.text != "1" && version.text != "1.0" {
		expr.Fail(version.pos, "version %s of JANI is not supported, only version 1", expr.Clip(version.text))
	}
	kind := r.root.get("type")
	chain, err := listing.IsChain(kind.name())
	if err != nil {
		expr.Fail(kind.pos, "%v", err)
	}
	return chain
}

// restrict adds the "restrict-initial" of the model or an automaton, and notes
// the place of the first.
func (r *reader) restrict(owner *value, names *namespace, first *expr.Pos) {
	if restriction := owner.find("restrict-initial"); restriction != nil {
		r.initial = append(r.initial, r.typed(restriction.get("exp"), setting{namespace: names}, expr.Bool, "the restriction"))
		if first.Line == 0 {
			*first = restriction.pos
		}
	}
}

// scope gives LoadOptions.Initial the names that a query has.
func (r *reader) scope(labels []explore.Label, definitions []mdp.Definition) expr.Scope {
	var names expr.Names
	scope := func(n *expr.Node) *expr.Expr { return names.Get(n.Name, n.Pos) }
	define := func(name, source string) {
		names.Define(name, func(use expr.Pos) *expr.Expr { return r.Compile(parseGiven(source, use), scope) })
	}
	for _, label := range labels {
		names.Set(label.Name, label.Holds)
	}
	for name, given := range r.options.Constants {
		define(name, given)
	}
	for _, d := range definitions {
		define(d.Name, d.Expression)
	}
	for slot, v := range r.slots {
		names.Set(v.Name, expr.Stored(slot, v))
	}
	return scope
}
