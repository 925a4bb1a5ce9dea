package mecpayoff

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/pricing"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/num/fraction"
)

// gainMargin is the relative error that is taken off a gain from floats.
const gainMargin = 1e-9

// A Cut says that Σ Weights·payoff ≤ Bound in a class.
type Cut struct {
	Weights []*big.Rat
	Bound   *big.Rat
	// index is the number under which the checker keeps the cut.
	index int
	// floats are the Weights, rounded.
	floats []float64
}

// A mecSolver finds gains in the end component of one class.
type mecSolver struct {
	class *Class
	mec   graph.MEC
	graph *graph.SubMDP
	gains *pricing.GainSolver
	// floats has the rewards of the inner choices, by dimension.
	floats [][]float64
}

// A support is a best vertex for some weights, with the bias that proves it.
type support struct {
	vertex  *Vertex
	bias    verify.Vector
	weights []*big.Rat
}

// findSupport returns nil if the weights are zero, or have their cut already.
// It touches nothing but c's solver, so several classes may do it at once.
func (c *Class) findSupport(ctx context.Context, weights []*big.Rat) (*support, error) {
	most := slices.MaxFunc(weights, (*big.Rat).Cmp)
	if most.Sign() == 0 {
		return nil, nil
	}
	o := c.table.options
	rounded := !o.Exact && o.Solver == nil && len(c.solver.mec.States) > verify.ExactGainStates
	weights = slices.Clone(weights)
	for j, w := range weights {
		weights[j] = exact.Quo(w, most)
		if rounded {
			weights[j] = exact.FromFloat(exact.Float(weights[j]))
		}
	}
	if !rounded {
		weights, _ = fraction.Integers(weights)
	}
	if slices.ContainsFunc(c.Cuts, func(cut Cut) bool { return slices.EqualFunc(cut.Weights, weights, exact.Equal) }) {
		return nil, nil
	}
	best, err := c.solver.best(ctx, weights, rounded)
	best.weights = weights
	return &best, err
}

// addSupport adds a support's cut, and its vertex if that beats all that were known. It reports whether it does.
func (c *Class) addSupport(ctx context.Context, best *support) (grew bool, err error) {
	t, value := c.table, exact.Dot(best.weights, best.vertex.Payoff)
	t.Rounded = t.Rounded || best.bias.Float != nil
	cut := Cut{Weights: best.weights, Bound: value, floats: allNearest(best.weights)}
	if checker := t.options.Checker; checker != nil {
		cut.index, cut.Bound, err = checker.AddCut(ctx, verify.Cut{State: c.State, Weights: best.weights, Bias: best.bias})
		if err != nil {
			return false, fmt.Errorf("%w: %w", verify.ErrRefused, err)
		}
	}
	c.Cuts = append(c.Cuts, cut)
	grew = !slices.ContainsFunc(c.Vertices, func(v *Vertex) bool { return exact.Dot(best.weights, v.Payoff).Cmp(value) >= 0 })
	if grew {
		c.Vertices = append(c.Vertices, best.vertex)
	}
	return grew, nil
}

func (ms *mecSolver) best(ctx context.Context, weights []*big.Rat, rounded bool) (support, error) {
	if solver := ms.class.table.options.Solver; solver != nil {
		return ms.bestByLP(ctx, solver, weights)
	}
	if rounded {
		if best, err := ms.bestInFloats(ctx, weights); !errors.Is(err, pricing.ErrPrecision) {
			return best, err
		}
	}
	gain, err := ms.gainSolver().OptimalExact(ctx, ms.weighted(weights))
	if err != nil {
		return support{}, err
	}
	return support{vertex: ms.vertex(gain.Policy, gain.Frequency), bias: verify.Vector{Exact: gain.Bias}}, nil
}

func (ms *mecSolver) gainSolver() *pricing.GainSolver {
	if ms.gains == nil {
		ms.gains = pricing.NewGainSolver(ms.class.table.Quotient.Model, ms.mec)
	}
	return ms.gains
}

// step returns what the inner choice at position a earns in dimension j.
func (ms *mecSolver) step(j int, a int32) *big.Rat {
	t, choice := ms.class.table, ms.mec.Inner[a]
	return t.goal.Step(j, t.Quotient.Model.Owner(choice), choice)
}

func (ms *mecSolver) weighted(weights []*big.Rat) []*big.Rat {
	reward := exact.Zeros(len(ms.mec.Inner))
	for j, w := range weights {
		for a := 0; a < len(reward) && w.Sign() > 0; a++ {
			reward[a] = exact.Add(reward[a], exact.Mul(w, ms.step(j, int32(a))))
		}
	}
	return reward
}

// newVertex returns a policy's vertex, with the least payoff in every dimension.
func (ms *mecSolver) newVertex(policy []int32) *Vertex {
	v := &Vertex{Choices: make([]int32, len(policy)), Payoff: slices.Clone(ms.class.MinReward)}
	for s, a := range policy {
		v.Choices[s] = ms.mec.Inner[a]
	}
	return v
}

func (ms *mecSolver) vertex(policy []int32, frequency []*big.Rat) *Vertex {
	v, earned := ms.newVertex(policy), make([]*big.Rat, len(policy))
	frequency, scale := fraction.Integers(frequency)
	for j := range v.Payoff {
		if ms.class.Varies(j) {
			for s, a := range policy {
				earned[s] = ms.step(j, a)
			}
			v.Payoff[j] = exact.Quo(exact.Dot(frequency, earned), scale)
		}
	}
	return v
}

func (ms *mecSolver) bestInFloats(ctx context.Context, weights []*big.Rat) (support, error) {
	reward := make([]float64, len(ms.mec.Inner))
	for j, earned := range ms.floatRewards() {
		w := exact.Float(weights[j])
		for a, x := range earned {
			reward[a] += w * x
		}
	}
	gain, err := ms.gainSolver().Optimal(ctx, reward)
	if err != nil {
		return support{}, err
	}
	v := ms.newVertex(gain.Policy)
	for j, earned := range ms.floats {
		if earned == nil {
			continue
		}
		sum, size, worst := 0.0, 0.0, int32(-1)
		for s, a := range gain.Policy {
			if f := gain.Frequency[s]; f > 0 {
				sum, size = sum+f*earned[a], size+f*math.Abs(earned[a])
				if worst < 0 || earned[a] < earned[worst] {
					worst = a
				}
			}
		}
		if worst < 0 || !(size < math.Inf(1)) {
			return support{}, pricing.ErrPrecision
		}
		// A gain is never below the least reward that the policy keeps earning.
		v.Payoff[j] = exact.Max(exact.FromFloat(sum-gainMargin*size), ms.step(j, worst))
	}
	return support{vertex: v, bias: verify.Vector{Float: gain.Bias}}, nil
}

func (ms *mecSolver) floatRewards() [][]float64 {
	if ms.floats != nil {
		return ms.floats
	}
	t := ms.class.table
	ms.floats = make([][]float64, len(t.goal.Dimensions))
	for j, d := range t.goal.Dimensions {
		if !ms.class.Varies(j) {
			continue
		}
		reward, sign := &t.goal.Query.Rewards[d.Reward], exact.Float(d.Signed(exact.One))
		ms.floats[j] = make([]float64, 0, len(ms.mec.Inner))
		for s, choice := range t.Quotient.Model.WithOwners(ms.mec.Inner) {
			ofState, ofChoice := reward.StepIndices(s, choice)
			ms.floats[j] = append(ms.floats[j], sign*(reward.Values.Float[ofState]+reward.Values.Float[ofChoice]))
		}
	}
	return ms.floats
}
