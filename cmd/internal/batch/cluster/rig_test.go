package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tailrisk/tailrisk/cmd/internal/batch"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/testenv/natstest"
)

// A rig is a real server, with submitters and workers in this process.
type rig struct {
	*testing.T
	// ctx turns a hang into a failure.
	ctx    context.Context
	server *natstest.Server
	dir    string
	child  []string
	// lease may be far below LeastLease, so that the server soon delivers a job again.
	lease time.Duration
	// warnings has each warning as a key.
	warnings sync.Map
}

type execution = func(context.Context, batch.Task) (batch.Answer, error)

func newRig(t *testing.T) *rig {
	t.Parallel()
	server := natstest.New(t)
	// It must have no deadline, which would take the place of requestTimeout.
	ctx, cancel := context.WithCancel(t.Context())
	timer := time.AfterFunc(5*time.Minute, cancel)
	t.Cleanup(func() { timer.Stop() })
	return &rig{T: t, ctx: ctx, server: server, lease: LeastLease, dir: t.TempDir()}
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) write(name, content string) string {
	path := filepath.Join(r.dir, name)
	r.must(os.WriteFile(path, []byte(content), 0o666))
	return path
}

func (r *rig) connect() *Client {
	c, err := Connect(r.ctx, Server{URL: r.server.URL}, func(format string, args ...any) { r.warnings.Store(fmt.Sprintf(format, args...), true) })
	r.must(err)
	r.Cleanup(c.Close)
	return c
}

// work starts a worker, by default with one place, and returns what stops it.
func (r *rig) work(c *Client, w Worker) (stop func()) {
	w.Parallel = max(1, w.Parallel)
	w.Answered = func(string, batch.Answer) {}
	ctx, cancel := context.WithCancel(r.ctx)
	var running sync.WaitGroup
	running.Go(func() {
		if err := c.Work(ctx, w); err != nil && !c.conn.IsClosed() {
			r.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	r.Cleanup(stop)
	return stop
}

func (r *rig) jobs(specs ...batch.Spec) (jobs []batch.Job) {
	model := r.write("m.prism", "mdp")
	for _, spec := range specs {
		jobs = append(jobs, batch.Job{Model: model, Spec: spec})
	}
	return jobs
}

// submit starts a run, and returns what waits for its outcomes.
func (r *rig) submit(ctx context.Context, jobs []batch.Job) (wait func() []batch.Outcome) {
	c := r.connect()
	remote := func(ctx context.Context, campaign batch.Campaign) error { return c.Submit(ctx, campaign, r.lease) }
	var outcomes []batch.Outcome
	done := make(chan error, 1)
	go func() {
		done <- batch.Run(ctx, jobs, batch.Options{Remote: remote, Child: r.child}, func(o batch.Outcome) { outcomes = append(outcomes, o) })
	}()
	return func() []batch.Outcome {
		r.Helper()
		if err := <-done; !errors.Is(err, context.Canceled) {
			r.must(err)
		}
		return outcomes
	}
}

func (r *rig) until(what string, holds func() bool) {
	r.Helper()
	for !holds() {
		if pause(r.ctx, 5*time.Millisecond) != nil {
			r.Fatal("waited in vain until", what)
		}
	}
}

func (r *rig) count(stream jetstream.Stream) int {
	info, err := stream.Info(r.ctx)
	r.must(err)
	return int(info.State.Msgs)
}

// says answers with a result that carries a text.
func says(text string) batch.Answer {
	return batch.Answer{Check: &frontend.Result{Verdict: frontend.Sat, Name: text}}
}

func always(text string) execution {
	return func(context.Context, batch.Task) (batch.Answer, error) { return says(text), nil }
}

func (r *rig) wantSaid(outcomes []batch.Outcome, want ...string) {
	r.Helper()
	var got []string
	for _, o := range outcomes {
		if o.Check != nil {
			got = append(got, o.Check.Name)
		} else {
			got = append(got, o.Error)
		}
	}
	if !slices.EqualFunc(got, want, strings.Contains) {
		r.Errorf("got %.200q, want %.200q", got, want)
	}
}

// saysModel answers with the content of the worker's copy of the model.
func saysModel(_ context.Context, t batch.Task) (batch.Answer, error) {
	content, err := os.ReadFile(t.Files[0].Path)
	return says(string(content)), err
}
