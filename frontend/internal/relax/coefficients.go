package relax

import (
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mecpayoff"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// Coefficients evaluates the function f of each row at the payoffs of the MECs. It caches
// the last function of each key, since the next box usually differs in only one term.
type Coefficients struct {
	table *mecpayoff.Table
	last  map[coefficientKey]*Function
}

type coefficientKey struct {
	goal.Key
	witness bool
}

// A Function is the f of a row E[f(X)] ≥ Floor + Rate·z, with its values cached.
type Function struct {
	row     goal.Row
	witness bool
	// exact and float are by class, for the dominant points.
	exact []*big.Rat
	float []float64
	// rows has the row as it applies to each hull, by class.
	rows []*mecpayoff.FloatRow
	// inHulls has the other points that were asked for.
	inHulls map[*mecpayoff.Point]value
}

type value struct {
	exact *big.Rat
	float float64
}

// NewCoefficients returns an empty cache.
func NewCoefficients(table *mecpayoff.Table) *Coefficients {
	return &Coefficients{table, map[coefficientKey]*Function{}}
}

// Of returns the functions of a task's rows.
func (c *Coefficients) Of(t Task) []*Function {
	functions := make([]*Function, len(t.Rows))
	for i, row := range t.Rows {
		key := coefficientKey{row.Key, t.Witness}
		if last := c.last[key]; last == nil || !last.row.SameFunction(row) {
			c.last[key] = c.evaluate(row, t.Witness)
		}
		functions[i] = c.last[key]
	}
	return functions
}

func (c *Coefficients) evaluate(row goal.Row, witness bool) *Function {
	n := len(c.table.Classes)
	f := &Function{row, witness, make([]*big.Rat, n), make([]float64, n), nil, map[*mecpayoff.Point]value{}}
	if len(c.table.Hulls) > 0 {
		f.rows = make([]*mecpayoff.FloatRow, n)
	}
	for k, class := range c.table.Classes {
		if class.Dominant != nil {
			f.exact[k] = f.compute(class.Dominant)
			f.float[k] = exact.Float(f.exact[k])
		}
	}
	return f
}

func (f *Function) compute(p *mecpayoff.Point) *big.Rat {
	if f.row.Kind == goal.Ceiling {
		return exact.Zero
	}
	payoff := p.Payoff
	if f.witness {
		payoff = p.LowerBound
	}
	if p.Class.Dominant != nil {
		return new(f.row.In(p.Class.TerminalClass)).At(payoff[f.row.Dimension], goal.Here)
	}
	return f.In(p.Class).At(payoff[f.row.Dimension], goal.Here)
}

// In returns f as it applies to a hull. Several hulls may ask at once.
func (f *Function) In(hull *mecpayoff.Class) *mecpayoff.FloatRow {
	if f.rows[hull.Index] == nil {
		f.rows[hull.Index] = mecpayoff.NewFloatRow(f.row, hull)
	}
	return f.rows[hull.Index]
}

// At returns f at a point.
func (f *Function) At(p *mecpayoff.Point) *big.Rat {
	if p == p.Class.Dominant {
		return f.exact[p.Class.Index]
	}
	return f.inHull(p).exact
}

func (f *Function) inHull(p *mecpayoff.Point) value {
	const mostInHulls = 1 << 16 // That bounds the memory of a row that outlives many boxes.
	v, known := f.inHulls[p]
	if !known {
		if len(f.inHulls) == mostInHulls {
			clear(f.inHulls)
		}
		v.exact = f.compute(p)
		v.float = exact.Float(v.exact)
		f.inHulls[p] = v
	}
	return v
}

// Float returns the float nearest to At.
func (f *Function) Float(p *mecpayoff.Point) float64 {
	if p == p.Class.Dominant {
		return f.float[p.Class.Index]
	}
	return f.inHull(p).float
}

// Estimate is Float, but in a hull it is far quicker and may lose digits.
func (f *Function) Estimate(p *mecpayoff.Point) float64 {
	if p == p.Class.Dominant {
		return f.float[p.Class.Index]
	}
	if estimate := f.In(p.Class).Estimate(p); directed.Finite(estimate) {
		return estimate
	}
	// A payoff may be outside the range of floats where f is not, as when f is a probability.
	return f.Float(p)
}

// Mean returns about E[f], for the masses of dominant points by class.
func (f *Function) Mean(masses []float64) float64 {
	var a, b, c, d float64 // Four separate sums let the processor overlap the additions.
	values := f.float[:len(masses)]
	for ; len(values) >= 4 && len(masses) >= 4; values, masses = values[4:], masses[4:] {
		a, b, c, d = a+values[0]*masses[0], b+values[1]*masses[1], c+values[2]*masses[2], d+values[3]*masses[3]
	}
	for k, value := range values {
		a += value * masses[k]
	}
	return a + b + c + d
}

// Lagrangian returns the weighted sum of the rows that depend on the payoff.
func Lagrangian(rows []goal.Row, multipliers []*big.Rat) goal.Lagrangian {
	multipliers = slices.Clone(multipliers)
	for r, row := range rows {
		if row.Kind == goal.Ceiling {
			multipliers[r] = exact.Zero
		}
	}
	return goal.NewLagrangian(rows, multipliers)
}

// RowAt returns f(x), for a rational or an infinity. A row that has no limit at an infinity never meets it.
func RowAt(row goal.Row, x algebraic.Number) *big.Rat {
	switch sign := x.Infinite(); {
	case sign == 0:
		finite, _ := x.Rat()
		return row.At(finite, goal.Here)
	case sign < 0 && row.Kind == goal.Finite:
		return exact.Neg(exact.One)
	case sign < 0:
		return row.Below.Offset
	case row.Cap != nil:
		return row.At(row.Cap, goal.Here)
	}
	return row.Above.Offset
}
