package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math/big"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tailrisk/tailrisk/cmd/internal/deadline"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/text"
)

func init() { register(newEncodeCommand) }

type encodeCommand struct {
	*app
	model      modelFlags
	format     string
	thresholds []string
	out        string
	timeout    time.Duration
}

func newEncodeCommand(a *app) *cobra.Command {
	c := &encodeCommand{app: a}
	cmd := &cobra.Command{
		Use:   "encode MODEL QUERY",
		Short: "Write a query as an LP or a formula, for any other solver",
		Long: `Write a query as a linear program in free MPS, or as an SMT-LIB 2 formula over
the reals. Fractions stay exact: rows of the LP are scaled to whole numbers.

The formula is satisfiable exactly when the query is. The LP needs a threshold
for each CVaR term, in order: the query is satisfiable exactly when the LP is
feasible for some thresholds. A witness's VaR is always a good one. Levels 0 and 1
need none, and an optimised VaR has no LP. With "total" or "within", or with
ever[...] under "reach", the formula is that LP too, and needs the thresholds.

MPS files minimise, so the objective of a max term is negated.`,
		Example: `  tailrisk encode model.prism 'reach "done": CVaR(0.05) >= 2 & E >= 6' --format smt2 | z3 -in
  tailrisk encode model.prism 'reach "done": max CVaR(0.05) & E >= 6' --threshold 5 -o query.mps
  clp query.mps`,
		Args:              arguments("MODEL", "QUERY"),
		ValidArgsFunction: completeModelThenQuery,
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := c.options()
			if err != nil {
				return usageError(cmd, "%v", err)
			}
			return c.run(args[0], args[1], options)
		},
	}
	c.model.register(cmd)
	formats := []string{"mps", "smt2"}
	cmd.Flags().Var(choiceValue{&c.format, formats}, "format", "the `FORMAT`: mps or smt2; by default the extension of --out")
	cmd.Flags().StringSliceVar(&c.thresholds, "threshold", nil, "a `NUMBER` for each CVaR term, in order; repeat it, or use commas")
	cmd.Flags().StringVarP(&c.out, "out", "o", "", "write to this `FILE`, not to standard output")
	cmd.Flags().Var(timeoutValue{&c.timeout}, "timeout", "give up after this `TIME`, such as 30s, with exit status 3")
	completeWith(cmd, "format", formats...)
	completeWith(cmd, "threshold")
	return cmd
}

func (c *encodeCommand) options() (frontend.EncodeOptions, error) {
	o := frontend.EncodeOptions{Format: c.format, Thresholds: make([]*big.Rat, len(c.thresholds)), Warn: c.warnAll}
	if o.Format == "" {
		_, extension, _ := text.SplitName(c.out)
		o.Format = map[string]string{".mps": "mps", ".smt2": "smt2"}[extension]
	}
	if o.Format == "" {
		return o, errors.New("give --format mps or --format smt2")
	}
	for i, threshold := range c.thresholds {
		var err error
		if o.Thresholds[i], err = exact.Parse(strings.TrimSpace(threshold)); err != nil {
			return o, errors.New("--threshold: " + err.Error())
		}
	}
	return o, nil
}

func (c *encodeCommand) run(path, query string, o frontend.EncodeOptions) error {
	if c.out == "-" {
		c.out = ""
	}
	if err := checkOutputs([]output{{"out", c.out}}, modelFiles(path)); err != nil {
		return err
	}
	ctx, cancel := (&searchFlags{timeout: c.timeout}).limit(c.ctx, time.Now())
	defer cancel()
	m, err := c.loadModel(ctx, path, &c.model)
	if err != nil {
		return err
	}
	if err := refuseUnusedConstants(m, []namedQuery{{Text: query}}); err != nil {
		return err
	}
	write := func(w io.Writer) error { return frontend.Encode(ctx, interruptible{ctx, w}, m, query, o) }
	_, err = deadline.Run(ctx, func() (any, error) {
		if c.out != "" {
			return nil, save(output{"out", c.out}, write)
		}
		buffered := bufio.NewWriter(c.stdout)
		if err := write(buffered); err != nil {
			return nil, err
		}
		return nil, buffered.Flush()
	})
	if err != nil {
		return queryError{err, query}
	}
	return nil
}

// An interruptible writer fails once its context is done, which ends a long write.
type interruptible struct {
	ctx context.Context
	w   io.Writer
}

func (i interruptible) Write(p []byte) (int, error) {
	if err := i.ctx.Err(); err != nil {
		return 0, err
	}
	return i.w.Write(p)
}
