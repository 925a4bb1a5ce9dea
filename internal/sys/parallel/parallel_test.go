package parallel

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

func TestBlocksVisitEachIndexOnce(t *testing.T) {
	for _, n := range []int{0, 1, 7, 8, 9, 1000} {
		visits := make([]int, n)
		Blocks(n, 8, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				visits[i]++
			}
		})
		if !slices.Equal(visits, slices.Repeat([]int{1}, n)) {
			t.Errorf("the visits to %d indices are %v", n, visits)
		}
	}
}

func TestAPanicOnAnyCoreReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	for faulty := range 2 {
		// Each call waits for the other, so one of the two is a helper's.
		var started sync.WaitGroup
		started.Add(2)
		recovered := func() (value any) {
			defer func() { value = recover() }()
			For(2, func(i int) {
				started.Done()
				started.Wait()
				if i == faulty {
					panic("a fault")
				}
			})
			return nil
		}()
		if recovered != "a fault" {
			t.Errorf("after a panic in call %d, the caller recovered %v", faulty, recovered)
		}
	}
}

func TestAJobStartsOnlyAfterTheEarlierLayers(t *testing.T) {
	first := []int{0, 0, 0, 3, 4, 4, 4, 4, 8, 8}
	for workers := 1; workers <= 4; workers++ {
		finished := make([]atomic.Bool, len(first))
		err := Layers(workers, first, func(worker, job int) error {
			runtime.Gosched()
			for earlier := range first[job] {
				if !finished[earlier].Load() || worker >= workers {
					return fmt.Errorf("worker %d has job %d before job %d", worker, job, earlier)
				}
			}
			finished[job].Store(true)
			return nil
		})
		if err != nil || !finished[8].Load() || !finished[9].Load() {
			t.Errorf("with %d workers: %v", workers, err)
		}
	}
}

func TestAFailedJobStopsTheLaterLayers(t *testing.T) {
	for _, fail := range []func() error{func() error { return errors.New("a fault") }, func() error { panic("a fault") }} {
		var later atomic.Bool
		got := func() (fault any) {
			defer func() { fault = cmp.Or(fault, recover()) }()
			return Layers(3, []int{0, 0, 2, 2}, func(_, job int) error {
				if job == 1 {
					return fail()
				}
				later.CompareAndSwap(false, job > 1)
				return nil
			})
		}()
		if fmt.Sprint(got) != "a fault" || later.Load() {
			t.Errorf("got %v; a later job ran: %v", got, later.Load())
		}
	}
}
