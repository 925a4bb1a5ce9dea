package pricing

import (
	"context"
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/num/fraction"
)

// DistributionExact returns the probability that a policy stays in each MEC.
func (s *Solver) DistributionExact(ctx context.Context, policy graph.Policy) ([]*big.Rat, error) {
	visits, err := s.visits(ctx, policy, false)
	if err != nil {
		return nil, err
	}
	mass := exact.Zeros(len(s.q.MECs))
	for e, mec := range s.q.MECs {
		if policy[mec.Node] == graph.Stay {
			mass[e] = visits[mec.Node]
		}
	}
	return mass, nil
}

// FlowExact returns how often a policy is expected to take its move at each node.
func (s *Solver) FlowExact(ctx context.Context, policy graph.Policy) ([]*big.Rat, error) {
	return s.visits(ctx, policy, true)
}

// An exactFlow is the mass that has entered each node so far.
type exactFlow struct {
	*exactProblem
	entered []fraction.Sum
	// entered[n] is over den[n] as well, or over 1 if that is nil.
	den []*big.Int
}

// visits returns the visits to the nodes that stay, and to all if asked: to put
// a number in lowest terms costs more than to find it.
func (s *Solver) visits(ctx context.Context, policy graph.Policy, all bool) ([]*big.Rat, error) {
	f := exactFlow{s.newExactProblem(policy), make([]fraction.Sum, s.q.Nodes()), make([]*big.Int, s.q.Nodes())}
	f.entered[s.q.Initial].Num.SetInt64(1)
	visits := exact.Zeros(s.q.Nodes())
	for k := int32(len(s.q.ComponentStart) - 2); k >= 0; k-- {
		c := component(s.q, k)
		f.first = c.lo
		y, err := f.solve(ctx, c)
		for i := 0; err == nil && i < len(y.Num); i++ {
			n := c.lo + int32(i)
			if all || policy[n] == graph.Stay {
				visits[n] = fraction.Reduce(&y.Num[i], y.Den)
			}
			if policy[n] != graph.Stay && y.Num[i].Sign() != 0 {
				f.pass(policy[n], &y.Num[i], y.Den)
			}
			err = ctx.Err()
		}
		if err != nil {
			return nil, err
		}
	}
	return visits, nil
}

// solve returns the visits to the nodes of c, or no numbers if nothing enters.
func (f *exactFlow) solve(ctx context.Context, c span) (fraction.Vector, error) {
	entered, reached := make([]*big.Rat, c.size()), false
	for n := c.lo; n < c.hi; n++ {
		if f.entered[n].Num.Sign() != 0 {
			entered[n-c.lo], reached = f.entered[n].Over(f.denOf(n)), true
			f.entered[n], f.den[n] = fraction.Sum{}, nil
		}
	}
	if !reached {
		return fraction.Vector{}, nil
	}
	if c.size() == 1 {
		if a := f.policy[c.lo]; a != graph.Stay {
			entered[0] = f.untilLeaving(c.lo, a, entered[0])
		}
		return f.scratch.FromRats(entered), nil
	}
	system, err := f.factor(ctx, c)
	if err != nil {
		return fraction.Vector{}, err
	}
	return system.SolveVectorTransposed(ctx, f.scratch.FromRats(entered))
}

func (f *exactFlow) denOf(n int32) *big.Int {
	if f.den[n] == nil {
		return exact.One.Denom()
	}
	return f.den[n]
}

// pass adds what num/den uses of move a send out of the component.
func (f *exactFlow) pass(a int32, num, den *big.Int) {
	var uses big.Int
	for b := f.branchStart[a]; b < f.branchStart[a+1]; b++ {
		t := f.target[b]
		if t >= f.first {
			continue
		}
		sum, common := &f.entered[t], f.scratch.LCM(f.denOf(t), den)
		f.scratch.Expand(&sum.Num, &sum.Num, f.denOf(t), common)
		f.scratch.Expand(&uses, num, den, common)
		f.scratch.AddMul(sum, f.probability[f.prob[b]], &uses)
		f.den[t] = common
	}
}
