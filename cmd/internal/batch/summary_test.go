package batch

import (
	"math/big"
	"strings"
	"testing"
	"time"

	"github.com/tailrisk/tailrisk/cmd/internal/output/terminal"
	"github.com/tailrisk/tailrisk/frontend"
)

// optimum is the outcome of a job on a line, in which a backend gives a query a value.
func optimum(line int, query, backend string, value int64, seconds float64) Outcome {
	spec, number := Spec{Query: query, Backend: backend}, frontend.NewNumber(big.NewRat(value, 1))
	result := &frontend.Result{Verdict: frontend.Sat, Value: &number, Proof: frontend.Checked, Effort: frontend.Effort{Seconds: seconds}}
	return Outcome{Job: Job{Line: line, Spec: spec}, Answer: Answer{Check: result}, task: Task{Spec: spec, Key: "key"}}
}

func TestSummary(t *testing.T) {
	var s Summary
	s.Add(Outcome{Job: Job{Line: 1, ID: []byte(`"\u001b[2J"`)}, Answer: Answer{Error: "no such model"}})
	s.Add(optimum(2, "a", "clp", 1, 3))
	s.Add(optimum(3, "a", "z3", 1, 1))
	s.Add(optimum(4, "b", "clp", 2, 0.5))
	if s.Disagrees() {
		t.Error("answers to different questions disagree")
	}
	s.Add(optimum(5, "b", "z3", 3, 1))
	var out strings.Builder
	s.Write(&out, terminal.Style{})
	text := out.String()
	if !s.Disagrees() || !strings.HasPrefix(text, "Disagreements (1)\n  line 4 and line 5: ") ||
		!strings.HasSuffix(text, "5 jobs: 4 sat, 1 refused\n") || strings.Contains(text, "\x1b") {
		t.Errorf("wrote %q", text)
	}
	if clp := s.Cactus().Series[0]; clp.Name != "clp" || len(clp.Points) != 2 || clp.Points[0].Y != 0.5 || clp.Points[1].X != 2 {
		t.Errorf("drew %+v", clp)
	}
}

func TestResumedJobsDoNotShortenTheTimeLeft(t *testing.T) {
	p, o := NewProgress(4), optimum(1, "a", "", 1, 1)
	p.Add(o)
	o.Resumed = true
	p.Add(o)
	if bar := p.Bar(time.Minute); !strings.HasSuffix(bar, "░ 2/4, 1m0s, about 2m0s left") {
		t.Errorf("drew %s", bar)
	}
}
