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
	// Numbering the states is at least a third of the work, and is not shared. More workers would only wait for it.
	mostWorkers = 4
	// A task has taskStates states. A round has at most mostTasks, and is not worth waking a core for fewer than leastTasks.
	// On portfolio, rover and QComp's rov, tasks of 16 or 256 states were no faster, nor were rounds of 2, 16 or 32 tasks.
	taskStates, leastTasks, mostTasks = 64, 4, 128
	// This bounds memory. A worker leaves the rest of a task once its batch has taskBytes, and gives up for good at twice that.
	taskBytes = 1 << 19
	// A state takes a microsecond or more to explore, which is longer than bytesPerState of the model's text take to compile.
	bytesPerState = 4
)

// A workerPool expands states ahead of the explorer.
type workerPool struct {
	compile func() *Network
	// The workers start after so many states, which have then taken longer than compiling again does.
	startAfter int
	workers    []worker
	// expanded are the tasks of the last round, and spare those that were added.
	expanded, spare []*task
}

// A worker has a network of its own, since evaluating one changes caches and transient variables.
type worker struct {
	*expander
	gaveUp bool
	// renumbered turns its numbers into the explorer's.
	renumbered []uint32
}

// A task is the taskStates states from first on. Its batch may lack the last of them, or all.
type task struct {
	first int
	batch batch
	by    *worker
	// numbers are those that the worker had when it was done.
	numbers []expr.Number
}

func newWorkerPool(compile func() *Network, textBytes int) workerPool {
	pool := workerPool{compile: compile, startAfter: textBytes / bytesPerState}
	if cores := runtime.GOMAXPROCS(0); cores > 1 {
		pool.workers = make([]worker, min(cores, mostWorkers))
	}
	return pool
}

// exploreInParallel runs one round, and reports whether there was work for one.
func (x *explorer) exploreInParallel() bool {
	pool := &x.pool
	tasks := x.planRound()
	if len(tasks)+len(pool.expanded) == 0 {
		return false
	}
	// Adding states only appends to the valuations, so the workers may read this copy meanwhile.
	states := x.states.Valuations
	var taken atomic.Int64
	parallel.For(len(pool.workers), func(w int) {
		if w == 0 {
			for _, t := range pool.expanded {
				x.addTask(t)
			}
		}
		for i := int(taken.Add(1)) - 1; i < len(tasks); i = int(taken.Add(1)) - 1 {
			pool.workers[w].expandTask(x, &states, tasks[i])
		}
	})
	pool.spare = append(pool.spare, pool.expanded...)
	pool.expanded = tasks
	return true
}

// planRound takes half of the states that wait, so that the next round too has some to expand.
func (x *explorer) planRound() (tasks []*task) {
	pool, done := &x.pool, x.out.rows.states
	first := done + len(pool.expanded)*taskStates
	count := min((x.states.count-done)/2, x.states.count-first) / taskStates
	if count < leastTasks || done < pool.startAfter || len(pool.workers) == 0 || x.hasFault {
		return nil
	}
	for i := range min(count, mostTasks) {
		if len(pool.spare) == 0 {
			pool.spare = append(pool.spare, &task{})
		}
		t := pool.spare[len(pool.spare)-1]
		pool.spare = pool.spare[:len(pool.spare)-1]
		t.first = first + i*taskStates
		tasks = append(tasks, t)
	}
	return tasks
}

// expandTask reads only what never changes of x. A worker takes its states in order, so it meets
// each kind of repair first where the explorer would.
func (w *worker) expandTask(x *explorer, states *mdp.Valuations, t *task) {
	t.batch.reset()
	t.by = w
	if w.gaveUp {
		return
	}
	repaired := false
	err := expr.Try(func() {
		if w.expander == nil {
			w.expander = x.newWorkersExpander()
		}
		w.batch = &t.batch
		repairs := len(w.Repairs.List())
		for s := t.first; s < t.first+taskStates && t.batch.bytes() < taskBytes; s++ {
			w.expand(states, int32(s))
		}
		repaired = len(w.Repairs.List()) > repairs
		t.numbers = w.numbers.values
	})
	w.gaveUp = err != nil || w.hasFault
	if w.gaveUp || repaired {
		t.batch.reset()
	}
}

func (x *explorer) newWorkersExpander() *expander {
	e := newExpander(x.ctx, x.stopped, x.pool.compile(), 2*taskBytes)
	if x.stopAt != nil {
		e.stopAt = e.compileStop(x.options.StopAt, "the target")
	}
	e.prepare()
	return e
}

func (x *explorer) addTask(t *task) {
	// After its first fault, a label or a reward is no longer evaluated. A worker does not know of that.
	if len(t.batch.states) > 0 && !x.hasFault {
		w := t.by
		for _, number := range t.numbers[min(len(w.renumbered), len(t.numbers)):] {
			w.renumbered = append(w.renumbered, x.numbers.index(number))
		}
		x.addBatch(&t.batch, w.renumbered)
	}
	x.exploreUpTo(t.first + taskStates)
}
