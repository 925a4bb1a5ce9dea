// Package explore builds the reachable states of a network of automata, which is
// what both the PRISM language and JANI describe.
//
// States are packed into words and numbered in breadth-first order. Probabilities
// are handled by their index in a table, so that exact arithmetic runs once for
// each distinct pair of numbers and not once for each branch.
package explore

import (
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
)

// A Network is a compiled model. Variable i is in slot i of its expressions; an
// automaton's location is a variable like any other.
type Network struct {
	// Chain makes the model pick uniformly among the choices of a state.
	Chain     bool
	Variables []mdp.Variable
	// Initial is a Bool that holds in the initial states.
	Initial    *expr.Expr
	InitialPos expr.Pos
	Syncs      []Sync
	// Labels leaves out "init" and "deadlock", which are built in.
	Labels  []Label
	Rewards []Reward

	// Definitions are the constants and formulas that queries may name.
	Definitions []mdp.Definition

	// Compiler compiles the user's pick of an initial state. Scope gives the
	// meaning of the names in that, and in the expression at which to stop.
	Compiler *expr.Compiler
	Scope    expr.Scope
	Repairs  *source.Repairs
}

// A Sync is a synchronisation vector. It offers a choice for each way to take one
// enabled edge from every part.
type Sync struct {
	Action string
	Parts  []*Part
	// Effect, if not nil, takes the place of the branches' assignments.
	Effect Effect
}

// An Effect carries out one branch from each part together. It changes to, which
// starts as a copy of from, and adds what the step earns to rewards, which has a
// zero for each of the network's.
type Effect func(from expr.State, picked []*Branch, to expr.State, rewards []Earned)

// Earned is what a step pays in one reward structure, or why that has no value.
type Earned struct {
	Value expr.Number
	Fault error
}

// A Part is the edges of one automaton that have one action. Syncs may share it.
type Part struct{ Edges []*Edge }

// An Edge is a guarded distribution over branches.
type Edge struct {
	Pos      expr.Pos
	Guard    *expr.Expr
	Branches []*Branch
}

// A Branch makes its assignments at once, each to another variable.
type Branch struct {
	Probability *expr.Expr
	Assignments []Assignment
	// Data is for the Effect of a Sync.
	Data any
}

// An Assignment gives a variable the value of a Bool or an Int.
type Assignment struct {
	Pos   expr.Pos
	Slot  int
	Value *expr.Expr
}

// A Label names the states where a Bool holds.
type Label struct {
	Name  string
	Holds *expr.Expr
}

// A Reward is a reward structure. Items that apply together add up.
type Reward struct {
	Name  string
	State []Item
	// Action lists the items of the choices that have each action.
	Action map[string][]Item
}

// An Item pays Value in the states where Guard holds.
type Item struct{ Guard, Value *expr.Expr }

// ReportRounding returns a compiler's hook that lists rounded results as a repair.
func ReportRounding(repairs *source.Repairs) func(expr.Pos, func() string) error {
	return func(_ expr.Pos, call func() string) error { return repairs.Add(source.Rounded, call) }
}
