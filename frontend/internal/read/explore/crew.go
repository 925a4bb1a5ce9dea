package explore

// Evaluating guards and assignments is half to two thirds of a build, and the cores share that. In each
// round they expand some of the states that wait, while one of them first adds the states of the round before.
//
// The explorer expands a state itself if anything there is out of the ordinary: a fault, a repair
// of a new kind, or very many branches. So the model, and every message, is the same on any number of cores.

import (
	"runtime"
	"sync/atomic"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

const (
	// With mostHelpers, adding the states is all that takes time.
	mostHelpers = 4
	// A task has taskStates states. A round has at most mostTasks, and is not worth waking a core for fewer than leastTasks.
	taskStates, leastTasks, mostTasks = 64, 4, 128
	// A helper leaves the rest of a task once its batch has taskBytes, and gives up for good at twice that.
	taskBytes = 1 << 19
	// A state takes longer to explore than bytesPerState of the model's text take to compile.
	bytesPerState = 4
)

// A crew expands states ahead of the explorer.
type crew struct {
	compile func() *Network
	// The crew starts after so many states, which have then taken longer than compiling again does.
	startAfter int
	helpers    []helper
	// expanded are the tasks of the last round, and spare those that were added.
	expanded, spare []*task
}

// A helper has a network of its own, since evaluating one changes caches and transient variables.
type helper struct {
	*expander
	gaveUp bool
	// renumbered turns its numbers into the explorer's.
	renumbered []uint32
}

// A task is the taskStates states from first on. Its batch may lack the last of them, or all.
type task struct {
	first int
	batch batch
	by    *helper
	// numbers are those that the helper had when it was done.
	numbers []expr.Number
}

func newCrew(compile func() *Network, textBytes int) crew {
	c := crew{compile: compile, startAfter: textBytes / bytesPerState}
	if cores := runtime.GOMAXPROCS(0); cores > 1 {
		c.helpers = make([]helper, min(cores, mostHelpers))
	}
	return c
}

// exploreWithCrew runs one round, and reports whether there was work for one.
func (x *explorer) exploreWithCrew() bool {
	c := &x.crew
	tasks := x.planRound()
	if len(tasks)+len(c.expanded) == 0 {
		return false
	}
	// Adding states only appends to the valuations, so the helpers may read this copy meanwhile.
	states := x.states.Valuations
	var taken atomic.Int64
	parallel.For(len(c.helpers), func(h int) {
		if h == 0 {
			for _, t := range c.expanded {
				x.addTask(t)
			}
		}
		for i := int(taken.Add(1)) - 1; i < len(tasks); i = int(taken.Add(1)) - 1 {
			c.helpers[h].expandTask(x, &states, tasks[i])
		}
	})
	c.spare = append(c.spare, c.expanded...)
	c.expanded = tasks
	return true
}

// planRound takes half of the states that wait, so that the next round too has some to expand.
func (x *explorer) planRound() (tasks []*task) {
	c, done := &x.crew, x.out.rows.states
	first := done + len(c.expanded)*taskStates
	count := min((x.states.count-done)/2, x.states.count-first) / taskStates
	if count < leastTasks || done < c.startAfter || len(c.helpers) == 0 || x.hasFault {
		return nil
	}
	for i := range min(count, mostTasks) {
		if len(c.spare) == 0 {
			c.spare = append(c.spare, &task{})
		}
		t := c.spare[len(c.spare)-1]
		c.spare = c.spare[:len(c.spare)-1]
		t.first = first + i*taskStates
		tasks = append(tasks, t)
	}
	return tasks
}

// expandTask reads only what never changes of x. A helper takes its states in order, so it meets
// each kind of repair first where the explorer would.
func (h *helper) expandTask(x *explorer, states *mdp.Valuations, t *task) {
	t.batch.reset()
	t.by = h
	if h.gaveUp {
		return
	}
	repaired := false
	err := expr.Try(func() {
		if h.expander == nil {
			h.expander = x.newHelpingExpander()
		}
		h.batch = &t.batch
		repairs := len(h.Repairs.List())
		for s := t.first; s < t.first+taskStates && t.batch.bytes() < taskBytes; s++ {
			h.expand(states, int32(s))
		}
		repaired = len(h.Repairs.List()) > repairs
		t.numbers = h.numbers.values
	})
	h.gaveUp = err != nil || h.hasFault
	if h.gaveUp || repaired {
		t.batch.reset()
	}
}

func (x *explorer) newHelpingExpander() *expander {
	e := newExpander(x.ctx, x.stopped, x.crew.compile(), 2*taskBytes)
	if x.stopAt != nil {
		e.stopAt = e.compileCondition(x.options.StopAt, "the target", nil)
	}
	e.prepare()
	return e
}

func (x *explorer) addTask(t *task) {
	// After its first fault, a label or a reward is no longer evaluated. A helper does not know of that.
	if len(t.batch.states) > 0 && !x.hasFault {
		h := t.by
		for _, number := range t.numbers[min(len(h.renumbered), len(t.numbers)):] {
			h.renumbered = append(h.renumbered, x.numbers.index(number))
		}
		x.addBatch(&t.batch, h.renumbered)
	}
	x.exploreUpTo(t.first + taskStates)
}
