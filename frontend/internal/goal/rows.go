package goal

// A strategy that meets a goal, and whose VaRs lie in a box, satisfies a few rows
// E[f(X)] ≥ Floor + Rate·z, where X is the payoff and z the value of the optimised term.
// Each f is nondecreasing, so the rows survive any overestimate of the payoffs.
//
// For a CVaR term of level p and bound k, whose VaR t lies in [lo, hi], they
// follow from p·k ≤ p·t − E[(t − X)⁺] and P[X < t] ≤ p:
//
//	tail     P[X < lo] ≤ p
//	tangent  p·k ≤ p·hi − E[(hi − X)·1(X < lo)]. Count only the runs below lo. The right
//	         side then grows with t, by the tail row, so t may be replaced by hi.
//	secant   p·k ≤ p·t − E[(lo − X)⁺ + μ·(t − clamp X)], for any μ in [0, 1] that
//	         may depend on where the run ends, and with X clamped to [lo, hi]. This
//	         is linear in t, so it holds at lo or at hi: a Pin says which.
//	clamp    the secant with μ = p, in which t cancels
//
// The tangent is exact when hi is the only payoff in the interval. With μ taken
// from the duals, the secant's error is quadratic in the width.

import (
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Box has an interval for each term. It means nothing for a term without a threshold.
type Box []Interval

// An Interval holds a term's VaR: [Lo, Hi], or (Lo, Hi] if it is Open. A nil end is an infinity.
type Interval struct {
	Lo, Hi *big.Rat
	Open   bool
	Pin    *Pin
}

// A Pin says that the secant with the given slopes μ holds at one end of the interval.
type Pin struct {
	AtHi bool
	// Slopes is by TerminalClass.State. A class that is missing has 1 if it cannot pay more
	// than Lo, and otherwise 0.
	Slopes map[int32]*big.Rat
}

// A TerminalClass is where a run ends: an end component, or those end components and targets that pay alike.
type TerminalClass struct {
	// State is an end component's least state, and Plain for those that pay alike.
	State int32
	// Top is the most that a step there earns, by dimension.
	Top []*big.Rat
}

// Plain is the State of a class whose payoff does not depend on how a run stays in it.
const Plain int32 = -1

// Root returns the box that holds the VaRs of every strategy that meets g.
func (g *Goal) Root() Box {
	box := make(Box, len(g.Terms))
	for i, t := range g.Terms {
		d := g.Dimensions[t.Dimension]
		box[i] = Interval{Lo: d.Least, Hi: d.Greatest}
		// A CVaR is at most its VaR.
		switch {
		case t.Bound == nil:
		case d.Greatest != nil && t.Bound.Cmp(d.Greatest) > 0:
			box[i].Lo = d.Greatest
		case d.Least == nil || t.Bound.Cmp(d.Least) > 0:
			box[i].Lo = t.Bound
		}
	}
	return box
}

// A Kind names one of a term's rows.
type Kind string

// The kinds of row. Mean is an expectation's and Event a probability's. Ceiling
// says z ≤ hi. Finite is the tail row below all numbers: its f is −1 at −∞, and otherwise 0.
const (
	Mean    Kind = "mean"
	Event   Kind = "event"
	Tail    Kind = "tail"
	Finite  Kind = "finite"
	Ceiling Kind = "ceiling"
	Tangent Kind = "tangent"
	Clamp   Kind = "clamp"
	Secant  Kind = "secant"
)

// A Key names a row of a box.
type Key struct {
	Term int
	Kind Kind
}

// A Row says E[f(X)] ≥ Floor + Rate·z in one dimension.
type Row struct {
	Key
	Dimension   int
	Floor, Rate *big.Rat
	// Strict says > in place of ≥.
	Strict bool

	// f is Below(x) for x < Knot, and for x = Knot if Open; else Above(min(x, Cap)).
	// A nil Knot is −∞, and a nil Cap +∞.
	Knot, Cap    *big.Rat
	Open         bool
	Below, Above Line

	pin *Pin
}

// A Line is the function Offset + Slope·x.
type Line struct{ Offset, Slope *big.Rat }

var flat = Line{exact.Zero, exact.Zero}

// Rows returns the rows of a box. The secants come last.
func (g *Goal) Rows(box Box) []Row {
	var rows, secants []Row
	for i, t := range g.Terms {
		in := box[i]
		switch {
		case t.Measure == query.Expectation:
			row := t.row(i, Mean, exact.One, exact.Zero)
			row.Above = Line{exact.Zero, exact.One}
			rows = append(rows, row)
		case t.Measure == query.Probability:
			rows = append(rows, t.event(i))
		case !t.HasThreshold():
			rows = append(rows, t.tail(i, Interval{Lo: t.Bound}))
		case in.Lo == nil || in.Hi == nil:
			rows = append(rows, g.unboundedRows(i, in)...)
		case t.Measure == query.VaR:
			rows = append(rows, t.tail(i, in), t.row(i, Ceiling, exact.One, in.Hi))
		default:
			rows = append(rows, t.tail(i, in), t.Tangent(i, in), t.secant(i, Clamp, in, in.Hi).sloped(t.Level, in.Hi))
			if t.Bound == nil && g.Query.Unfolded() {
				rows = append(rows, t.row(i, Ceiling, exact.One, in.Hi))
			}
			if in.Pin != nil {
				row := t.secant(i, Secant, in, in.Pin.end(in.Lo, in.Hi))
				row.pin = in.Pin
				secants = append(secants, row)
			}
		}
	}
	return append(rows, secants...)
}

// row returns a row whose f is still 0. Its right side is scale·(k − shift), where k is the term's bound, or else z.
func (t Term) row(i int, kind Kind, scale, shift *big.Rat) Row {
	row := Row{Key: Key{i, kind}, Dimension: t.Dimension, Below: flat, Above: flat, Rate: exact.Zero}
	if t.Bound == nil {
		row.Floor, row.Rate = exact.Neg(exact.Mul(scale, shift)), scale
	} else {
		row.Floor = exact.Mul(scale, exact.Sub(t.Bound, shift))
	}
	return row
}

func (t Term) event(i int) Row {
	row := t.row(i, Event, exact.One, exact.Zero)
	row.Knot, row.Open = t.Point, t.Negated
	if t.Negated {
		row.Below.Offset = exact.Neg(exact.One)
	} else {
		row.Above.Offset = exact.One
	}
	return row
}

func (t Term) tail(i int, in Interval) Row {
	return Row{
		Key: Key{i, Tail}, Dimension: t.Dimension, Floor: exact.Neg(t.Level), Rate: exact.Zero,
		Knot: in.Lo, Open: in.Open, Below: Line{exact.Neg(exact.One), exact.Zero}, Above: flat,
	}
}

// Tangent returns the tangent row of a CVaR term with index i.
func (t Term) Tangent(i int, in Interval) Row {
	row := t.row(i, Tangent, t.Level, in.Hi)
	row.Knot, row.Open, row.Below = in.Lo, in.Open, Line{exact.Neg(in.Hi), exact.One}
	return row
}

func (t Term) secant(i int, kind Kind, in Interval, at *big.Rat) Row {
	row := t.row(i, kind, t.Level, at)
	row.Knot, row.Cap = in.Lo, in.Hi
	return row
}

// sloped returns r with f(x) = −(lo − x)⁺ − slope·(at − clamp x).
func (r Row) sloped(slope, at *big.Rat) Row {
	r.Above = Line{exact.Neg(exact.Mul(slope, at)), slope}
	r.Below = Line{exact.Sub(r.Above.At(r.Knot), r.Knot), exact.One}
	return r
}

func (p *Pin) end(lo, hi *big.Rat) *big.Rat {
	if p.AtHi {
		return hi
	}
	return lo
}

// In returns r as it applies to the runs that end in a class.
func (r Row) In(class TerminalClass) Row {
	if r.pin == nil {
		return r
	}
	slope, listed := r.pin.Slopes[class.State]
	if !listed {
		slope = exact.Zero
		if class.Top[r.Dimension].Cmp(r.Knot) <= 0 {
			slope = exact.One
		}
	}
	return r.sloped(slope, r.pin.end(r.Knot, r.Cap))
}

// A Side picks a function's value at a point, or one of its limits there.
type Side int

// The sides.
const (
	FromBelow Side = iota - 1
	Here
	FromAbove
)

// At returns f(x), for a row that In has returned.
func (r *Row) At(x *big.Rat, side Side) *big.Rat {
	if r.IsBelowKnot(x, side) {
		return r.Below.At(x)
	}
	if r.Cap != nil {
		x = exact.Min(x, r.Cap)
	}
	return r.Above.At(x)
}

// IsBelowKnot reports whether f follows the line Below at x.
func (r *Row) IsBelowKnot(x *big.Rat, side Side) bool {
	if r.Knot == nil {
		return false
	}
	c := exact.Cmp(x, r.Knot)
	return c < 0 || c == 0 && (side == FromBelow || side == Here && r.Open)
}

// At returns the value of l at x.
func (l Line) At(x *big.Rat) *big.Rat { return exact.Add(l.Offset, exact.Mul(l.Slope, x)) }

// SameFunction reports whether two rows surely have the same f at every class.
func (r Row) SameFunction(other Row) bool {
	same := func(x, y *big.Rat) bool { return x == y || x != nil && y != nil && exact.Equal(x, y) }
	sameLine := func(x, y Line) bool { return same(x.Offset, y.Offset) && same(x.Slope, y.Slope) }
	return r.pin == other.pin && r.Dimension == other.Dimension && r.Open == other.Open &&
		same(r.Knot, other.Knot) && same(r.Cap, other.Cap) && sameLine(r.Below, other.Below) && sameLine(r.Above, other.Above)
}
