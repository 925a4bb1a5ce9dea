package verify

import (
	"context"
	"errors"
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Grid says how a summed reward is counted. Any grid is sound; a coarse one gives wider bounds.
type Grid struct {
	// Unit is positive, or nil for the greatest that divides every step.
	Unit *big.Rat
	// Cap is how far an evaluation counts. At 0 it finds the expectation alone.
	Cap int64
}

// gridOf returns a reward's entry in a list that may be too short.
func gridOf(grids []Grid, reward int) Grid {
	if reward < len(grids) {
		return grids[reward]
	}
	return Grid{}
}

// CommonUnit returns the greatest number that divides every step of a summed reward.
func CommonUnit(r *query.Reward) *big.Rat {
	numerator, denominator := new(big.Int), big.NewInt(1)
	for _, x := range r.Steps.Values {
		numerator.GCD(nil, nil, numerator, x.Num())
		shared := new(big.Int).GCD(nil, nil, denominator, x.Denom())
		denominator.Mul(denominator, shared.Quo(x.Denom(), shared))
	}
	if numerator.Sign() == 0 {
		return exact.One
	}
	return new(big.Rat).SetFrac(numerator, denominator)
}

// A meter is a counter, and what its count says of the true total: that lies
// between low and high at the count. They agree if no step is rounded.
type meter struct {
	strategy.Counter
	low, high goal.Line
}

// greatestCap is more than any layer counts.
const greatestCap = 1 << 62

func newMeter(q *query.Query, reward int, grid Grid) (*meter, error) {
	r := &q.Rewards[reward]
	if grid.Unit == nil {
		grid.Unit = CommonUnit(r)
	}
	if grid.Unit.Sign() <= 0 || grid.Cap < 0 {
		return nil, errors.New("a grid needs a positive unit, and a cap that is not negative")
	}
	m := &meter{Counter: strategy.Counter{Reward: r.Text, Steps: r.Steps, Unit: grid.Unit, Cap: min(grid.Cap, greatestCap)}}
	switch least, greatest := r.Steps.Range(); {
	case least.Sign() < 0 && greatest.Sign() > 0:
		m.Cap = strategy.NoCap
	case least.Sign() < 0:
		m.Unit = exact.Neg(m.Unit)
	}
	increments, fits := m.Increments()
	if !fits {
		return nil, errTooManyLayers
	}
	m.low, m.high = goal.Line{Offset: exact.Zero, Slope: m.Unit}, goal.Line{Offset: exact.Zero, Slope: m.Unit}
	for i, value := range r.Steps.Values[1:] {
		if q.Horizon != nil {
			// At worst, every step has the same rounding error.
			drift := exact.Mul(new(big.Rat).SetInt64(q.Horizon.Steps), exact.Sub(value, m.Total(increments[i+1])))
			m.low.Offset, m.high.Offset = exact.Min(m.low.Offset, drift), exact.Max(m.high.Offset, drift)
		} else {
			// The steps are countless, but have one sign, so their relative errors bound that of the sum.
			perCount := exact.Quo(value, new(big.Rat).SetInt64(increments[i+1]))
			m.low.Slope, m.high.Slope = exact.Min(m.low.Slope, perCount), exact.Max(m.high.Slope, perCount)
		}
	}
	return m, nil
}

// best returns the most that a count can pay in a dimension.
func (m *meter) best(d goal.Dimension) goal.Line {
	if d.Cost {
		return goal.Line{Offset: exact.Neg(m.low.Offset), Slope: exact.Neg(m.low.Slope)}
	}
	return m.high
}

func atCount(l goal.Line, count int64) *big.Rat { return l.At(new(big.Rat).SetInt64(count)) }

// countAt returns the count at which a line takes a value, rounded up or down.
func countAt(l goal.Line, value *big.Rat, up bool) int64 {
	count := exact.Quo(exact.Sub(value, l.Offset), l.Slope)
	limit := new(big.Rat).SetInt64(greatestCap - 1)
	count = exact.Max(exact.Min(count, limit), exact.Neg(limit))
	if up {
		return exact.CeilTo(count, 0).Num().Int64()
	}
	return exact.FloorTo(count, 0).Num().Int64()
}

// capPast returns a cap from which on every total lies beyond a payoff.
func (m *meter) capPast(d goal.Dimension, payoff *big.Rat) int64 {
	total := d.Signed(payoff)
	return max(countAt(m.low, total, false), countAt(m.high, total, false), 0) + 1
}

// CapPast returns the cap at which a unit tells apart all totals of a reward up to some size.
func CapPast(q *query.Query, reward int, unit, size *big.Rat) (int64, error) {
	m, err := newMeter(q, reward, Grid{Unit: unit})
	if err != nil {
		return 0, err
	}
	return max(m.Cap, m.capPast(goal.Dimension{Cost: m.Unit.Sign() < 0}, size)), nil
}

// CountLayers returns how many layers the unfolding has on some grids, unless that is more than most.
func (e *Evaluator) CountLayers(ctx context.Context, grids []Grid, most int) (int, error) {
	layers, _, err := e.layersOn(ctx, grids, most)
	return len(layers), err
}

// Payoffs returns, in no order, the most that each layer of one reward's grid pays in a dimension.
func (e *Evaluator) Payoffs(ctx context.Context, d goal.Dimension, grid Grid) (payoffs []*big.Rat, err error) {
	layers, m, err := e.layersOn(ctx, append(make([]Grid, d.Reward), grid), limits.Layers)
	seen := map[int64]bool{}
	for _, layer := range layers {
		if count := layer[len(e.unfolding.horizonCounter())]; !seen[count] {
			seen[count] = true
			payoffs = append(payoffs, atCount(m.best(d), count))
		}
	}
	return payoffs, err
}

// layersOn also returns the last reward's meter.
func (e *Evaluator) layersOn(ctx context.Context, grids []Grid, most int) (layers []strategy.Counts, m *meter, err error) {
	u := e.unfolded()
	counters := u.horizonCounter()
	for r, grid := range grids {
		if grid.Cap > 0 {
			if m, err = newMeter(u.q, r, grid); err != nil {
				return nil, nil, err
			}
			counters = append(counters, m.Counter)
		}
	}
	k, err := u.kindsFor(counters)
	if err == nil {
		layers, _, err = u.layers(ctx, k, []strategy.Counts{{}}, most)
	}
	return layers, m, err
}
