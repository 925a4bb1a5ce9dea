// Package batch runs many jobs, each within limits on time and memory.
//
// A job runs in a child process, because only a process can be stopped whatever
// it is doing, and only a process's crash leaves its neighbours unharmed. A child
// serves job after job, keeping its plugins and its last model, and is replaced
// whenever a job may have damaged it.
//
// [Run] takes jobs, from [ReadList] or from a program, and gives each exactly one
// [Outcome], in order. It hands them to a [Pool] of children, or to a [Remote]
// whose workers have such pools. A child is a program that calls [Serve].
package batch

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tailrisk/tailrisk/frontend"
)

// A Job is one question about a model on this machine.
type Job struct {
	// ID is any JSON value, or nil. It is printed with the answer.
	ID json.RawMessage
	// Line is the job's place in its list, or 0.
	Line int
	// Model is a path.
	Model string
	Spec
	// Malformed, if set, is the job's answer: its line could not be read.
	Malformed error
}

// A Spec is the part of a job that means the same on every machine. It travels
// to workers, so it must never hold a path or a command.
type Spec struct {
	Query     string            `json:"query"`
	Constants map[string]string `json:"constants,omitempty"`
	Initial   string            `json:"initial,omitempty"`
	Strict    bool              `json:"strict,omitempty"`
	MaxStates int               `json:"max_states,omitempty"`
	// StopAtTarget is nil for the default, which depends on the query.
	StopAtTarget *bool `json:"stop_at_target,omitempty"`

	// Crosscheck runs every backend and method, not one.
	Crosscheck bool `json:"crosscheck,omitempty"`
	// Backend is a name, and "" means auto. A crosscheck may have several, with commas between.
	Backend    string          `json:"backend,omitempty"`
	NoFallback bool            `json:"no_fallback,omitempty"`
	Method     frontend.Method `json:"method,omitempty"`
	Exact      bool            `json:"exact,omitempty"`
	Precision  float64         `json:"precision,omitempty"`
	// Verify asks for certificates, and accepts only what they prove.
	Verify bool `json:"verify,omitempty"`

	Limits
}

// Limits bound one job, the loading of its model included. Zero means no limit.
type Limits struct {
	Timeout time.Duration `json:"timeout_ns,omitempty"`
	Memory  Size          `json:"memory_bytes,omitempty"`
}

// allow reports whether whatever fits within other fits within l.
func (l Limits) allow(other Limits) bool {
	atLeast := func(a, b int64) bool { return a == 0 || b != 0 && a >= b }
	return atLeast(int64(l.Timeout), int64(other.Timeout)) && atLeast(int64(l.Memory), int64(other.Memory))
}

const auto = "auto"

var (
	backendName = regexp.MustCompile(`^\w[\w.+-]*$`)
	methods     = []frontend.Method{"", frontend.Auto, frontend.LP, frontend.SMT, frontend.Decompose}
)

// Backends returns the backends that s names, which for auto is none.
func (s Spec) Backends() []string {
	if s.Backend == "" || s.Backend == auto {
		return nil
	}
	names := strings.Split(s.Backend, ",")
	for i := range names {
		names[i] = strings.TrimSpace(names[i])
	}
	return names
}

// Validate refuses a spec that could not run on any model.
func (s Spec) Validate() error {
	names := s.Backends()
	for _, name := range names {
		if !backendName.MatchString(name) || name == auto {
			return fmt.Errorf("%q is not a backend's name", name)
		}
	}
	switch {
	case strings.TrimSpace(s.Query) == "":
		return errors.New(`the job has no "query"`)
	case len(names) > 1 && !s.Crosscheck:
		return errors.New("only a crosscheck can name several backends")
	case !slices.Contains(methods, s.Method):
		return fmt.Errorf("there is no method %q: choose auto, lp, smt or decompose", s.Method)
	case s.Timeout < 0 || s.Memory < 0:
		return errors.New("a limit cannot be negative")
	}
	return nil
}

// canonical gives one spelling to specs that mean the same.
func (s Spec) canonical() Spec {
	s.Backend = strings.Join(s.Backends(), ",")
	if s.Method == frontend.Auto {
		s.Method = ""
	}
	return s
}
