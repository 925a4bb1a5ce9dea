//go:build z3 && cgo

package main

import (
	"context"
	"errors"
	"time"

	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/backend/smt"
	"github.com/tailrisk/tailrisk/internal/formula/polynomial"
	"github.com/tailrisk/tailrisk/plugins/internal/lpsmt"
)

// An attempt is one way to run Z3.
type attempt struct {
	// tactics run one after the other.
	tactics []string
	// options are Z3's parameters, each a bool or an int.
	options map[string]any
	// place, if not nil, is the order in which to assign the variables.
	place []int
	// objective, if not empty, goes to the optimiser, which has no tactics or options.
	objective smt.Polynomial
}

// linear eliminates equations first: pivoting on them takes the SMT core many times as long.
var linear = attempt{tactics: []string{"simplify", "solve-eqs", "smt"}}

// portfolio lists the attempts of one round at a nonlinear formula. Each of them
// settles at once some formulas that the others do not settle at all.
// On flow formulas our own order wins most often, but depends on how ties are broken.
// The SMT core is left out: on polynomials it can ignore an interrupt for minutes.
func portfolio(f *smt.Formula, round int) []attempt {
	bare, standard := []string{"simplify", "tseitin-cnf", "nlsat"}, []string{"qfnra-nlsat"}
	ordered := func(seed int) attempt {
		return attempt{tactics: bare, options: map[string]any{"seed": seed, "reorder": false}, place: factorsFirst(f, seed)}
	}
	var attempts []attempt
	if round > 0 {
		// The first attempt wins most often, so a machine too slow for it must not lose it for good.
		attempts = append(attempts, ordered(0))
	}
	return append(attempts, []attempt{
		ordered(2 * round),
		{tactics: standard, options: map[string]any{"seed": round}},
		ordered(2*round + 1),
		{tactics: standard, options: map[string]any{"seed": round + 1, "shuffle_vars": true}},
	}...)
}

// firstBudget is the CPU time for each attempt in the first round. It doubles with each round.
const firstBudget = 100 * time.Millisecond

// A solver keeps its engine between calls, as making one costs more than a small LP.
type solver struct{ engine *engine }

func (s *solver) solveLP(ctx context.Context, p *lp.Problem, _ *lp.Basis) (*lp.Solution, error) {
	return lpsmt.Solve(ctx, p, s.solveSMT, s.minimise)
}

func (s *solver) minimise(ctx context.Context, f *smt.Formula, objective smt.Polynomial) (*smt.Answer, error) {
	if len(objective) == 0 {
		return s.try(ctx, f, linear)
	}
	return s.try(ctx, f, attempt{objective: objective})
}

func (s *solver) solveSMT(ctx context.Context, f *smt.Formula) (*smt.Answer, error) {
	if err := f.Validate(); err != nil {
		return nil, err
	}
	if polynomial.IsLinear(f.Assertions...) {
		return s.try(ctx, f, linear)
	}
	for round, budget := 0, firstBudget; ; round, budget = round+1, 2*budget {
		worthMoreTime := false
		for _, how := range portfolio(f, round) {
			s.prepare() // It takes about as long as the first budget.
			limited, cancel := withCPUBudget(ctx, cpuTime, budget)
			answer, err := s.try(limited, f, how)
			cancel()
			if errors.Is(err, context.Canceled) && ctx.Err() == nil {
				worthMoreTime = true
			} else if err != nil || answer.Status != smt.Unknown {
				return answer, err
			}
		}
		if !worthMoreTime {
			return &smt.Answer{Status: smt.Unknown}, nil
		}
	}
}

func (s *solver) prepare() {
	if s.engine == nil {
		s.engine = newEngine()
	}
}

func (s *solver) try(ctx context.Context, f *smt.Formula, how attempt) (*smt.Answer, error) {
	s.prepare()
	if how.place != nil {
		f = inOrder(f, how.place)
	}
	answer, err := s.engine.decide(ctx, f, how)
	if err != nil {
		s.engine.close()
		s.engine = nil
	} else if how.place != nil && answer.Status == smt.Sat {
		answer.Model = restore(answer.Model, how.place)
	}
	return answer, err
}
