package goal

import (
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Lagrangian is a sum of rows with positive weights. It is a row itself, whose
// function F is a sum of one function for each dimension.
type Lagrangian struct {
	Rows    []Row
	Weights []*big.Rat
}

// NewLagrangian leaves out the rows whose weight is not positive.
func NewLagrangian(rows []Row, weights []*big.Rat) Lagrangian {
	var b Lagrangian
	for i, w := range weights {
		if w.Sign() > 0 {
			b.Rows, b.Weights = append(b.Rows, rows[i]), append(b.Weights, w)
		}
	}
	return b
}

// In returns b as it applies to the runs that end in a class.
func (b Lagrangian) In(class TerminalClass) Lagrangian {
	if len(b.Rows) == 0 || b.Rows[len(b.Rows)-1].pin == nil {
		return b
	}
	rows := make([]Row, len(b.Rows))
	for i := range rows {
		rows[i] = b.Rows[i].In(class)
	}
	return Lagrangian{rows, b.Weights}
}

// Total returns F(x).
func (b Lagrangian) Total(x []*big.Rat) *big.Rat {
	sum := exact.Zero
	for i := range b.Rows {
		row := &b.Rows[i]
		sum = exact.Add(sum, exact.Mul(b.Weights[i], row.At(x[row.Dimension], Here)))
	}
	return sum
}

// At returns dimension j's share of F.
func (b Lagrangian) At(j int, x *big.Rat, side Side) *big.Rat {
	sum := exact.Zero
	for i := range b.Rows {
		if row := &b.Rows[i]; row.Dimension == j {
			sum = exact.Add(sum, exact.Mul(b.Weights[i], row.At(x, side)))
		}
	}
	return sum
}

// A Span is the payoffs from Low to High, without High if it is Open.
type Span struct {
	Low, High *big.Rat
	Open      bool
}

// Divide returns the payoffs of s below a point, and the others. It needs Low < at ≤ High.
func (s Span) Divide(at *big.Rat) (below, rest Span) {
	return Span{s.Low, at, true}, Span{at, s.High, s.Open}
}

// A Corner is a point of a function's graph, or a limit of such points.
type Corner struct{ X, Value *big.Rat }

// Corners returns points whose upper convex hull is that of dimension j's share
// of F over a span.
func (b Lagrangian) Corners(j int, s Span) []Corner {
	last := Here
	if s.Open {
		last = FromBelow
	}
	corners := []Corner{{s.High, b.At(j, s.High, last)}}
	add := func(x *big.Rat) {
		known := func(c Corner) bool { return exact.Equal(c.X, x) }
		if x != nil && exact.Cmp(s.Low, x) <= 0 && exact.Cmp(x, s.High) < 0 && !slices.ContainsFunc(corners, known) {
			corners = append(corners, Corner{x, b.At(j, x, FromAbove)})
		}
	}
	add(s.Low)
	for i := range b.Rows {
		if row := &b.Rows[i]; row.Dimension == j {
			add(row.Knot)
			add(row.Cap)
		}
	}
	return corners
}

// Excess returns the supremum over a span of dimension j's share of F, less slope·x.
func (b Lagrangian) Excess(j int, s Span, slope *big.Rat) *big.Rat {
	var most *big.Rat
	for _, c := range b.Corners(j, s) {
		if excess := exact.Sub(c.Value, exact.Mul(slope, c.X)); most == nil || exact.Cmp(excess, most) > 0 {
			most = excess
		}
	}
	return most
}

// Surplus returns by how much a value of E[F] exceeds what the rows ask at z = 0.
func (b Lagrangian) Surplus(value *big.Rat) *big.Rat {
	for i, row := range b.Rows {
		value = exact.Sub(value, exact.Mul(b.Weights[i], row.Floor))
	}
	return value
}

// Bound returns what follows for z if E[F] is at most value under every strategy.
func (b Lagrangian) Bound(value *big.Rat) Bound {
	value = b.Surplus(value)
	rate := exact.Zero
	for i, row := range b.Rows {
		rate = exact.Add(rate, exact.Mul(b.Weights[i], row.Rate))
	}
	if rate.Sign() > 0 {
		return Bound{Value: exact.Quo(value, rate)}
	}
	strict := slices.ContainsFunc(b.Rows, func(r Row) bool { return r.Strict })
	return Bound{Refuted: value.Sign() < 0 || value.Sign() == 0 && strict}
}

// A Bound is an upper bound on z: −∞ if Refuted, else Value, or +∞ if that is nil.
type Bound struct {
	Refuted bool
	Value   *big.Rat
}

// Less reports whether b is the stronger bound.
func (b Bound) Less(other Bound) bool {
	if b.Refuted || other.Refuted {
		return !other.Refuted
	}
	return b.Value != nil && (other.Value == nil || b.Value.Cmp(other.Value) < 0)
}
