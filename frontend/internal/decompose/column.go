package decompose

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mecpayoff"
	"github.com/tailrisk/tailrisk/frontend/internal/pricing"
	"github.com/tailrisk/tailrisk/frontend/internal/relax"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A column is a deterministic policy of the quotient, with a point in each hull.
type column struct {
	table  *mecpayoff.Table
	policy packedPolicy
	points map[*mecpayoff.Class]*mecpayoff.Point
	masses []relax.Mass
	// dense has the masses by class, if there is no hull and many classes have mass.
	dense []float64
	// exact has the masses without rounding, once an exact task has needed them.
	exact []*big.Rat
	plan  *strategy.Plan
}

func (c *column) Masses() []relax.Mass { return c.masses }

func (c *column) Plan() *strategy.Plan {
	if c.plan == nil {
		mixtures := map[*mecpayoff.Class]mecpayoff.Mixture{}
		for _, m := range c.masses {
			mixtures[m.Point.Class] = m.Point.Mixture
		}
		c.plan = c.table.Plan(c.policy.unpack(c.table.Quotient), mixtures)
	}
	return c.plan
}

func (c *column) pointIn(class *mecpayoff.Class) *mecpayoff.Point {
	if class.Dominant != nil {
		return class.Dominant
	}
	return c.points[class]
}

// findMasses finds a column's distribution of payoffs in floats.
func (c *column) findMasses(ctx context.Context, solver *pricing.Solver, policy graph.Policy) error {
	const fewMasses = 32
	masses, err := solver.Distribution(ctx, policy)
	if err != nil {
		return err
	}
	byClass := make([]float64, len(c.table.Classes))
	for mec, mass := range masses {
		byClass[c.table.ClassOf[mec].Index] += mass
	}
	for k, mass := range byClass {
		if mass > 0 {
			c.masses = append(c.masses, relax.Mass{Point: c.pointIn(c.table.Classes[k]), Probability: mass})
		}
	}
	if len(c.points) == 0 && len(c.masses) > fewMasses && 8*len(c.masses) > len(byClass) {
		c.dense = byClass
	}
	return nil
}

func (c *column) findExactMasses(ctx context.Context, solver *pricing.Solver) error {
	if c.exact != nil {
		return nil
	}
	masses, err := solver.DistributionExact(ctx, c.policy.unpack(c.table.Quotient))
	if err != nil {
		return err
	}
	byClass := exact.Zeros(len(c.table.Classes))
	for mec, mass := range masses {
		k := c.table.ClassOf[mec].Index
		byClass[k] = exact.Add(byClass[k], mass)
	}
	c.masses = nil
	for k, mass := range byClass {
		if mass.Sign() > 0 {
			c.masses = append(c.masses, relax.Mass{Point: c.pointIn(c.table.Classes[k]), Probability: exact.Float(mass)})
			c.exact = append(c.exact, mass)
		}
	}
	return nil
}

// likeliest returns the point where most of a column's runs end.
func (c *column) likeliest() *mecpayoff.Point {
	return slices.MaxFunc(c.masses, func(a, b relax.Mass) int { return cmp.Compare(a.Probability, b.Probability) }).Point
}

// deviation returns E[f] − f(base), and the mean size of that difference. Unlike
// E[f] in floats, it is exactly 0 if f is the same for all runs.
func (c *column) deviation(f func(*mecpayoff.Point) float64, base *mecpayoff.Point) (mean, size float64) {
	centre := f(base)
	for _, m := range c.masses {
		if m.Point != base {
			d := m.Probability * (f(m.Point) - centre)
			mean += d
			size += math.Abs(d)
		}
	}
	return mean, size
}

func (p *quotientPricer) Coefficients(ctx context.Context, of Column) ([]*big.Rat, []float64, error) {
	c := of.(*column)
	values, scales := make([]*big.Rat, len(p.functions)), make([]float64, len(p.functions))
	if p.task.Exact {
		if err := c.findExactMasses(ctx, p.solver); err != nil {
			return nil, nil, err
		}
		pays := make([]*big.Rat, len(c.masses))
		for r, f := range p.functions {
			for k, mass := range c.masses {
				pays[k] = f.At(mass.Point)
			}
			values[r] = exact.Dot(c.exact, pays)
		}
		return values, scales, nil
	}
	base := c.likeliest()
	for r, f := range p.functions {
		mean, size := c.deviation(f.Float, base)
		if !directed.Finite(size) {
			return nil, nil, pricing.ErrPrecision
		}
		values[r], scales[r] = exact.Add(f.At(base), exact.FromFloat(mean-p.task.Margin*size)), size
	}
	return values, scales, nil
}

func (p *quotientPricer) Estimate(of Column) []float64 {
	c, values := of.(*column), make([]float64, len(p.functions))
	for r, f := range p.functions {
		if c.dense != nil && !p.task.Exact {
			values[r] = f.Mean(c.dense)
			continue
		}
		base := c.likeliest()
		mean, size := c.deviation(f.Estimate, base)
		values[r] = f.Estimate(base) + mean - p.task.Margin*size
	}
	return values
}

// A packedPolicy gives each node as many bits as it needs, since a pool holds hundreds of policies.
type packedPolicy []uint64

func pack(q *graph.Quotient, policy graph.Policy) packedPolicy {
	var words packedPolicy
	var word uint64
	used := 0
	for n, a := range policy {
		width := bits.Len32(uint32(q.MoveStart[n+1] - q.MoveStart[n]))
		if used+width > 64 {
			words = append(words, word)
			word, used = 0, 0
		}
		if a != graph.Stay {
			word |= uint64(a-q.MoveStart[n]+1) << used
		}
		used += width
	}
	return append(words, word)
}

func (words packedPolicy) unpack(q *graph.Quotient) graph.Policy {
	policy, used := make(graph.Policy, q.Nodes()), 0
	for n := range policy {
		width := bits.Len32(uint32(q.MoveStart[n+1] - q.MoveStart[n]))
		if used+width > 64 {
			words, used = words[1:], 0
		}
		policy[n] = graph.Stay
		if code := int32(words[0] >> used & (1<<width - 1)); code > 0 {
			policy[n] = q.MoveStart[n] + code - 1
		}
		used += width
	}
	return policy
}
