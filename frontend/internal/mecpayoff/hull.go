package mecpayoff

// Branch and bound for a separable function, after Falk and Soland (Management Science,
// 1969). The Lagrangian F is a sum of one function for each dimension, each concave between
// its jumps. Over a box of payoffs, the greatest value of F's concave envelope on a hull is
// an LP: over the vertices it gives a point, and over the cuts a bound. While the two differ,
// the first one's duals are the weights of the next vertex and cut. While the envelope
// overstates F at the point, the box is divided, and always at a jump. So the subsets of
// the VaR terms that a run might satisfy are searched, not listed.

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

// A Tolerance says when Maximise may stop.
type Tolerance struct {
	// Epsilon is how far the bound may lie above the point's value, or above Floor if that is set and greater.
	Epsilon, Floor *big.Rat
}

// A PricingResult is what staying in a hull is worth under a Lagrangian.
type PricingResult struct {
	Point *Point
	Value *big.Rat
	// Region proves that no payoff is worth more than Bound.
	Bound  *big.Rat
	Region *verify.Region
	// Gradient supports both the Lagrangian and the hull at Point, by dimension.
	Gradient []*big.Rat
}

type maximiser struct {
	class      *Class
	lagrangian goal.Lagrangian
	tolerance  Tolerance
	best       PricingResult
	// alone is set while no other hull is being solved, so that the checker can take cuts.
	alone bool
}

// errNotAlone means that a hull needs another cut.
var errNotAlone = errors.New("a cut must wait for its turn")

// MaximiseHulls is Maximise for every hull, on all cores. A hull that needs a new cut
// starts again afterwards, so that the cuts have the same order on any number of cores.
// Unless inFloats is nil, it gives the same Lagrangian in floats, and these are tried first.
func (t *Table) MaximiseHulls(ctx context.Context, lagrangian goal.Lagrangian, inFloats func(*Class) FloatLagrangian, epsilon *big.Rat) ([]PricingResult, error) {
	optima, errs := make([]PricingResult, len(t.Hulls)), make([]error, len(t.Hulls))
	e, nearEpsilon := Tolerance{Epsilon: epsilon}, exact.Float(epsilon)
	parallel.For(len(t.Hulls), func(h int) {
		hull, found := t.Hulls[h], false
		if inFloats != nil {
			optima[h], found = hull.maximiseInFloats(ctx, inFloats(hull), nearEpsilon)
		}
		if !found {
			optima[h], errs[h] = hull.maximise(ctx, lagrangian, e, len(t.Hulls) == 1)
		}
	})
	for h, err := range errs {
		if errors.Is(err, errNotAlone) {
			optima[h], err = t.Hulls[h].Maximise(ctx, lagrangian, e)
		}
		if err != nil {
			return nil, err
		}
	}
	return optima, nil
}

// Maximise returns the point of a hull that a Lagrangian values most.
func (c *Class) Maximise(ctx context.Context, lagrangian goal.Lagrangian, e Tolerance) (PricingResult, error) {
	return c.maximise(ctx, lagrangian, e, true)
}

func (c *Class) maximise(ctx context.Context, lagrangian goal.Lagrangian, e Tolerance, alone bool) (PricingResult, error) {
	x := maximiser{class: c, lagrangian: lagrangian.In(c.TerminalClass), tolerance: e, alone: alone}
	spans := make([]goal.Span, len(c.MaxGain))
	for j := range spans {
		spans[j] = goal.Span{Low: c.MinReward[j], High: c.MaxGain[j]}
	}
	region, bound, err := x.search(ctx, spans)
	if err != nil {
		return PricingResult{}, err
	}
	x.best.Region = region
	x.best.Bound = bound
	x.best.Point = c.remember(x.best.Point)
	return x.best, nil
}

// recentPoints is how many of a hull's best points are kept.
const recentPoints = 12

// remember makes p the latest point. It returns the same pointer for the same
// payoff, so that what callers work out about a point serves again.
func (c *Class) remember(p *Point) *Point {
	same := func(known *Point) bool { return slices.EqualFunc(known.Payoff, p.Payoff, exact.Equal) }
	i := slices.Index(c.recent, p)
	if i < 0 {
		i = slices.IndexFunc(c.recent, same)
	}
	if i >= 0 {
		p = c.recent[i]
		c.recent = slices.Delete(c.recent, i, i+1)
	} else if len(c.recent) == recentPoints {
		c.recent = slices.Delete(c.recent, 0, 1)
	}
	c.recent = append(c.recent, p)
	return p
}

// Recent returns a hull's latest best points. While the rows stay the same, the
// best one for other weights is likely to be among them.
func (c *Class) Recent() []*Point { return c.recent }

// search bounds F over one box of payoffs, and updates x.best. The bound is nil if the box misses the hull.
func (x *maximiser) search(ctx context.Context, spans []goal.Span) (*verify.Region, *big.Rat, error) {
	e := x.envelope(spans)
	if x.best.Point != nil { // Most boxes after the first can be pruned without a new vertex.
		if top := e.top(); x.withinTolerance(top) {
			return &verify.Region{}, top, nil
		}
		if region, bound, err := e.overCuts(ctx, x.class); err != nil || bound == nil || x.withinTolerance(bound) {
			return region, bound, err
		}
	}
	for grew := true; ; {
		in, err := e.overVertices(ctx, x.class)
		if err != nil {
			return nil, nil, err
		}
		if in.point != nil {
			if value := x.lagrangian.Total(in.point.Payoff); x.best.Point == nil || value.Cmp(x.best.Value) > 0 {
				x.best = PricingResult{Point: in.point, Value: value, Gradient: in.gradient}
			}
			if !x.withinTolerance(in.value) {
				j, at := x.jump(e, spans, in)
				return x.divide(ctx, spans, j, at)
			}
		}
		region, bound, err := e.overCuts(ctx, x.class)
		if err != nil || bound == nil || x.withinTolerance(bound) || !grew {
			return region, bound, err
		}
		if grew, err = x.grow(ctx, in.gradient); err != nil {
			return nil, nil, err
		}
	}
}

// grow adds the support for some weights, and reports whether it has a new vertex.
func (x *maximiser) grow(ctx context.Context, weights []*big.Rat) (bool, error) {
	if !x.alone {
		return false, errNotAlone
	}
	best, err := x.class.findSupport(ctx, weights)
	if best == nil || err != nil {
		return false, err
	}
	return x.class.addSupport(ctx, best)
}

func (x *maximiser) withinTolerance(bound *big.Rat) bool {
	known := x.best.Value
	if x.tolerance.Floor != nil {
		known = exact.Max(known, x.tolerance.Floor)
	}
	return bound.Cmp(exact.Add(known, x.tolerance.Epsilon)) <= 0
}

// jump returns a jump of F in the dimension where the envelope overstates it most.
func (x *maximiser) jump(e envelope, spans []goal.Span, in innerOptimum) (dimension int, at *big.Rat) {
	var widest *big.Rat
	for k, j := range e.dimensions {
		if gap := exact.Sub(in.shares[k], x.lagrangian.At(j, in.point.Payoff[j], goal.Here)); widest == nil || gap.Cmp(widest) > 0 {
			widest, dimension = gap, j
		}
	}
	var jumps []*big.Rat
	for _, row := range x.lagrangian.Rows {
		span := spans[row.Dimension]
		if row.Dimension == dimension && row.Knot != nil && span.Low.Cmp(row.Knot) < 0 &&
			(row.Knot.Cmp(span.High) < 0 || !span.Open && exact.Equal(row.Knot, span.High)) &&
			!exact.Equal(row.At(row.Knot, goal.FromBelow), row.At(row.Knot, goal.FromAbove)) {
			jumps = append(jumps, row.Knot)
		}
	}
	slices.SortFunc(jumps, (*big.Rat).Cmp)
	next, _ := slices.BinarySearchFunc(jumps, in.point.Payoff[dimension], (*big.Rat).Cmp)
	return dimension, jumps[min(next, len(jumps)-1)]
}

func (x *maximiser) divide(ctx context.Context, spans []goal.Span, j int, at *big.Rat) (*verify.Region, *big.Rat, error) {
	below, rest := slices.Clone(spans), slices.Clone(spans)
	below[j], rest[j] = spans[j].Divide(at)
	restRegion, bound, err := x.search(ctx, rest)
	if err != nil {
		return nil, nil, err
	}
	belowRegion, other, err := x.search(ctx, below)
	if bound == nil || other != nil && other.Cmp(bound) > 0 {
		bound = other
	}
	return &verify.Region{Dimension: j, At: at, Below: belowRegion, Rest: restRegion}, bound, err
}
