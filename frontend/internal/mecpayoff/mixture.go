package mecpayoff

import (
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Vertex is a deterministic policy in a MEC, with one recurrent class.
type Vertex struct {
	// Choices has a choice of the model for each of the MEC's states.
	Choices []int32
	// Payoff is its gain by dimension, or a little less where that was computed in floats.
	Payoff []*big.Rat
}

// A Mixture divides the time of one run among vertices. It is empty where any policy will do.
type Mixture []Share

// A Share is a vertex and its part of the time.
type Share struct {
	Vertex *Vertex
	Time   algebraic.Number
}

func pure(v *Vertex) Mixture { return Mixture{{v, algebraic.FromRat(exact.One)}} }

// Plan lifts a policy of the quotient to the model. In the given hulls it stays
// by the given mixture, and in any other by the first vertex.
func (t *Table) Plan(policy graph.Policy, mixtures map[*Class]Mixture) *strategy.Plan {
	plan := &strategy.Plan{}
	plan.Search.Choice = t.Quotient.Lift(policy, func(e int32) []int32 {
		c := t.ClassOf[e]
		mixture, given := mixtures[c]
		switch {
		case given:
		case c.Dominant != nil:
			mixture = c.Dominant.Mixture
		default: // A recent point would make the plan depend on when it is asked for.
			mixture = pure(c.Vertices[0])
		}
		if len(mixture) == 0 {
			return nil
		}
		if given && len(mixture) > 1 {
			addMode(plan, t.Quotient.MECs[e], mixture)
		}
		return mixture[0].Vertex.Choices
	})
	return plan
}

// addMode makes plan switch to a mode with the mixture's phases wherever it enters the MEC.
func addMode(plan *strategy.Plan, mec graph.MEC, mixture Mixture) {
	var mode strategy.Mode
	for _, share := range mixture {
		policy := strategy.Policy{States: mec.States, Choice: share.Vertex.Choices}
		mode.Phases = append(mode.Phases, strategy.Phase{Share: share.Time, Policy: policy})
	}
	if plan.Remain == nil {
		plan.Remain = map[int32][]strategy.Switch{}
	}
	enter := []strategy.Switch{{Probability: exact.One, Mode: len(plan.Modes)}}
	for _, s := range mec.States {
		plan.Remain[s] = enter
	}
	plan.Modes = append(plan.Modes, mode)
}
