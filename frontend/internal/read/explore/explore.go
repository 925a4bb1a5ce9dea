package explore

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/text"
)

// Build explores the network that compile makes of a text with so many bytes. It may call compile
// again for each core, and the networks must share nothing that changes. compile stops at a fault
// as package expr does. A fault of the model is a *text.Error without a file.
func Build(ctx context.Context, compile func() *Network, textBytes int, o source.Options) (*mdp.MDP, error) {
	var n *Network
	if err := expr.Try(func() { n = compile() }); err != nil {
		return nil, err
	}
	x := newExplorer(ctx, n, o)
	x.pool = newWorkerPool(compile, textBytes)
	return x.build()
}

// An explorer numbers the states, and writes down their choices. It takes the states in order.
type explorer struct {
	// The expander is the explorer's own, for the states that no worker has expanded.
	*expander
	pool    workerPool
	options source.Options

	states   stateSet
	initials int
	step     step
	out      output
}

func newExplorer(ctx context.Context, n *Network, o source.Options) *explorer {
	x := &explorer{options: o, states: newStateSet(n.Variables), out: newOutput(n)}
	x.expander = newExpander(ctx, new(atomic.Bool), n, o.ByteLimit())
	x.spill = x.addOpenChoices
	return x
}

func (x *explorer) build() (m *mdp.MDP, err error) {
	defer context.AfterFunc(x.ctx, func() { x.stopped.Store(true) })()
	err = expr.Try(func() {
		expr.Abort(x.ctx.Err())
		x.prepareStop()
		x.prepare()
		x.addInitialStates()
		x.explore()
		m = x.out.finish(x)
	})
	if placed, ok := errors.AsType[*text.Error](err); ok && x.current >= 0 {
		placed.Message += " (at " + x.describeCurrent() + ")"
	}
	return m, err
}

func (x *explorer) explore() {
	for x.out.rows.states < x.states.count {
		if !x.exploreInParallel() {
			x.exploreUpTo(x.out.rows.states + 1)
		}
	}
	x.current = -1
	x.pool = workerPool{}
}

// exploreUpTo expands and adds the next states, one at a time, until so many are done.
func (x *explorer) exploreUpTo(end int) {
	for s := x.out.rows.states; s < end; s++ {
		x.batch.reset()
		x.expand(&x.states.Valuations, int32(s))
		x.addBatch(x.batch, nil)
	}
}

// stateIndex numbers a state, new or not.
func (x *explorer) stateIndex(packed []uint64) int32 {
	const progressEvery = 1 << 15
	index, added := x.states.add(packed)
	if added {
		expr.Abort(x.withAdvice(x.options.CheckStates(x.states.count)))
		x.checkSize()
		if x.states.count%progressEvery == 0 && x.options.Progress != nil {
			x.options.Progress(x.states.count)
		}
	}
	return index
}

// checkSize refuses a model that is too large for other reasons than its number of states.
func (x *explorer) checkSize() {
	rows := &x.out.rows
	if rows.branches+len(x.step.branches) > limits.Transitions {
		expr.Abort(fmt.Errorf("the model has more than %d transitions, which is the limit", limits.Transitions))
	}
	perState, perChoice := 4+8*x.states.Words+len(x.Labels)+4*len(x.Rewards), 8+4*x.out.choiceRewards
	if int64(x.states.count)*int64(perState)+int64(rows.choices)*int64(perChoice)+int64(rows.branches)*8+x.splitBytes() > x.byteLimit {
		x.refuseSize(x.states.count)
	}
}
