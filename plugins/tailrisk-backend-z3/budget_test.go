//go:build z3 && cgo

package main

import (
	"math/rand/v2"
	"reflect"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tailrisk/tailrisk/internal/testenv"
	"github.com/tailrisk/tailrisk/internal/testenv/smttest"
)

func TestABusyMachineDoesNotShortenABudget(t *testing.T) {
	for _, sharers := range []time.Duration{1, 8} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			used := func() time.Duration { return time.Hour + time.Since(start)/sharers }
			ctx, cancel := withCPUBudget(t.Context(), used, time.Second)
			defer cancel()
			<-ctx.Done()
			if got := used() - time.Hour; got < time.Second || got > time.Second+time.Millisecond {
				t.Errorf("with a core shared by %d, the attempt got %v", sharers, got)
			}
		})
	}
}

func TestCPUTimeGrows(t *testing.T) {
	start := cpuTime()
	testenv.Eventually(t, "this process computed", func() bool { return cpuTime() > start })
}

func TestEveryRoundBeginsWithTheSameAttempt(t *testing.T) {
	f := smttest.RandomTails(rand.New(rand.NewPCG(4, 4)), 3, 2)
	for round := 1; round < 4; round++ {
		if got, want := portfolio(f, round)[0], portfolio(f, 0)[0]; !reflect.DeepEqual(got, want) {
			t.Errorf("round %d begins with %+v, not %+v", round, got, want)
		}
	}
}
