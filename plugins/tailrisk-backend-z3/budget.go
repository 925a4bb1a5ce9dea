//go:build z3 && cgo

package main

/*
#include <time.h>

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }
*/
import "C"

import (
	"context"
	"time"
)

// cpuTime returns the time that this process has computed for. On Windows, it is the time since its start.
func cpuTime() time.Duration { return time.Duration(float64(C.cpu_seconds()) * float64(time.Second)) }

// withCPUBudget returns a context that is cancelled once used has grown by budget. On a busy
// machine, a budget on the wall clock would cut short the attempts that win on an idle one.
func withCPUBudget(ctx context.Context, used func() time.Duration, budget time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	end := used() + budget
	go func() {
		defer cancel()
		// Z3 has one thread, so it cannot use up what is left in less time than that.
		for left := budget; left > 0; left = end - used() {
			select {
			case <-time.After(max(left, time.Millisecond)):
			case <-ctx.Done():
				return
			}
		}
	}()
	return ctx, cancel
}
