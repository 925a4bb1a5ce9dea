package verify

// A leaf is a proof by Lagrangian duality. Its multipliers add a box's rows up to
// E[F(X)] ≥ Floor + Rate·z. If no choice raises the vector V in expectation, V is
// a supermartingale along any run, and is constant on each end component. If also
// V ≥ F wherever a run can end, then E[F(X)] ≤ V(initial) under every strategy,
// which bounds z.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

// weights returns a leaf's multipliers by row.
func (leaf *Leaf) weights(rows []goal.Row) ([]*big.Rat, error) {
	weights := exact.Zeros(len(rows))
	for _, m := range leaf.Multipliers {
		i := slices.IndexFunc(rows, func(r goal.Row) bool { return r.Key == m.Key })
		if i < 0 || missingOrNegative(m.Weight) {
			return nil, fmt.Errorf("the multiplier for row %q of term %d is negative, or there is no such row", m.Kind, m.Term)
		}
		weights[i] = m.Weight
	}
	return weights, nil
}

func (c *Checker) checkLeaf(ctx context.Context, rows []goal.Row, leaf *Leaf) (lemma, error) {
	weights, err := leaf.weights(rows)
	if err != nil {
		return lemma{}, err
	}
	lagrangian := goal.NewLagrangian(rows, weights)
	if leaf.Values.Len() > 0 && leaf.Induction {
		return lemma{}, errors.New("a leaf by induction has no values of its own")
	}
	if leaf.Values.Len() > 0 && !leaf.Values.valid(c.m.States()) {
		return lemma{}, errors.New("a leaf needs one finite value for each state")
	}
	pays, err := c.stayingPays(ctx, lagrangian, leaf.Regions)
	if err != nil {
		return lemma{}, err
	}
	values, unit := leaf.Values, exact.One
	if leaf.Induction {
		pays, unit = nearOne(pays)
		if values, err = c.induceValues(ctx, pays); err != nil {
			return lemma{}, err
		}
	}
	if values.Len() == 0 {
		return lemma{lagrangian, slices.MaxFunc(pays, exact.Cmp)}, nil
	}
	proved := lemma{lagrangian, exact.Mul(unit, values.at(c.m.Initial))}
	// Where floats may decide nothing, those of an induction are checked like any others.
	if leaf.Induction && c.arithmetic == Directed {
		return proved, nil
	}
	values = values.in(c.arithmetic)
	for k, class := range c.classes {
		if s := values.firstBelow(class.members, pays[k]); s >= 0 {
			return lemma{}, fmt.Errorf("the value of %s is less than staying there pays", c.m.StateName(s))
		}
	}
	return proved, c.checkBellman(ctx, values)
}

// stayingPays returns, by class, an upper bound on F for the runs that end there.
func (c *Checker) stayingPays(ctx context.Context, lagrangian goal.Lagrangian, regions map[int32]*Region) ([]*big.Rat, error) {
	const classesAtOnce = 16 // A model with no more than these wakes no other core.
	pays, errs := make([]*big.Rat, len(c.classes)), make([]error, len(c.classes))
	parallel.Blocks(len(c.classes), classesAtOnce, func(lo, hi int) {
		for k := lo; k < hi && ctx.Err() == nil; k++ {
			pays[k], errs[k] = c.classPays(c.classes[k], lagrangian, regions[c.classes[k].State])
		}
	})
	return pays, cmp.Or(ctx.Err(), cmp.Or(errs...))
}

func (c *Checker) classPays(in *terminalClass, lagrangian goal.Lagrangian, region *Region) (*big.Rat, error) {
	local := lagrangian.In(in.TerminalClass)
	if region == nil {
		return local.Total(in.most), nil
	}
	bound, err := c.regionBound(in, local, in.spans(), region)
	if bound == nil && err == nil {
		err = errors.New("the regions of an end component hold no payoff")
	}
	return bound, err
}

func (s *terminalClass) spans() []goal.Span {
	spans := make([]goal.Span, len(s.most))
	for j := range spans {
		spans[j] = goal.Span{Low: s.least[j], High: s.most[j]}
	}
	return spans
}

// regionBound bounds F on the payoffs of a class within spans, and is nil if
// there are none. With w·x ≤ G from the cuts, F(x) ≤ G + Σ sup (Fⱼ − wⱼ·xⱼ).
func (c *Checker) regionBound(in *terminalClass, lagrangian goal.Lagrangian, spans []goal.Span, r *Region) (*big.Rat, error) {
	if r != nil && r.Below != nil {
		return c.dividedBound(in, lagrangian, spans, r)
	}
	if r == nil || slices.ContainsFunc(r.Cuts, func(f CutFactor) bool {
		return f.Cut < 0 || f.Cut >= len(c.cuts) || c.cuts[f.Cut].State != in.State || missingOrNegative(f.Factor)
	}) {
		return nil, errors.New("a region is missing, or names a cut of another end component, or has a negative factor")
	}
	bound, lowest := exact.Zero, exact.Zero
	for _, f := range r.Cuts {
		bound = exact.Add(bound, exact.Mul(f.Factor, c.cuts[f.Cut].bound))
	}
	cutBound := bound
	for j, span := range spans {
		w := exact.Zero
		for _, f := range r.Cuts {
			w = exact.Add(w, exact.Mul(f.Factor, c.cuts[f.Cut].Weights[j]))
		}
		bound, lowest = exact.Add(bound, lagrangian.Excess(j, span, w)), exact.Add(lowest, exact.Mul(w, span.Low))
	}
	if lowest.Cmp(cutBound) > 0 { // Even the lowest corner of the spans breaks the cut.
		return nil, nil
	}
	return bound, nil
}

// dividedBound is regionBound for a region that is divided in two.
func (c *Checker) dividedBound(in *terminalClass, lagrangian goal.Lagrangian, spans []goal.Span, r *Region) (*big.Rat, error) {
	j := r.Dimension
	if j < 0 || j >= len(spans) || r.At == nil || r.At.Cmp(spans[j].Low) <= 0 {
		return nil, errors.New("a region is divided in no dimension, or at a payoff that is not above its least")
	}
	if r.At.Cmp(spans[j].High) > 0 { // A later cut has lowered the span.
		return c.regionBound(in, lagrangian, spans, r.Below)
	}
	below, rest := slices.Clone(spans), slices.Clone(spans)
	below[j], rest[j] = spans[j].Divide(r.At)
	first, err := c.regionBound(in, lagrangian, below, r.Below)
	if err != nil {
		return nil, err
	}
	second, err := c.regionBound(in, lagrangian, rest, r.Rest)
	if first == nil || second != nil && second.Cmp(first) > 0 {
		return second, err
	}
	return first, err
}

// checkBellman confirms that no choice of a state that runs can reach raises v.
func (c *Checker) checkBellman(ctx context.Context, v Vector) error {
	value, _ := v.integers()
	for s := range int32(c.m.States()) {
		if s&0xff == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if !c.reached[s] || c.g.Query.IsTarget(s) {
			continue
		}
		for choice := c.m.ChoiceStart[s]; choice < c.m.ChoiceStart[s+1]; choice++ {
			if (v.Exact != nil || !surelyFalls(c.m, c.probability, s, choice, v.Float, 0)) && rise(c.m, s, choice, value).Sign() > 0 {
				return fmt.Errorf("a choice of %s breaks the Bellman inequality", c.m.StateName(s))
			}
		}
	}
	return nil
}

// surelyFalls reports whether floats show that a choice does not raise v, with what it earns added.
func surelyFalls(m *mdp.MDP, probability []float64, s, choice int32, v []float64, earns float64) bool {
	var sum directed.Sum
	rises := !(earns <= 0)
	if earns != 0 {
		sum = sum.Plus(1, earns)
	}
	first, last := m.BranchStart[choice], m.BranchStart[choice+1]
	prob, here := m.Prob[first:last], v[s]
	for b, t := range m.Target[first:last] {
		step := v[t] - here
		sum = sum.Plus(probability[prob[b]], step)
		rises = rises || step > 0
	}
	// The sign of a difference of floats is exact, so this settles ties that no error bound could.
	return !rises || sum.Above() <= 0
}

// rise returns the expected change of a value over one step.
func rise(m *mdp.MDP, s, choice int32, value func(s int32) *big.Rat) *big.Rat {
	sum := exact.Neg(value(s))
	for b := m.BranchStart[choice]; b < m.BranchStart[choice+1]; b++ {
		sum = exact.Add(sum, exact.Mul(m.Probability(b), value(m.Target[b])))
	}
	return sum
}
