package mecpayoff

import (
	"math"
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A FloatRow is a row as it applies to one hull, with its numbers also in floats.
type FloatRow struct {
	goal.Row
	// A missing knot or cap is an infinity here.
	knot, cap    float64
	below, above floatLine
}

type floatLine struct{ offset, slope float64 }

// nearest rounds x, and gives NaN for a number so small that it would lose digits.
func nearest(x *big.Rat) float64 { return directed.Factor(x, exact.Float(x)) }

func allNearest(xs []*big.Rat) []float64 {
	floats := make([]float64, len(xs))
	for i, x := range xs {
		floats[i] = nearest(x)
	}
	return floats
}

// NewFloatRow applies a row to a hull.
func NewFloatRow(row goal.Row, hull *Class) *FloatRow {
	r := &FloatRow{Row: row.In(hull.TerminalClass), knot: math.Inf(-1), cap: math.Inf(1)}
	r.below = floatLine{nearest(r.Below.Offset), nearest(r.Below.Slope)}
	r.above = floatLine{nearest(r.Above.Offset), nearest(r.Above.Slope)}
	if r.Knot != nil {
		r.knot = exact.Float(r.Knot)
	}
	if r.Cap != nil {
		r.cap = exact.Float(r.Cap)
	}
	return r
}

// Estimate returns about the row's f at a point of the hull.
func (r *FloatRow) Estimate(p *Point) float64 {
	return r.estimate(p.Payoff[r.Dimension], p.floats[r.Dimension], goal.Here)
}

// estimate is At in floats, given x and the float nearest to it. It never errs about the side of the knot.
func (r *FloatRow) estimate(x *big.Rat, near float64, side goal.Side) float64 {
	if near < r.knot || !(near > r.knot) && r.IsBelowKnot(x, side) {
		return r.below.offset + r.below.slope*near
	}
	return r.above.offset + r.above.slope*min(near, r.cap)
}

// size bounds the terms that estimate adds up, for payoffs of at most a given size.
func (r *FloatRow) size(payoff float64) float64 {
	if r.Cap != nil {
		payoff = max(payoff, math.Abs(r.cap))
	}
	return math.Abs(r.below.offset) + math.Abs(r.above.offset) + (r.below.slope+r.above.slope)*payoff
}
