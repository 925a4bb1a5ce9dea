package verify

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/internal/verify/guess"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// ExactGainStates is the size up to which a recurrent class always gets its exact gain.
const ExactGainStates = 64

// gains returns the mean payoffs of a bottom component.
func (e *Evaluator) gains(ctx context.Context, c *induced, members []int32, exactly bool) (Outcome, error) {
	slices.Sort(members)
	part, earned := c.within(members), make([][]*big.Rat, len(e.q.Rewards))
	for _, v := range members {
		moves, _ := c.moves(c.nodes[v]) // The chain was built from them, so they are valid.
		for r := range earned {
			earned[r] = append(earned[r], ExpectedStep(&e.q.Rewards[r].Reward, c.nodes[v].state, moves))
		}
	}
	if !exactly && len(members) > ExactGainStates {
		return floatGains(ctx, part, earned)
	}
	frequency, err := guess.Frequencies(ctx, part)
	if err != nil {
		return Outcome{}, err
	}
	balances, err := exactBalances(ctx, part, frequency)
	if err != nil {
		return Outcome{}, err
	}
	total := exact.Dot(frequency, slices.Repeat([]*big.Rat{exact.One}, len(members)))
	if total.Sign() == 0 || slices.ContainsFunc(balances, func(b *big.Rat) bool { return b.Sign() != 0 }) {
		return Outcome{}, errBadGuess
	}
	return e.exactOutcome(func(r int) *big.Rat { return exact.Quo(exact.Dot(frequency, earned[r]), total) }), nil
}

// ExpectedStep returns what a step from state s earns on average.
func ExpectedStep(reward *mdp.Reward, s int32, moves []strategy.Move) *big.Rat {
	sum := reward.OfState(s)
	for _, move := range moves {
		sum = exact.Add(sum, exact.Mul(move.Probability, reward.OfChoice(move.Choice)))
	}
	return sum
}

// floatGains encloses each gain by the range of reward + P·bias − bias.
func floatGains(ctx context.Context, c guess.Chain, earned [][]*big.Rat) (Outcome, error) {
	biasOf, err := guess.Biases(ctx, c)
	if err != nil {
		return Outcome{}, errImprecise
	}
	var o Outcome
	for _, reward := range earned {
		floats := make([]float64, len(reward))
		for v, x := range reward {
			floats[v] = exact.Float(x)
		}
		bias, low, high := biasOf(floats), math.Inf(1), math.Inf(-1)
		for v := range floats {
			var sum directed.Sum
			sum.AddNearest(floats[v], 1)
			for b := c.Start[v]; b < c.Start[v+1]; b++ {
				sum.AddNearest(c.Float[c.Prob[b]], bias[c.Target[b]]-bias[v])
			}
			low, high = min(low, sum.Below()), max(high, sum.Above())
		}
		if !directed.Finite(low) || !directed.Finite(high) {
			return Outcome{}, errImprecise
		}
		o.Low = append(o.Low, algebraic.FromRat(exact.Max(exact.FromFloat(low), slices.MinFunc(reward, (*big.Rat).Cmp))))
		o.High = append(o.High, algebraic.FromRat(exact.Min(exact.FromFloat(high), slices.MaxFunc(reward, (*big.Rat).Cmp))))
	}
	return o, nil
}

var errRounds = errors.New("the phases of a mode need positive shares that sum to 1, and policies on the same states, " +
	"which they never leave, where the mode is entered, and where each has one recurrent class and no target")

// rounds returns the payoffs of a mode with several phases: each phase's gain, by its share.
func (e *Evaluator) rounds(ctx context.Context, mode strategy.Mode, exactly bool) (Outcome, error) {
	states := mode.Phases[0].Policy.States
	sum := e.exactOutcome(func(int) *big.Rat { return exact.Zero })
	sum.High = slices.Clone(sum.High)
	var total algebraic.Number
	for _, phase := range mode.Phases {
		total = total.Add(phase.Share)
		if phase.Share.Sign() <= 0 || !slices.Equal(phase.Policy.States, states) {
			return Outcome{}, errRounds
		}
		gain, err := e.phaseGains(ctx, phase.Policy, exactly)
		if err != nil {
			return Outcome{}, err
		}
		for r := range gain.Low {
			sum.Low[r] = sum.Low[r].Add(phase.Share.Mul(gain.Low[r]))
			sum.High[r] = sum.High[r].Add(phase.Share.Mul(gain.High[r]))
		}
	}
	if total.Cmp(one) != 0 {
		return Outcome{}, errRounds
	}
	return sum, nil
}

func (e *Evaluator) phaseGains(ctx context.Context, policy strategy.Policy, exactly bool) (Outcome, error) {
	for i, s := range policy.States {
		if s < 0 || int(s) >= e.m.States() || i > 0 && s <= policy.States[i-1] || e.q.IsTarget(s) {
			return Outcome{}, errRounds
		}
	}
	c, err := e.induce(ctx, &strategy.Plan{Search: policy}, policy.States)
	if err != nil {
		return Outcome{}, err
	}
	bottoms, err := c.bottoms(ctx)
	switch {
	case err != nil:
		return Outcome{}, err
	case len(c.nodes) != len(policy.States) || len(bottoms) != 1:
		return Outcome{}, errRounds
	case !paysAverage(e.q):
		return Outcome{}, nil
	}
	return e.gains(ctx, c, bottoms[0], exactly)
}
