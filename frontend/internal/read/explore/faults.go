package explore

import (
	"errors"

	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/internal/text"
)

// attempt evaluates a label or a reward in the current state, unless it has had a fault already.
func (x *expander) attempt(fault *error, evaluate func()) {
	if *fault == nil {
		x.keep(fault, expr.Attempt(evaluate))
	}
}

// keep stores the first fault of a label or a reward structure for the queries that use it.
func (x *expander) keep(fault *error, err error) {
	placed, ok := errors.AsType[*text.Error](err)
	if !ok || *fault != nil {
		return
	}
	// A constant's fault is shared by all that use the constant.
	own := *placed
	own.Message += " (at " + x.describeCurrent() + ")"
	*fault = &own
	x.hasFault = true
}
