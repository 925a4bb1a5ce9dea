//go:build unix

package batch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/tailrisk/tailrisk/frontend"
)

// The test binary is also the child, and a child's child.
func TestMain(m *testing.M) {
	switch {
	case len(os.Args) == 3 && os.Args[1] == "child":
		if Serve(context.Background(), os.Stdin, os.Stdout, (&mock{log: os.Args[2]}).execute) != nil {
			os.Exit(1)
		}
	case len(os.Args) == 2 && os.Args[1] == "hog":
		hog()
	default:
		os.Exit(m.Run())
	}
}

// hog takes 400 MB at most, and keeps them.
func hog() {
	var kept [][]byte
	for range 400 {
		kept = append(kept, bytes.Repeat([]byte{1}, 1<<20))
	}
	time.Sleep(time.Minute)
	fmt.Println(len(kept))
}

// A mock does what a query's first word says, after it has logged its process and the query.
type mock struct {
	log      string
	poisoned bool
}

func (m *mock) execute(ctx context.Context, t Task) (Answer, error) {
	log, err := os.OpenFile(m.log, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return Answer{}, err
	}
	fmt.Fprintln(log, os.Getpid(), t.Spec.Query)
	log.Close()
	if m.poisoned {
		os.Exit(9)
	}
	answer := undecided(t.Spec, "")
	answer.Check.Verdict = frontend.Sat
	switch verb, rest, _ := strings.Cut(t.Spec.Query, " "); verb {
	case "unsat":
		answer.Check.Verdict = frontend.Unsat
	case "sleep":
		d, _ := time.ParseDuration(rest)
		select {
		case <-time.After(d):
		case <-ctx.Done():
			return undecided(t.Spec, "asleep"), nil
		}
	case "await":
		if !m.awaitFile(ctx, rest) {
			return undecided(t.Spec, "waiting"), nil
		}
	case "refuse":
		return Answer{}, errors.New("a bad query")
	case "panic":
		panic("a caught bug")
	case "crash":
		go panic("an uncaught bug")
		time.Sleep(time.Minute)
	case "poison":
		m.poisoned = true
	case "deaf":
		time.Sleep(time.Minute)
	case "freeze":
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
		time.Sleep(time.Minute)
	case "hog":
		hog()
	case "plugin-hog":
		return Answer{}, exec.Command(os.Args[0], "hog").Run()
	case "edit":
		err = os.WriteFile(t.Files[0].Path, []byte("edited"), 0o666)
	}
	return answer, err
}

// awaitFile reports whether a file has appeared beside the log before ctx ended.
func (m *mock) awaitFile(ctx context.Context, name string) bool {
	for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
		if _, err := os.Stat(filepath.Join(filepath.Dir(m.log), name)); err == nil {
			return true
		}
	}
	return false
}

// A bench is a folder with a model, and options that use the mock.
type bench struct {
	*testing.T
	dir, model string
	options    Options
	warnings   []string
}

func newBench(t *testing.T) *bench {
	t.Parallel()
	b := &bench{T: t, dir: t.TempDir()}
	b.model = b.write("m.prism", "mdp")
	b.options = Options{Child: []string{os.Args[0], "child", b.path("log")}, Parallel: 2}
	b.options.Warn = func(format string, args ...any) { b.warnings = append(b.warnings, fmt.Sprintf(format, args...)) }
	return b
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

func (b *bench) write(name, content string) string {
	b.Helper()
	if err := os.WriteFile(b.path(name), []byte(content), 0o666); err != nil {
		b.Fatal(err)
	}
	return b.path(name)
}

func (b *bench) read(name string) string {
	content, _ := os.ReadFile(b.path(name))
	return string(content)
}

func (b *bench) jobs(queries ...string) []Job {
	var jobs []Job
	for _, query := range queries {
		jobs = append(jobs, Job{Model: b.model, Spec: Spec{Query: query}})
	}
	return jobs
}

// run insists on one outcome for each job, in order.
func (b *bench) run(jobs []Job) []Outcome {
	b.Helper()
	var outcomes []Outcome
	if err := Run(b.Context(), jobs, b.options, func(o Outcome) { outcomes = append(outcomes, o) }); err != nil {
		b.Fatal(err)
	}
	if len(outcomes) != len(jobs) {
		b.Fatalf("%d outcomes for %d jobs", len(outcomes), len(jobs))
	}
	for i, o := range outcomes {
		if o.Index != i || o.Validate() != nil || o.Check != nil && o.Check.Query != jobs[i].Query {
			b.Fatalf("outcome %d is %+v", i, o)
		}
	}
	return outcomes
}

// executed returns the processes and the queries that were logged since the last call.
func (b *bench) executed() (processes map[int]bool, queries []string) {
	processes = map[int]bool{}
	for line := range strings.Lines(b.read("log")) {
		var pid int
		_, _ = fmt.Sscan(line, &pid)
		_, query, _ := strings.Cut(strings.TrimSpace(line), " ")
		processes[pid], queries = true, append(queries, query)
	}
	os.Remove(b.path("log"))
	return processes, queries
}
