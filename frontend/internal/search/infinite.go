package search

// A sum without a horizon can be infinite, and its thresholds have no last one.

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/relax"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

var errInfiniteGain = errors.New("beside other terms its best value need not be attained")

// isRefusal reports whether a goal lies outside what can be answered, with no fault of ours.
func isRefusal(err error) bool {
	return errors.Is(err, errInfiniteGain) || errors.Is(err, verify.ErrTooLarge)
}

// visitUnbounded asks only whether any strategy has its VaRs in a box, and if so cuts a bounded
// part off it. It leaves unhandled a box in which every threshold has both ends.
func (s *totalSearch) visitUnbounded(ctx context.Context, n *node) (halves []*node, handled bool, err error) {
	box, open := n.proof.Box(), -1
	for i, t := range s.g.Terms {
		if t.HasThreshold() && (box[i].Lo == nil || box[i].Hi == nil) && (open < 0 || s.doublingsLeft(i, box[i]) > s.doublingsLeft(open, box[open])) {
			open = i
		}
	}
	if open < 0 {
		return nil, false, nil
	}
	if n.depth > 0 && (len(s.g.Terms) > 1 || !s.g.NeedsFiniteLoss(s.g.Terms[0])) {
		mixture, err := s.feasibleMixture(ctx, n)
		if err != nil || s.isSettled(n) {
			return nil, true, err
		}
		if i := s.branchingTerm(box, -1, mixture); i >= 0 && s.misses(mixture, i) {
			halves, err = s.split(n, i, s.p.medianCandidate(s.g.Terms[i].Dimension, box[i]))
			return halves, true, err
		}
	}
	if s.doublingsLeft(open, box[open]) < 0 && (s.floatsFailed || s.p.layers > limits.Layers/10) {
		return nil, true, fmt.Errorf("%w: a VaR has not been found", verify.ErrTooLarge)
	}
	halves, err = s.split(n, open, s.nextEnd(open, box[open]))
	return halves, true, err
}

// feasibleMixture returns one that satisfies a box's rows, z aside. There is none if the box is settled.
func (s *totalSearch) feasibleMixture(ctx context.Context, n *node) (*verify.Evaluation, error) {
	if err := s.coverBox(ctx, n.proof.Box()); err != nil {
		return nil, err
	}
	// Here z is by how much the strict rows are met.
	rows, limit := slices.DeleteFunc(s.g.Rows(n.proof.Box()), func(row goal.Row) bool { return row.Rate.Sign() > 0 }), exact.Zero
	for r := range rows {
		if rows[r].Strict {
			rows[r].Rate, limit = exact.One, exact.One
		}
	}
	t := relax.Task{Rows: append(rows, relax.Limit(limit)), Exact: n.exactly, Stop: relax.StoppingRule{Cutoff: exact.Zero}}
	for _, effort := range []relax.Effort{relax.PoolOnly, relax.ToCutoff} {
		t.Stop.Effort = effort
		mixture, z, err := s.relaxation(ctx, n, t, -1, nil)
		if err != nil || s.isSettled(n) || z != nil && z.Sign() >= limit.Sign() {
			return mixture, err
		}
	}
	return nil, errStalled
}

func knownEnd(in goal.Interval) *big.Rat {
	if in.Lo == nil {
		return in.Hi
	}
	return in.Lo
}

// doublingsLeft is about how often an interval's one end may still be doubled.
func (s *totalSearch) doublingsLeft(term int, in goal.Interval) int {
	j := s.g.Terms[term].Dimension
	farthest := s.farthest[s.g.Dimensions[j].Reward]
	if len(s.g.Terms) == 1 && in.Lo == nil {
		farthest = exact.Max(farthest, exact.Mul(exact.Int(-4), s.g.AcyclicLoss(j)))
	}
	if bound := s.g.Terms[term].Bound; bound != nil {
		farthest = exact.Max(farthest, exact.Mul(exact.Int(1<<mostDoublings), bound))
	}
	times := exact.Quo(farthest, exact.Max(exact.Abs(knownEnd(in)), s.p.unit(s.g.Dimensions[j].Reward)))
	return times.Num().BitLen() - times.Denom().BitLen()
}

// nextEnd returns where to cut an interval that lacks an end: twice as far out, or at the incumbent.
func (s *totalSearch) nextEnd(term int, in goal.Interval) *big.Rat {
	reward := s.g.Dimensions[s.g.Terms[term].Dimension].Reward
	step, _ := s.p.stepSizes(reward)
	size := exact.Max(exact.Mul(exact.Int(2), exact.Abs(knownEnd(in))), step)
	if reach := s.p.reach[reward]; reach != nil {
		size = exact.Max(size, reach)
	}
	if in.Hi == nil {
		return size
	}
	if lower := s.incumbent.value; lower != nil && exact.Neg(lower).Cmp(exact.Add(size, size)) <= 0 {
		size = exact.Mul(step, exact.CeilTo(exact.Quo(exact.Neg(lower), step), 0))
	}
	return exact.Neg(size)
}

// infiniteLoss answers once no strategy with a finite figure is left. Either the
// optimum is infinite, or no strategy meets the bounds at all.
func (s *totalSearch) infiniteLoss(ctx context.Context) (verify.Claim, verify.Evidence, Stop, error) {
	bounded := &totalSearch{search: s.space.newSearch(s.g.Bounded(), s.options), p: s.p}
	claim, evidence, stop, err := bounded.answer(ctx)
	s.boxes, s.pricings = s.boxes+bounded.boxes, s.pricings+bounded.pricings
	if claim.Sat {
		claim, evidence.Root = verify.Claim{Sat: true, Infinite: -1}, s.tree.root
	}
	return claim, evidence, stop, err
}

// infiniteGain returns a witness whose only term is infinite, if there is one. It refuses
// a goal with other terms beside a gain whose E, CVaR or best VaR may be so.
func (s *totalSearch) infiniteGain(ctx context.Context) (*verify.Evaluation, error) {
	for _, t := range s.g.Terms {
		d := s.g.Dimensions[t.Dimension]
		if d.Greatest != nil || t.Measure != query.Expectation && !t.HasThreshold() {
			continue
		}
		endless, err := endlessMECs(ctx, s.g.Query, d.Reward)
		switch q := s.g.Query; {
		case err != nil:
			return nil, err
		case len(endless) == 0:
			continue
		case len(s.g.Terms) > 1:
			return nil, fmt.Errorf(`some strategy makes the total of %s infinite, and %w; stop the run with "%s within K:"`,
				q.Rewards[d.Reward].Text, errInfiniteGain, q.ObjectiveText())
		}
		plan, err := s.planToStayIn(ctx, endless)
		if err != nil {
			return nil, err
		}
		evaluator := verify.NewEvaluator(s.p.m, s.g.Query)
		e, err := evaluator.Evaluate(ctx, strategy.Pure(plan), s.p.size() <= exactStates)
		if err == nil && t.Measure == query.Expectation && e.Lower(s.g, t).Infinite() <= 0 { // Floats have lost a rare event.
			e, err = evaluator.Evaluate(ctx, strategy.Pure(plan), true)
		}
		if err != nil || e.Lower(s.g, t).Infinite() > 0 {
			return e, err
		}
	}
	return nil, nil
}

// endlessMECs returns those in which a run can stay with an infinite total of a reward.
func endlessMECs(ctx context.Context, q *query.Query, reward int) ([]graph.MEC, error) {
	quotient, err := graph.NewQuotient(ctx, q.Model, q.Target)
	if err != nil {
		return nil, err
	}
	outcomes, steps := q.Model.AllOutcomes(), q.Rewards[reward].Steps
	counts := func(c int32) bool {
		return q.Target != nil || slices.Max(steps.Index[outcomes.Start[c]:outcomes.Start[c+1]]) > 0
	}
	return slices.DeleteFunc(quotient.MECs, func(e graph.MEC) bool { return !slices.ContainsFunc(e.Inner, counts) }), nil
}

// planToStayIn returns a plan that reaches some MECs with the greatest probability, and stays there with an infinite total.
func (s *totalSearch) planToStayIn(ctx context.Context, mecs []graph.MEC) (*strategy.Plan, error) {
	m := s.p.m
	arrives := mdp.Reward{Values: mdp.NewTable(), State: make([]uint32, m.States())}
	q := &query.Query{Model: m, Objective: query.Total, Target: make([]bool, m.States()), Rewards: []query.Reward{{Reward: arrives}}, Terms: []query.Term{{}}}
	copy(q.Target, s.g.Query.Target)
	for _, e := range mecs {
		for _, state := range e.States {
			q.Target[state], arrives.State[state] = true, mdp.OneIndex
		}
	}
	g := goal.New(q)
	checker, err := verify.NewChecker(ctx, m, g)
	if err != nil {
		return nil, err
	}
	s.space.onPricing()
	plan, err := checker.BestPlan(ctx, g, goal.NewLagrangian(g.Rows(g.Root()), []*big.Rat{exact.One}), s.p.size() <= exactStates)
	if err != nil {
		return nil, err
	}
	for _, e := range mecs {
		if s.g.Query.Target != nil { // Any way to stay misses the target.
			for _, c := range e.Inner {
				plan.Search.Choice[m.Owner(c)] = c
			}
			continue
		}
		moves := map[int32][]strategy.Move{}
		for _, c := range e.Inner {
			moves[m.Owner(c)] = append(moves[m.Owner(c)], strategy.Move{Choice: c})
		}
		for state, inner := range moves {
			for k := range inner {
				inner[k].Probability = big.NewRat(1, int64(len(inner)))
			}
			plan.Search.Set(state, inner)
		}
	}
	return plan, nil
}
