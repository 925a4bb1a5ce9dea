package explore

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
	"github.com/tailrisk/tailrisk/internal/limits"
)

// An expander evaluates a network in one state after another, and lists what it finds in a batch.
// It does not number the successors, so several expanders can work at once, each on its own network.
type expander struct {
	*Network
	ctx     context.Context
	stopped *atomic.Bool
	// byteLimit bounds the batch. For an explorer, it also bounds what checkSize counts.
	byteLimit int64

	numbers *numbers
	syncs   []*sync
	actions []string
	// stopAt is nil unless exploration stops somewhere.
	stopAt *expr.Expr
	// stateItems is by reward structure.
	stateItems []*guardIndex[*item]
	// The first fault of each label and of each reward structure is kept for the queries that use it.
	labelFaults, rewardFaults []error
	hasFault                  bool

	// current is the state being expanded, or -1. It is in packed and in values.
	current int32
	packed  []uint64
	values  expr.State
	// spent counts its branches.
	spent   int
	product product
	batch   *batch
	// spill, if set, takes the choices out of a batch that has grown large within one state.
	spill func()
}

func newExpander(ctx context.Context, stopped *atomic.Bool, n *Network, byteLimit int64) *expander {
	return &expander{
		Network: n, ctx: ctx, stopped: stopped, byteLimit: byteLimit, numbers: newNumbers(),
		labelFaults: make([]error, len(n.Labels)), rewardFaults: make([]error, len(n.Rewards)),
		current: -1, packed: make([]uint64, mdp.NewValuations(n.Variables).Words), values: make(expr.State, len(n.Variables)), batch: &batch{},
	}
}

func (x *expander) prepare() {
	x.prepareSyncs()
	for _, reward := range x.Rewards {
		x.stateItems = append(x.stateItems, x.indexItems(reward.State))
	}
}

func (x *expander) checkStop() {
	if x.stopped.Load() {
		expr.Abort(x.ctx.Err())
	}
}

func (x *expander) describeCurrent() string {
	if len(x.Variables) == 0 {
		return "the only state"
	}
	return (&mdp.Valuations{Variables: x.Variables, Words: len(x.packed)}).Describe(x.packed)
}

// refuseSize ends a build that has passed byteLimit.
func (x *expander) refuseSize(states int) {
	expr.Abort(fmt.Errorf("after %d states the model takes more than %d MiB; if there is memory for more, raise the limit with LoadOptions.MaxStates, which allows %d bytes a state",
		states, x.byteLimit>>20, limits.StateBytes))
}

// expand appends state s to the batch.
func (x *expander) expand(states *mdp.Valuations, s int32) {
	x.checkStop()
	x.current = s
	x.spent = 0
	copy(x.packed, states.Of(s))
	states.Unpack(x.packed, x.values)
	b, before := x.batch, len(x.batch.choices)
	state := expandedState{stopped: x.stopsHere()}
	if state.stopped {
		state.deadlock = x.isDeadlock()
	} else {
		for _, s := range x.syncs {
			x.fire(s)
		}
		state.deadlock = x.spent == 0
	}
	if state.deadlock && !state.stopped {
		expr.Abort(x.Repairs.Add(source.Deadlock, x.describeCurrent))
	}
	for i, label := range x.Labels {
		x.checkStop()
		holds := false
		x.attempt(&x.labelFaults[i], func() { holds = label.Holds.Bool(x.values) })
		b.labels = append(b.labels, holds)
	}
	for i, items := range x.stateItems {
		b.rewards = append(b.rewards, x.total(i, items))
	}
	state.choices = len(b.choices) - before
	b.states = append(b.states, state)
}

// countChoices returns how many choices a sync offers in the current state, or some number past the limit.
func (x *expander) countChoices(s *sync) int {
	choices := 1
	var fault error
	for _, p := range s.parts {
		// As within a guard, a fault does not count if another part rules the step out.
		enabled, err := x.enabled(p)
		if err != nil {
			fault = cmp.Or(fault, err)
			continue
		}
		if choices = min(choices*len(enabled), limits.StateBranches+1); choices == 0 {
			return 0
		}
	}
	expr.Abort(fault)
	return choices
}

// fire adds the choices that a sync offers in the current state.
func (x *expander) fire(s *sync) {
	choices := x.countChoices(s)
	if choices == 0 {
		return
	}
	x.checkBranches(s, choices)
	for more := true; more; more = s.nextEdges() {
		x.checkStop()
		x.batch.begin(s.action)
		for _, items := range s.rewards {
			x.batch.earn(items.reward, x.total(items.reward, items.items))
		}
		size := x.factorise(s)
		if x.Chain || s.effect != nil {
			x.payForAction(size)
		}
		if s.effect == nil {
			x.multiply(s, size)
		} else {
			x.enact(s)
		}
		if x.spill != nil && x.batch.bytes() > taskBytes {
			x.spill()
		}
	}
}
