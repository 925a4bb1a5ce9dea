//go:build unix

package batch

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// wantRun runs jobs, of which exactly those with the given queries must be executed.
func (b *bench) wantRun(jobs []Job, queries ...string) []Outcome {
	b.Helper()
	outcomes := b.run(jobs)
	_, executed := b.executed()
	if slices.Sort(executed); !slices.Equal(executed, slices.Sorted(slices.Values(queries))) {
		b.Fatalf("executed %q, want %q", executed, queries)
	}
	return outcomes
}

func newStoringBench(t *testing.T) *bench {
	b := newBench(t)
	b.options.Out = b.path("out.jsonl")
	return b
}

func TestAFileCutAnywhereResumes(t *testing.T) {
	b := newStoringBench(t)
	queries := []string{"sat", "unsat", "sat"}
	jobs := b.jobs(queries...)
	b.wantRun(jobs, queries...)
	whole := b.read("out.jsonl")
	first := strings.Index(whole, "\n")
	for _, cut := range []int{0, 1, 10, 30, first, first + 1, first + 2, len(whole) / 2, len(whole) - 2, len(whole) - 1, len(whole)} {
		b.write("out.jsonl", whole[:cut])
		b.wantRun(jobs, queries[strings.Count(whole[:cut], "\n"):]...)
		if got := withoutTimes(b.read("out.jsonl")); got != withoutTimes(whole) || len(b.warnings) > 0 {
			t.Fatalf("cut at %d, the file became\n%s\nwith warnings %q", cut, got, b.warnings)
		}
	}
}

func withoutTimes(s string) string {
	return regexp.MustCompile(`"seconds":[^,}]+`).ReplaceAllString(s, `"seconds":0`)
}

func TestOnlyTheSameJobCountsAsFinished(t *testing.T) {
	for name, c := range map[string]struct {
		change func(b *bench, j *Job)
		again  bool
	}{
		"id":          {func(_ *bench, j *Job) { j.ID = json.RawMessage(`"new"`) }, false},
		"spelling":    {func(_ *bench, j *Job) { j.Backend, j.Method = "auto", "auto" }, false},
		"more time":   {func(_ *bench, j *Job) { j.Timeout = 0 }, false},
		"rewritten":   {func(b *bench, _ *Job) { b.write("m.tra", "1 1\n0 0 1\n") }, false},
		"less time":   {func(_ *bench, j *Job) { j.Timeout = time.Minute }, true},
		"less memory": {func(_ *bench, j *Job) { j.Memory = 1 << 30 }, true},
		"query":       {func(_ *bench, j *Job) { j.Query = "unsat" }, true},
		"constant":    {func(_ *bench, j *Job) { j.Constants = map[string]string{"N": "1"} }, true},
		"backend":     {func(_ *bench, j *Job) { j.Backend = "native" }, true},
		"method":      {func(_ *bench, j *Job) { j.Method = "lp" }, true},
		"precision":   {func(_ *bench, j *Job) { j.Exact = true }, true},
		"command":     {func(_ *bench, j *Job) { j.Crosscheck = true }, true},
		"model":       {func(b *bench, _ *Job) { b.write("m.tra", "1 1\n0 0 2\n") }, true},
		"companion":   {func(b *bench, _ *Job) { b.write("m.srew", "1 1\n0 5\n") }, true},
	} {
		t.Run(name, func(t *testing.T) {
			b := newStoringBench(t)
			b.model = b.write("m.tra", "1 1\n0 0 1\n")
			jobs := b.jobs("sat")
			jobs[0].Timeout = time.Hour
			b.wantRun(jobs, "sat")
			c.change(b, &jobs[0])
			if c.again {
				b.wantRun(jobs, jobs[0].Query)
			}
			if o := b.wantRun(jobs)[0]; !o.Resumed {
				t.Errorf("got %+v", o)
			}
		})
	}
}

func TestMoreTimeRepeatsTheUnknownAndErrorsAreAlwaysRepeated(t *testing.T) {
	b := newStoringBench(t)
	jobs := b.jobs("await go", "refuse")
	jobs[0].Timeout = time.Second
	b.wantRun(jobs, "await go", "refuse")
	b.wantRun(jobs, "refuse")
	jobs[0].Timeout = time.Hour
	b.write("go", "")
	if o := b.wantRun(jobs, "await go", "refuse")[0]; o.Status() != Sat {
		t.Errorf("got %+v", o.Answer)
	}
}

func TestResultsOfOtherJobsAreSetAside(t *testing.T) {
	b := newStoringBench(t)
	b.wantRun(b.jobs("sat", "unsat"), "sat", "unsat")
	b.wantRun(b.jobs("sat 2", "unsat"), "sat 2")
	if lines := strings.Count(b.read("out.jsonl"), "\n"); lines != 2 || len(b.warnings) != 1 {
		t.Errorf("%d lines, and the warnings %q", lines, b.warnings)
	}
	b.options.Out += ".old"
	b.wantRun(b.jobs("sat"))
}

func TestADamagedLineCostsItsJob(t *testing.T) {
	b := newStoringBench(t)
	jobs := b.jobs("sat", "unsat", "sat 2")
	b.wantRun(jobs, "sat", "unsat", "sat 2")
	b.write("out.jsonl", strings.Replace(b.read("out.jsonl"), `"verdict":"unsat"`, `"verdict":"uns"`, 1))
	if b.wantRun(jobs, "unsat"); len(b.warnings) != 1 {
		t.Errorf("warnings: %q", b.warnings)
	}
}

func TestOtherFilesAreLeftAlone(t *testing.T) {
	b := newStoringBench(t)
	for content, want := range map[string]string{
		`{"model": "m.prism", "query": "sat"}`:      "something other",
		`{"batch":{"version":2,"key":5}}` + "\n{\"": "format version 2",
	} {
		b.write("out.jsonl", content)
		err := Run(t.Context(), b.jobs("sat"), b.options, func(Outcome) {})
		if err == nil || !strings.Contains(err.Error(), want) || b.read("out.jsonl") != content {
			t.Errorf("got %v, and the file became %q", err, b.read("out.jsonl"))
		}
	}
}

func TestOneRunAtATimeUsesAFile(t *testing.T) {
	b := newStoringBench(t)
	var second error
	first := Run(t.Context(), b.jobs("sat"), b.options, func(Outcome) {
		second = Run(t.Context(), b.jobs("sat"), b.options, func(Outcome) {})
	})
	if first != nil || second == nil || !strings.Contains(second.Error(), "another run") {
		t.Errorf("got %v and %v", first, second)
	}
}

// A child shares every open file from its fork until its program starts.
func TestAChildDoesNotKeepAFileLocked(t *testing.T) {
	for name, content := range map[string]string{"usable": "", "refused": "other"} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t)
			path := b.write("out.jsonl", content)
			file := b.open(path)
			shared, err := syscall.Dup(int(file.Fd()))
			if err != nil {
				t.Fatal(err)
			}
			defer syscall.Close(shared)
			if j, err := adoptJournal(path, file); err == nil {
				_ = j.close()
			}
			if !tryLock(b.open(path)) {
				t.Error("the file is still locked")
			}
		})
	}
}

// Between our opening and our locking, another run may put its finished file in place.
func TestAReplacedFileIsNotWrittenTo(t *testing.T) {
	b := newBench(t)
	path := b.write("out.jsonl", "")
	file := b.open(path)
	if err := os.Rename(b.write("finished.jsonl", ""), path); err != nil {
		t.Fatal(err)
	}
	if _, err := adoptJournal(path, file); err == nil || !strings.Contains(err.Error(), "another run") {
		t.Errorf("got %v", err)
	}
}

func (b *bench) open(path string) *os.File {
	b.Helper()
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		b.Fatal(err)
	}
	b.Cleanup(func() { file.Close() })
	return file
}

// Files in testdata were written by releases, and must be read for ever.
func TestVersion1(t *testing.T) {
	b := newStoringBench(t)
	jobs := b.jobs("sat <&>", "unsat", "refuse")
	jobs[0].ID = json.RawMessage(`"first"`)
	jobs[1].Spec = Spec{
		Query: "unsat", Constants: map[string]string{"N": "2"}, Initial: "x=0", Strict: true, MaxStates: 9, Backend: "clp",
		NoFallback: true, Method: "lp", Precision: 1e-3, Limits: Limits{time.Minute, 1 << 30},
	}
	b.wantRun(jobs, "sat <&>", "unsat", "refuse")
	const golden = "testdata/results-v1.jsonl"
	written := withoutTimes(b.read("out.jsonl"))
	if os.Getenv("UPDATE_GOLDEN") != "" {
		_ = os.WriteFile(golden, []byte(written), 0o666)
	}
	want, err := os.ReadFile(golden)
	if err != nil {
		t.Fatal(err)
	}
	// Results may gain fields; what comes before the verdict is this package's own.
	own := regexp.MustCompile(`"verdict".*`)
	if own.ReplaceAllString(written, "") != own.ReplaceAllString(string(want), "") {
		t.Errorf("wrote\n%s\nwant\n%s", written, want)
	}
	b.write("out.jsonl", string(want))
	if outcomes := b.wantRun(jobs, "refuse"); outcomes[0].Status() != Sat || outcomes[1].Status() != Unsat {
		t.Errorf("read %+v", outcomes)
	}
}
