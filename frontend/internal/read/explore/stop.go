package explore

// Where every query ends its runs at a target, what lies past the target need not be built.
// The states where exploration stops are marked, and package query refuses a query whose
// runs would go on from one. So a wrong proposal can cost an answer, but not its truth.

import (
	"fmt"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
)

// prepareStop compiles the expression at which exploration stops, if there is one.
func (x *explorer) prepareStop() {
	o := &x.options
	if o.StopAt != "" {
		x.stopAt = x.compileStop(o.StopAt, "LoadOptions.StopAt")
	} else if o.ProposeStop != nil && !o.OnlyAdvise {
		o.StopAt, x.stopAt = x.proposedStop()
	}
}

// compileStop does not use the model's compiler, which would list a rounded result as a repair.
// The model is the same wherever it stops, and a query warns of the rounding in its own target.
func (x *expander) compileStop(text, option string) *expr.Expr {
	return x.compileCondition(new(expr.Compiler), text, option, nil)
}

// proposedStop returns nil if there is no proposal that can be used. The faults that it
// ignores are told by the exploration itself, or when the query is bound.
func (x *explorer) proposedStop() (text string, condition *expr.Expr) {
	o := x.options
	o.StopAt, o.OnlyAdvise, o.Progress = "true", false, nil
	outline, err := newExplorer(x.ctx, x.Network, o).build()
	if err != nil {
		return "", nil
	}
	// A proposal may bind a query to the outline, although its runs go on from there.
	outline.Stopped = nil
	text = x.options.ProposeStop(outline)
	if text == "" || expr.Try(func() { condition = x.compileStop(text, "the target") }) != nil {
		return "", nil
	}
	return text, condition
}

// withAdvice adds to a refusal of too many states that stopping would be possible.
func (x *explorer) withAdvice(err error) error {
	if err == nil || !x.options.OnlyAdvise {
		return err
	}
	if _, condition := x.proposedStop(); condition == nil {
		return err
	}
	return fmt.Errorf("%w, or build no further than the target with LoadOptions.StopAtTarget", err)
}

// stopsHere reports whether the current state keeps its successors unexplored.
// One where the expression has no value does not.
func (x *expander) stopsHere() bool {
	holds := false
	return x.stopAt != nil && expr.Attempt(func() { holds = x.stopAt.Bool(x.values) }) == nil && holds
}

// isDeadlock reports whether no sync offers a choice in the current state.
func (x *expander) isDeadlock() bool {
	return !slices.ContainsFunc(x.syncs, func(s *sync) bool { return x.countChoices(s) > 0 })
}
