package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailrisk/tailrisk/cmd/internal/batch"
	"github.com/tailrisk/tailrisk/cmd/internal/gen"
	"github.com/tailrisk/tailrisk/cmd/internal/output/plot"
	"github.com/tailrisk/tailrisk/cmd/internal/study"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/sys/atomicfile"
	"github.com/tailrisk/tailrisk/internal/text"
)

const measureHelp = `

The table has each instance's largest VaR, and the CSV file all of them: the degree
of its minimal polynomial, and the bits of that one's largest coefficient.

Exit status: 0 every instance is sat or unsat; otherwise the first of 4, 2 and 3 that one has.`

// measureFlags serve the studies that measure VaRs.
type measureFlags struct {
	labFlags
	method, csv, plot string
	exact, forced     bool
}

func (f *measureFlags) register(cmd *cobra.Command) {
	f.labFlags.register(cmd, time.Minute)
	flags := cmd.Flags()
	f.method = string(frontend.Auto)
	flags.Var(choiceValue{&f.method, methodNames}, "method", "the `METHOD` of search: auto, lp, smt or decompose")
	flags.BoolVar(&f.exact, "exact", false, "insist on exact optima")
	flags.BoolVar(&f.forced, "forced", false, "ask the solver whether every witness has a VaR as large")
	flags.StringVar(&f.csv, "csv", "", "write a row for each VaR to this `FILE`")
	flags.StringVar(&f.plot, "plot", "", "draw sizes and effort in this `FILE` (.svg, .png or .pdf)")
	completeWith(cmd, "method", methodNames...)
}

// run measures the subjects that list makes with the flags' defaults for a job.
func (f *measureFlags) run(a *app, cmd *cobra.Command, inputs []string, list func(batch.Spec) ([]study.Subject, error)) error {
	return f.withLab(a, cmd, f.forced, func(lab *study.Lab) error {
		lab.Spec.Method, lab.Spec.Exact = frontend.Method(f.method), f.exact
		subjects, err := list(lab.Spec)
		if err != nil {
			return err
		}
		for _, s := range subjects {
			if s.Instance == nil {
				inputs = append(inputs, modelFiles(s.Job.Model)...)
			}
		}
		if err := f.checkOutputs(cmd, inputs); err != nil {
			return err
		}
		records, err := lab.Measure(a.ctx, subjects, f.forced)
		if records == nil {
			return err
		}
		return cmp.Or(f.show(a, records), f.save(cmd.CommandPath(), records), err)
	})
}

func (f *measureFlags) checkOutputs(cmd *cobra.Command, inputs []string) error {
	if f.plot != "" {
		if filepath.Clean(f.plot) == filepath.Clean(f.csv) {
			return usageError(cmd, "--plot and --csv name the same file")
		}
		if err := plot.CheckPath(f.plot); err != nil {
			return err
		}
	}
	return cmp.Or(checkOutput("csv", f.csv, inputs...), checkOutput("plot", f.plot, inputs...))
}

func (f *measureFlags) show(a *app, records []study.Record) error {
	for _, r := range records {
		if r.Status() != batch.Unsat {
			a.setStatus(int(r.Status()))
		}
		if note := r.Note(); r.Check == nil {
			a.console.Error(r.Name + ": " + note + "\n")
		} else if note != "" {
			a.warn("%s: %s", r.Name, note)
		}
	}
	if f.asJSON {
		return printEach(a, records)
	}
	a.writeRows(study.Table(records))
	if slices.ContainsFunc(records, func(r study.Record) bool { return r.Largest() != nil }) {
		fmt.Fprint(a.stdout, `
Degree and bits are those of the largest VaR of the witness that was found.
"upper bound": another witness may have simpler ones.`)
		if f.forced {
			fmt.Fprintln(a.stdout, ` "forced": by the solver's word, none has.`)
		} else {
			fmt.Fprintln(a.stdout, " --forced tries to rule that out.")
		}
	}
	return nil
}

func (f *measureFlags) save(title string, records []study.Record) error {
	if f.csv != "" {
		if err := atomicfile.Write(f.csv, func(w io.Writer) error { return text.WriteCSV(w, study.CSV(records)) }); err != nil {
			return err
		}
	}
	if f.plot != "" {
		return study.Plot(title, records).Save(f.plot)
	}
	return nil
}

func newStudyFamilyCommand(a *app, family gen.Family) *cobra.Command {
	var flags measureFlags
	var p gen.Parameters
	list, count := "0", 1
	cmd := &cobra.Command{
		Use: family.Name, Short: "measure " + family.Summary, Long: "Measure " + family.Summary + "." + measureHelp,
		Example: "  tailrisk study " + family.Name + " --csv sizes.csv --plot sizes.svg", Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			sizes, err := parseSizes(cmd, list)
			if err != nil {
				return err
			}
			return flags.run(a, cmd, nil, func(batch.Spec) ([]study.Subject, error) { return study.Members(family, p, sizes, count) })
		},
	}
	flags.register(cmd)
	registerParameters(cmd, family, &p)
	if family.Largest > 0 {
		cmd.Flags().StringVar(&list, "sizes", family.Usual, "the values of N, a `LIST` such as 1:4, 10:5:30 or 2,8")
	}
	if family.IsSeeded {
		cmd.Flags().Var(countValue{&count}, "count", "draw `K` instances of each size, from consecutive seeds")
	}
	return cmd
}

func newStudyModelCommand(a *app) *cobra.Command {
	var flags measureFlags
	var model modelFlags
	var queries queryFlags
	cmd := &cobra.Command{
		Use: "model MODEL QUERY", Short: "measure a model of your own", Long: "Measure the VaRs of a model, for one query or a file of them." + measureHelp,
		Example: `  tailrisk study model examples/safe-or-gamble.prism 'reach "done": max CVaR(0.05) & E >= 6' --forced`,
		Args:    queries.arguments,
		RunE: func(cmd *cobra.Command, args []string) error {
			return flags.run(a, cmd, []string{queries.file}, func(spec batch.Spec) (subjects []study.Subject, err error) {
				spec, err = model.applyTo(spec)
				if err != nil {
					return nil, err
				}
				list, err := queries.read(args)
				for i, q := range list {
					spec.Query = q.Text
					subjects = append(subjects, study.Subject{Name: cmp.Or(q.Name, fmt.Sprint("query ", i+1)), Job: batch.Job{Model: args[0], Spec: spec}})
				}
				return subjects, err
			})
		},
	}
	flags.register(cmd)
	model.register(cmd)
	model.registerStop(cmd)
	queries.register(cmd)
	return cmd
}

func newStudyJobsCommand(a *app) *cobra.Command {
	var flags measureFlags
	cmd := &cobra.Command{
		Use: "jobs FILE", Short: "measure a list of your own models and queries", Long: "Measure the VaRs of each job in a list like that of 'tailrisk batch'." + measureHelp,
		Example: "  tailrisk study jobs jobs.jsonl --csv sizes.csv --plot sizes.svg", Args: arguments("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return flags.run(a, cmd, args, func(spec batch.Spec) (subjects []study.Subject, err error) {
				jobs, err := batch.ReadList(args[0], spec)
				for _, job := range jobs {
					subjects = append(subjects, study.Subject{Name: batch.Outcome{Job: job}.Name(), Job: job})
				}
				return subjects, err
			})
		},
	}
	flags.register(cmd)
	return cmd
}
