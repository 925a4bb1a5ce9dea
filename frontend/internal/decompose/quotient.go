package decompose

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mecpayoff"
	"github.com/tailrisk/tailrisk/frontend/internal/pricing"
	"github.com/tailrisk/tailrisk/frontend/internal/relax"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

// A quotientPricer prices on the MEC quotient. It finds each hull's best point
// under the multipliers, and then the policy with the best expected payoff of staying.
type quotientPricer struct {
	table     *mecpayoff.Table
	acyclic   bool
	solver    *pricing.Solver
	onPricing func()
	task      relax.Task
	functions []*relax.Function
}

// OnQuotient returns the engine for a table. It calls onPricing after each expected-value problem.
// If the checker finds the model acyclic, a leaf from floats leaves its vector to the checker.
func OnQuotient(table *mecpayoff.Table, acyclic bool, solver *backend.Solver, onPricing func()) *Engine {
	poolSize := 400
	if len(table.Hulls) > 0 { // A column's points were chosen for one box, so it is seldom of use for long.
		poolSize = 24
	}
	policies, coefficients := pricing.New(table.Quotient), relax.NewCoefficients(table)
	return New(func(t relax.Task) Pricer {
		return &quotientPricer{table, acyclic, policies, onPricing, t, coefficients.Of(t)}
	}, solver, poolSize)
}

func (p *quotientPricer) Price(ctx context.Context, r Request) (priced Priced, err error) {
	if r.Kind == Heuristic && len(p.table.Hulls) == 0 {
		return priced, nil
	}
	c := &column{table: p.table}
	c.points, priced.HullOptima, err = p.choosePoints(ctx, r)
	if err != nil {
		return priced, err
	}
	defer p.onPricing()
	var policy graph.Policy
	var values []*big.Rat
	priced.Prove = func(ctx context.Context, leaf *verify.Leaf) error {
		byNode, err := p.upperValues(ctx, r, priced.HullOptima, values)
		relax.SetValues(leaf, p.table, byNode, priced.HullOptima)
		leaf.Induction = byNode.Len() == 0
		return err
	}
	if p.task.Exact {
		policy, values, err = p.solver.OptimalExact(ctx, byMEC(p.table, func(k *mecpayoff.Class) *big.Rat { return p.weigh(r, c.pointIn(k)) }))
		if err != nil || r.Kind != First && values[p.table.Quotient.Initial].Cmp(r.ConvexityDual) <= 0 {
			return priced, err
		}
	} else {
		stop := pricing.StoppingRule{Threshold: math.Inf(-1)}
		if r.Kind != First {
			stop = pricing.StoppingRule{Threshold: exact.Float(r.Enough), Epsilon: exact.Float(r.Epsilon)}
		}
		policy, err = p.solver.EpsilonOptimal(ctx, stop, byMEC(p.table, func(k *mecpayoff.Class) float64 { return p.weighFloat(r, c.pointIn(k), (*relax.Function).Float) }))
		if err != nil {
			return priced, err
		}
		// Such a column would only go to the pool, which is not worth a pass for its masses.
		if p.solver.OptimumIsBelow(stop.Threshold) {
			return priced, nil
		}
	}
	// On a large model, packing is worth another core.
	parallel.For(2, func(i int) {
		if i == 1 {
			c.policy = pack(p.table.Quotient, policy)
		} else if !p.task.Exact {
			err = c.findMasses(ctx, p.solver, policy)
		}
	})
	priced.Column = c
	return priced, err
}

// choosePoints returns a point in each hull. The heuristic picks among the recent
// ones, which proves nothing but spares most of the work.
func (p *quotientPricer) choosePoints(ctx context.Context, r Request) (points map[*mecpayoff.Class]*mecpayoff.Point, optima []mecpayoff.PricingResult, err error) {
	points = map[*mecpayoff.Class]*mecpayoff.Point{}
	if r.Kind == Complete {
		optima, err = p.table.MaximiseHulls(ctx, relax.Lagrangian(p.task.Rows, r.Multipliers), p.inFloats(r), r.Epsilon)
		if err != nil {
			return nil, nil, err
		}
	}
	for h, hull := range p.table.Hulls {
		switch r.Kind {
		case First:
			points[hull] = hull.AnyPoint()
		case Heuristic:
			points[hull] = p.bestOf(r, hull.Recent())
		case Complete:
			points[hull] = optima[h].Point
		}
	}
	return points, optima, nil
}

// inFloats returns a request's Lagrangian by hull, or nil if the task forbids floats.
func (p *quotientPricer) inFloats(r Request) func(*mecpayoff.Class) mecpayoff.FloatLagrangian {
	if p.task.Exact {
		return nil
	}
	return func(hull *mecpayoff.Class) (l mecpayoff.FloatLagrangian) {
		for i, w := range r.Floats {
			if w > 0 {
				l.Rows = append(l.Rows, p.functions[i].In(hull))
				l.Weights = append(l.Weights, w)
			}
		}
		return l
	}
}

func (p *quotientPricer) bestOf(r Request, points []*mecpayoff.Point) *mecpayoff.Point {
	best, greatest := points[0], math.Inf(-1)
	for _, point := range points {
		if value := p.weighFloat(r, point, (*relax.Function).Estimate); value > greatest {
			best, greatest = point, value
		}
	}
	return best
}

// weigh returns the Lagrangian's value at a point.
func (p *quotientPricer) weigh(r Request, point *mecpayoff.Point) *big.Rat {
	sum := exact.Zero
	for i, w := range r.Multipliers {
		if w.Sign() > 0 {
			sum = exact.Add(sum, exact.Mul(w, p.functions[i].At(point)))
		}
	}
	return sum
}

func (p *quotientPricer) weighFloat(r Request, point *mecpayoff.Point, at func(*relax.Function, *mecpayoff.Point) float64) (sum float64) {
	for i, w := range r.Floats {
		if w != 0 {
			sum += w * at(p.functions[i], point)
		}
	}
	return sum
}

// upperValues returns, by node, a vector that satisfies the Bellman inequalities, or none if the checker finds it.
// An exact pricing's optimal values do, unless some hull's bound is above its point.
func (p *quotientPricer) upperValues(ctx context.Context, r Request, hulls []mecpayoff.PricingResult, optimal []*big.Rat) (verify.Vector, error) {
	bounds, tight := map[*mecpayoff.Class]*big.Rat{}, true
	for h, best := range hulls {
		bounds[p.table.Hulls[h]] = best.Bound
		tight = tight && best.Bound.Cmp(best.Value) == 0
	}
	pays := func(class *mecpayoff.Class) *big.Rat {
		if class.Dominant == nil {
			return bounds[class]
		}
		return p.weigh(r, class.Dominant)
	}
	if p.task.Exact && tight {
		return verify.Vector{Exact: optimal}, nil
	}
	if p.task.Exact {
		_, values, err := p.solver.OptimalExact(ctx, byMEC(p.table, pays))
		return verify.Vector{Exact: values}, err
	}
	stays := byMEC(p.table, func(class *mecpayoff.Class) float64 { return directed.Above(pays(class)) })
	if slices.ContainsFunc(stays, func(x float64) bool { return math.IsInf(x, 0) }) {
		return verify.Vector{}, pricing.ErrPrecision
	}
	if p.acyclic {
		return verify.Vector{}, nil
	}
	values, err := p.solver.UpperBound(ctx, stays, exact.Float(r.Epsilon))
	return verify.Vector{Float: values}, err
}

func byMEC[T any](table *mecpayoff.Table, of func(*mecpayoff.Class) T) []T {
	values := make([]T, len(table.ClassOf))
	for _, class := range table.Classes {
		value := of(class)
		for _, mec := range class.MECs {
			values[mec] = value
		}
	}
	return values
}
