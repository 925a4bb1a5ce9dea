//go:build unix

package batch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tailrisk/tailrisk/internal/testenv"
)

func TestChildrenServeManyJobsAndEndWithTheRun(t *testing.T) {
	b := newBench(t)
	queries := []string{"sleep 300ms"}
	for i := range 200 {
		queries = append(queries, fmt.Sprint("sat ", i))
	}
	b.run(b.jobs(queries...))
	processes, executed := b.executed()
	slices.Sort(executed)
	if len(processes) != 2 || !slices.Equal(executed, slices.Sorted(slices.Values(queries))) {
		t.Errorf("%d processes ran %d jobs", len(processes), len(executed))
	}
	wantEnded(t, processes)
}

func wantEnded(t *testing.T, processes map[int]bool) {
	t.Helper()
	for pid := range processes {
		if syscall.Kill(pid, 0) == nil {
			t.Errorf("process %d outlived the run", pid)
		}
	}
}

func TestABadJobCostsOnlyItself(t *testing.T) {
	second := Limits{Timeout: time.Second}
	for _, c := range []struct {
		query  string
		limits Limits
		status Status
		says   string
	}{
		{"refuse", Limits{}, BadInput, "a bad query"},
		{"panic", Limits{}, Failed, "a caught bug"},
		{"crash", Limits{}, Failed, "an uncaught bug"},
		{"poison", Limits{}, Sat, ""},
		{"sleep 1m", second, Unknown, ""},
		{"deaf", second, Unknown, "time limit of 1s"},
		{"freeze", second, Unknown, "time limit of 1s"},
		{"hog", Limits{Memory: 100 << 20}, Unknown, "memory limit of 100 MiB"},
		{"plugin-hog", Limits{Memory: 100 << 20}, Unknown, "memory limit of 100 MiB"},
	} {
		t.Run(c.query, func(t *testing.T) {
			if c.limits.Memory > 0 && !canLimitMemory() {
				testenv.Missing(t, "this system has no /proc")
			}
			b := newBench(t)
			b.options.Parallel = 1
			jobs := b.jobs("sat", c.query, "unsat")
			jobs[1].Limits = c.limits
			outcomes := b.run(jobs)
			line, _ := outcomes[1].MarshalJSON()
			if outcomes[0].Status() != Sat || outcomes[2].Status() != Unsat {
				t.Errorf("its neighbours got %+v and %+v", outcomes[0].Answer, outcomes[2].Answer)
			}
			if outcomes[1].Status() != c.status || !strings.Contains(string(line), c.says) {
				t.Errorf("status %d: %s", outcomes[1].Status(), line)
			}
			processes, _ := b.executed()
			wantEnded(t, processes)
		})
	}
}

func TestJobsThatCannotStartAreRefused(t *testing.T) {
	b := newBench(t)
	jobs := b.jobs("sat", "sat", "sat", "sat", "", "sat")
	jobs[0].Model, jobs[1].Model, jobs[2].Model = b.path("absent.prism"), b.dir, b.path("pipe")
	jobs[3].Malformed = errors.New("not JSON")
	if err := syscall.Mkfifo(jobs[2].Model, 0o600); err != nil {
		t.Fatal(err)
	}
	outcomes := b.run(jobs)
	for i, want := range []string{"absent.prism: no such file", "not a file", "not a file", "not JSON", `no "query"`} {
		if o := outcomes[i]; o.Status() != BadInput || !strings.Contains(o.Error, want) {
			t.Errorf("job %d got %+v, want %q", i, o.Answer, want)
		}
	}
	if outcomes[5].Status() != Sat {
		t.Errorf("the good job got %+v", outcomes[5].Answer)
	}
}

func TestAMissingChildEndsTheRun(t *testing.T) {
	b := newBench(t)
	b.options.Child = []string{b.path("absent")}
	if err := Run(t.Context(), b.jobs("sat"), b.options, func(Outcome) { t.Error("an outcome") }); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestAnInterruptedRunKeepsWhatItHasAndResumes(t *testing.T) {
	b := newBench(t)
	b.options.Out = b.path("out.jsonl")
	jobs := b.jobs("sat", "await go", "unsat")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupting := b.options
	finished := 0
	interrupting.Finished = func(Outcome) {
		if finished++; finished == 2 {
			cancel()
		}
	}
	var got []Status
	err := Run(ctx, jobs, interrupting, func(o Outcome) { got = append(got, o.Status()) })
	if !errors.Is(err, context.Canceled) || !slices.Equal(got, []Status{Sat, Unknown, Unsat}) {
		t.Fatalf("got %v and %v", got, err)
	}
	processes, _ := b.executed()
	wantEnded(t, processes)
	b.write("go", "")
	b.wantRun(jobs, "await go")
}

func TestAModelThatChangesDuringItsJobGivesNoAnswer(t *testing.T) {
	b := newBench(t)
	if o := b.run(b.jobs("edit"))[0]; !strings.Contains(o.Error, "changed during the run") {
		t.Errorf("got %+v", o.Answer)
	}
}

func BenchmarkOverhead(b *testing.B) {
	model := b.TempDir() + "/m.prism"
	if err := os.WriteFile(model, nil, 0o666); err != nil {
		b.Fatal(err)
	}
	jobs := slices.Repeat([]Job{{Model: model, Spec: Spec{Query: "sat"}}}, b.N)
	options := Options{Child: []string{os.Args[0], "child", os.DevNull}, Parallel: 1, Out: model + ".jsonl"}
	if err := Run(b.Context(), jobs, options, func(Outcome) {}); err != nil {
		b.Fatal(err)
	}
}
