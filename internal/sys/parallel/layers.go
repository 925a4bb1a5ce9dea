package parallel

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
)

// spins is how often a worker looks whether it may go on, before it sleeps. A
// layer may take less time than waking up does.
const spins = 1 << 14

var errPanicked = errors.New("a job has panicked")

// Workers returns how many workers Layers uses for so many jobs.
func Workers(jobs int) int { return max(1, min(runtime.GOMAXPROCS(0), (jobs+1)/2)) }

// Layers runs jobs that come in layers, on at most so many cores, and stops at the first error. Job i is in the
// layer that begins with job first[i], and it starts once all earlier layers are finished. A worker has one job at a time.
func Layers(workers int, first []int, do func(worker, job int) error) error {
	var count jobCounter
	count.progress.L = &count.mutex
	run := func(worker, job int) {
		err := errPanicked // The others must not wait for this job, if it never returns.
		defer func() { count.finish(err) }()
		err = do(worker, job)
	}
	For(workers, func(worker int) {
		for job := count.take(); job < len(first) && count.await(first[job]); job = count.take() {
			run(worker, job)
		}
	})
	return count.err
}

// A jobCounter counts the jobs of one pass. No job starts before those that it needs
// are finished, so a count tells which are finished.
type jobCounter struct {
	taken, finished atomic.Int64
	failed          atomic.Bool

	mutex    sync.Mutex
	progress sync.Cond
	err      error
}

func (c *jobCounter) take() int { return int(c.taken.Add(1)) - 1 }

// await reports whether so many jobs have finished without an error.
func (c *jobCounter) await(jobs int) bool {
	waiting := func() bool { return c.finished.Load() < int64(jobs) && !c.failed.Load() }
	for spin := 0; spin < spins && waiting(); spin++ {
	}
	if waiting() {
		c.mutex.Lock()
		for waiting() {
			c.progress.Wait()
		}
		c.mutex.Unlock()
	}
	return !c.failed.Load()
}

func (c *jobCounter) finish(err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if err != nil && c.err == nil {
		c.err = err
		c.failed.Store(true)
	}
	c.finished.Add(1)
	c.progress.Broadcast()
}
