// Package study measures how large the VaRs of witnesses are, searches for small
// models with an irrational optimum, and reruns the claims of docs/conjecture.md.
package study

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"slices"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/cmd/internal/batch"
	"github.com/tailrisk/tailrisk/cmd/internal/gen"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/limits"
)

// A Lab runs the jobs of a study.
type Lab struct {
	Batch batch.Options
	// Spec has the limits and the backend for generated instances.
	Spec batch.Spec
	// Solver answers the questions about formulas that no query can ask.
	Solver *backend.Solver
	// Progress, if set, is told what is going on.
	Progress func(format string, args ...any)
}

// A Subject is one thing to measure: a generated Instance, or else a Job.
type Subject struct {
	Name string
	// Size is the parameter of a family, or 0.
	Size     int
	Instance *gen.Instance
	Job      batch.Job
}

// A Record is what was measured of a subject.
type Record struct {
	Subject
	batch.Answer
	// Bytes counts the model's files and the query.
	Bytes int64
	// VaRs has one for each VaR or CVaR term, if the witness has exact figures.
	VaRs []VaR
}

// A VaR is that of a witness.
type VaR struct {
	// Term indexes those of the query.
	Term  int             `json:"term"`
	Value frontend.Number `json:"value"`
	// Degree is that of the value's minimal polynomial, and Bits the length of its
	// height, the largest coefficient. For a fraction that is its longer half.
	Degree int `json:"degree"`
	Bits   int `json:"height_bits"`
	// Forced says that, by the solver's word, every witness has here a root of that
	// polynomial. Otherwise another witness may have a simpler VaR.
	Forced bool `json:"forced"`
}

func newVaR(term int, x frontend.Number) VaR {
	coefficients := x.Polynomial()
	return VaR{Term: term, Value: x, Degree: len(coefficients) - 1, Bits: slices.MaxFunc(coefficients, (*big.Int).CmpAbs).BitLen()}
}

// Largest returns the VaR of the highest degree, and then the most bits, or nil.
func (r *Record) Largest() (largest *VaR) {
	for i, v := range r.VaRs {
		if largest == nil || v.Degree > largest.Degree || v.Degree == largest.Degree && v.Bits > largest.Bits {
			largest = &r.VaRs[i]
		}
	}
	return largest
}

// Verdict is that of the answer, or "error".
func (r *Record) Verdict() string {
	if r.Check == nil {
		return "error"
	}
	return string(r.Check.Verdict)
}

// Measure returns a record for each subject. With forced, it also asks whether each
// one's largest VaR is forced. If ctx ends, the records are there beside its error.
func (l *Lab) Measure(ctx context.Context, subjects []Subject, forced bool) (records []Record, err error) {
	err = l.run(ctx, subjects, l.Spec, func(r []Record) error {
		for i := range r {
			if forced && ctx.Err() == nil {
				l.say("asking whether the VaR of %s is forced", r[i].Name)
				if err := l.markForced(ctx, &r[i]); errors.Is(err, errNoFormula) {
					l.warn("%s: cannot ask whether its VaR is forced: %v", r[i].Name, err)
				} else if err != nil {
					return fmt.Errorf("%s: %w", r[i].Name, err)
				}
			}
		}
		records = r
		return ctx.Err()
	})
	return records, err
}

// run answers the subjects, and calls use while the generated files still exist.
func (l *Lab) run(ctx context.Context, subjects []Subject, spec batch.Spec, use func([]Record) error) error {
	folder, err := os.MkdirTemp("", "tailrisk-study")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	jobs, records := make([]batch.Job, len(subjects)), make([]Record, len(subjects))
	for i, s := range subjects {
		if s.Instance != nil {
			s.Job = batch.Job{Model: filepath.Join(folder, fmt.Sprint(i, ".prism")), Spec: spec}
			s.Job.Query = s.Instance.Query()
			if err := os.WriteFile(s.Job.Model, []byte(s.Instance.Model()), 0o600); err != nil {
				return err
			}
		}
		jobs[i], records[i] = s.Job, Record{Subject: s, Bytes: bytesOf(s.Job)}
	}
	err = batch.Run(ctx, jobs, l.Batch, func(o batch.Outcome) {
		records[o.Index].setAnswer(o.Answer)
		l.say("%d of %d answered", o.Index+1, len(jobs))
	})
	if err != nil && ctx.Err() == nil {
		return err
	}
	return use(records)
}

func (r *Record) setAnswer(a batch.Answer) {
	if a.Cross != nil {
		a = batch.Refusal(errors.New("a study takes check jobs, and this is a crosscheck"))
	}
	if r.Answer = a; a.Check == nil || a.Check.Verdict != frontend.Sat {
		return
	}
	for i, t := range a.Check.Terms {
		switch {
		case t.VaR != nil:
			r.VaRs = append(r.VaRs, newVaR(i, *t.VaR))
		case t.Measure == string(gen.VaR) && t.Achieved != nil:
			r.VaRs = append(r.VaRs, newVaR(i, *t.Achieved))
		}
	}
}

func bytesOf(job batch.Job) int64 {
	total := int64(len(job.Query))
	for _, path := range append(frontend.ModelFiles(job.Model), job.Model) {
		// A missing file is the job's error.
		if info, err := os.Stat(path); err == nil {
			total += info.Size()
		}
	}
	return total
}

func (l *Lab) say(format string, args ...any) {
	if l.Progress != nil {
		l.Progress(format, args...)
	}
}

func (l *Lab) warn(format string, args ...any) {
	if l.Batch.Warn != nil {
		l.Batch.Warn(format, args...)
	}
}

// Members returns count members of a family for each size, with consecutive seeds.
func Members(f gen.Family, p gen.Parameters, sizes []int, count int) ([]Subject, error) {
	if len(sizes)*count > limits.StudyInstances {
		return nil, fmt.Errorf("that would be more than %d instances, which is the limit", limits.StudyInstances)
	}
	var subjects []Subject
	for _, size := range sizes {
		for i := range count {
			member, name := p, f.Name
			member.Size, member.Seed = size, p.Seed+uint64(i)
			if f.Largest > 0 {
				name += fmt.Sprint(" ", size)
			}
			if f.IsSeeded {
				name += fmt.Sprint(" --seed ", member.Seed)
			}
			in, err := f.Make(member)
			if err != nil {
				return nil, err
			}
			subjects = append(subjects, Subject{Name: name, Size: size, Instance: in})
		}
	}
	return subjects, nil
}
