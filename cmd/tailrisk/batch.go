package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailrisk/tailrisk/cmd/internal/batch"
	"github.com/tailrisk/tailrisk/cmd/internal/batch/cluster"
	"github.com/tailrisk/tailrisk/cmd/internal/output/plot"
	"github.com/tailrisk/tailrisk/cmd/internal/output/terminal"
	"github.com/tailrisk/tailrisk/frontend"
)

func init() { register(newBatchCommand) }

type batchCommand struct {
	*app
	model  modelFlags
	search searchFlags
	solver solverFlags
	jobs   jobsFlag
	nats   natsFlags

	memory                     batch.Size
	lease                      time.Duration
	out, plot                  string
	crosscheck, verify, asJSON bool

	summary batch.Summary
}

func newBatchCommand(a *app) *cobra.Command {
	c := &batchCommand{app: a, lease: 15 * time.Second}
	cmd := &cobra.Command{
		Use:   "batch FILE",
		Short: "Run a list of jobs, on one machine or several",
		Long: `Run the jobs in FILE in parallel, each within limits on time and memory. A job is
a JSON object on one line:

  {"model": "rover.prism", "const": "N=30", "query": "reach \"over\": max E{1}"}

The model's path is relative to FILE. A job may also have "id", "command" (check
or crosscheck), "backend", "method", "timeout" and "memory"; the flags are the
defaults. Results come in the jobs' order: as JSON lines, unless they go to a
terminal. A summary follows on standard error.

With --nats, workers answer the jobs; see 'tailrisk help worker'.
` + natsLoginHelp + `

Exit status: the first of 4, 2, 3, 1 and 0 that any job has; 4 also if two jobs
that ask the same question disagree.`,
		Example: `  # Run it again after an interruption, and it goes on where it stopped
  tailrisk batch jobs.jsonl --timeout 5m --memory 4G --out results.jsonl

  # Compare all backends and methods on every job
  tailrisk batch jobs.jsonl --crosscheck --timeout 10m --plot cactus.svg

  # Let other machines search, and check their proofs here
  tailrisk batch jobs.jsonl --nats tls://HOST:4222 --nats-creds me.creds --verify`,
		Args: arguments("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	c.model.register(cmd)
	c.model.registerStop(cmd)
	c.search.register(cmd)
	c.solver.register(cmd)
	c.jobs.register(cmd)
	c.nats.register(cmd)
	flags := cmd.Flags()
	flags.Var(&c.memory, "memory", `past this `+"`SIZE`"+`, such as 4G, end a job with "unknown"`)
	flags.StringVar(&c.out, "out", "", "keep the results in this `FILE`, and repeat no job that it has")
	flags.StringVar(&c.plot, "plot", "", "draw a cactus plot by backend in this `FILE` (.svg, .png or .pdf)")
	flags.BoolVar(&c.crosscheck, "crosscheck", false, `make crosscheck the "command" of jobs that have none`)
	flags.BoolVar(&c.verify, "verify", false, "accept only what each answer's certificate proves on this machine")
	flags.Var(timeoutValue{&c.lease}, "lease", "give a job to another worker when its own is silent for this `TIME`")
	flags.BoolVar(&c.asJSON, "json", false, "print JSON lines on a terminal too")
	return cmd
}

func (c *batchCommand) run(cmd *cobra.Command, list string) error {
	if err := c.validate(cmd); err != nil {
		return err
	}
	defaults, err := c.defaults()
	if err != nil {
		return err
	}
	options := batch.Options{Out: c.out, Warn: c.warn}
	if options.Parallel, err = c.jobs.count(cmd); err != nil {
		return err
	}
	if options.Child, err = c.solver.runnerCommandLine(); err != nil {
		return err
	}
	jobs, err := batch.ReadList(list, defaults)
	if err != nil {
		return err
	}
	if !cmd.Flags().Changed("nats") {
		if err := c.checkBackends(defaults); err != nil {
			return err
		}
		return c.runJobs(jobs, options)
	}
	client, err := c.nats.connect(c.app)
	if err != nil {
		return err
	}
	defer client.Close()
	options.Remote = func(ctx context.Context, campaign batch.Campaign) error { return client.Submit(ctx, campaign, c.lease) }
	return c.runJobs(jobs, options)
}

// validate finds now what would otherwise show only after hours of work.
func (c *batchCommand) validate(cmd *cobra.Command) error {
	if !cmd.Flags().Changed("nats") {
		if err := refuseWithoutServer(cmd); err != nil {
			return err
		}
	}
	if c.lease < cluster.LeastLease {
		return usageError(cmd, "--lease must be at least %v", cluster.LeastLease)
	}
	if c.plot != "" {
		if err := plot.CheckPath(c.plot); err != nil {
			return err
		}
		folder := filepath.Dir(c.plot)
		// --out makes its own folder.
		if info, err := os.Stat(folder); (err != nil || !info.IsDir()) && folder != filepath.Dir(c.out) {
			return fmt.Errorf("cannot write %s: there is no folder %s", c.plot, folder)
		}
		if filepath.Clean(c.plot) == filepath.Clean(c.out) {
			return usageError(cmd, "--plot and --out name the same file")
		}
	}
	return c.search.validate(cmd)
}

// defaults returns what the flags say of every job.
func (c *batchCommand) defaults() (batch.Spec, error) {
	return c.model.applyTo(batch.Spec{
		Crosscheck: c.crosscheck, Backend: c.solver.backend, NoFallback: c.solver.noFallback,
		Method: frontend.Method(c.search.method), Exact: c.search.exact, Precision: c.search.precision, Verify: c.verify,
		Limits: batch.Limits{Timeout: c.search.timeout, Memory: c.memory},
	})
}

// checkBackends makes a bad configuration or --backend one error, and not one for each job.
func (c *batchCommand) checkBackends(defaults batch.Spec) error {
	found, err := c.solver.open(c.ctx, c.stderr)
	if err != nil {
		return err
	}
	defer found.Close()
	for _, name := range defaults.Backends() {
		if _, err := found.set.Backend(name); err != nil {
			return err
		}
	}
	return nil
}

func (c *batchCommand) runJobs(jobs []batch.Job, options batch.Options) error {
	progress := batch.NewProgress(len(jobs))
	options.Finished = progress.Add
	stop := c.showBar(progress)
	err := batch.Run(c.ctx, jobs, options, c.show)
	stop()
	if err != nil && c.ctx.Err() == nil {
		return err
	}
	if c.summary.Disagrees() {
		c.setStatus(exitFault)
	}
	if c.forPerson() {
		fmt.Fprintln(c.stderr)
	}
	c.summary.Write(c.stderr, terminal.StyleFor(os.Stderr))
	if err != nil && c.out != "" {
		fmt.Fprintln(c.stderr, "The run was interrupted. The same command goes on from here.")
	}
	if c.plot != "" {
		return c.summary.Cactus().Save(c.plot)
	}
	return nil
}

// showBar ticks by itself, as hours may pass between two results.
func (a *app) showBar(p *batch.Progress) (stop func()) {
	done := make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for start, tick := time.Now(), time.Tick(125*time.Millisecond); ; {
			select {
			case <-done:
				return
			case <-tick:
				a.progress("%s", p.Bar(time.Since(start)))
			}
		}
	})
	return func() { close(done); drawing.Wait() }
}

func (c *batchCommand) forPerson() bool { return !c.asJSON && c.style.Width > 0 }

func (c *batchCommand) show(o batch.Outcome) {
	c.summary.Add(o)
	c.setStatus(int(o.Status()))
	for _, r := range o.Results() {
		for _, f := range r.Fallbacks {
			c.warn("the backend %s failed, so tailrisk fell back: %s", f.Backend, f.Reason)
		}
		for _, repair := range r.Repairs {
			c.warn("%s: %s", o.Job.Model, repair)
		}
		for _, warning := range r.Warnings {
			c.warn("%s", warning)
		}
	}
	if c.forPerson() {
		o.WriteLine(c.stdout, c.style)
		return
	}
	_ = c.printJSON(o) // The console keeps the first error for the end of the run.
}
