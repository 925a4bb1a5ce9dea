package pricing

import (
	"context"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

const (
	// taskBranches is about how many branches make a task.
	taskBranches = 1 << 12
	// sharedBranches is how many branches a layer needs to be worth a second core.
	sharedBranches = 1 << 14
)

// A task is one component of several nodes, or a run of components of one node.
type task struct {
	span
	// loopless means that no branch leads back into its own component.
	cyclic, loopless bool
	// warm means that the component has a policy worth starting from.
	warm bool
	// valueIteration is set while it stands in for policy iteration.
	valueIteration *valueIteration
}

// A job is the tasks first ≤ i < end, for one worker.
type job struct{ first, end int }

// planJobs lists the tasks in topological order. Each task of a large layer is a
// job, and so are all the layers between two large ones together. layerOf is for parallel.Layers.
func planJobs(q *graph.Quotient) (tasks []task, jobs []job, layerOf []int) {
	branches := func(c span) int32 { return q.BranchStart[q.MoveStart[c.hi]] - q.BranchStart[q.MoveStart[c.lo]] }
	wasShared := true
	for h := range len(q.LayerStart) - 1 {
		first, end, after := q.LayerStart[h], q.LayerStart[h+1], len(jobs)
		shared := end-first > 1 && branches(span{q.ComponentStart[first], q.ComponentStart[end]}) >= sharedBranches
		for k := first; k < end; k++ {
			c, last, fresh := component(q, k), len(tasks)-1, k == first && (shared || wasShared)
			if c.size() == 1 && !fresh && !tasks[last].cyclic && branches(tasks[last].span) < taskBranches {
				tasks[last].hi = c.hi
				continue
			}
			if shared || fresh {
				jobs = append(jobs, job{first: len(tasks)})
				layerOf = append(layerOf, after)
			}
			tasks = append(tasks, task{span: c, cyclic: c.size() > 1})
			jobs[len(jobs)-1].end = len(tasks)
		}
		wasShared = shared
	}
	return tasks, jobs, layerOf
}

// cyclic reports whether some component has several nodes.
func (s *Solver) cyclic() bool { return len(s.q.ComponentStart)-1 < s.q.Nodes() }

// valueIterationTasks returns the tasks whose values come from value iteration.
func (s *Solver) valueIterationTasks() (tasks []*task) {
	for i := range s.tasks {
		if s.tasks[i].valueIteration != nil {
			tasks = append(tasks, &s.tasks[i])
		}
	}
	return tasks
}

// eachTask visits each task after all that it reaches, on all cores.
func (s *Solver) eachTask(ctx context.Context, visit func(*worker, *task) error) error {
	workers := parallel.Workers(len(s.jobs))
	for len(s.workers) < workers {
		s.workers = append(s.workers, new(worker))
	}
	return parallel.Layers(workers, s.layerOf, func(w, j int) error {
		for k := s.jobs[j].first; k < s.jobs[j].end; k++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := visit(s.workers[w], &s.tasks[k]); err != nil {
				return err
			}
		}
		return nil
	})
}
