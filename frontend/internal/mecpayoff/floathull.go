package mecpayoff

// A search may ask for a hull's best point a million times, and nearly always the first
// step of hull.go settles it: the envelope is tight at its optimum, and no vertex is missing.
// This file takes that one step in floats. The point that it finds is an exact mixture, and
// any factors of the cuts prove a bound. If the two are not close, hull.go takes over.

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/num/linsys"
)

// A FloatLagrangian is a sum of rows with positive weights, as it applies to one hull.
type FloatLagrangian struct {
	Rows    []*FloatRow
	Weights []float64
}

// A floatCorner is a goal.Corner in floats, with its exact payoff.
type floatCorner struct {
	exact    *big.Rat
	x, value float64
}

// A floatEnvelope has a Lagrangian's corners on all payoffs of a hull, by dimension. The least payoff comes first.
type floatEnvelope [][]floatCorner

// maximiseInFloats tries to do what Maximise does, and reports whether it could. The gradient and the value that it returns are rounded.
func (c *Class) maximiseInFloats(ctx context.Context, l FloatLagrangian, epsilon float64) (PricingResult, bool) {
	e := l.envelope(c)
	point, gradient := e.overVertices(ctx, c)
	if point == nil {
		return PricingResult{}, false
	}
	value, size := 0.0, 0.0
	for i, row := range l.Rows {
		value += l.Weights[i] * row.Estimate(point)
		size += l.Weights[i] * row.size(e.size(row.Dimension))
	}
	region, bound := e.overCuts(c, size)
	if !(bound-value <= epsilon) || !directed.Finite(bound-value) {
		return PricingResult{}, false
	}
	return PricingResult{c.remember(point), exact.FromFloat(value), exact.FromFloat(bound), region, gradient}, true
}

func (l FloatLagrangian) envelope(c *Class) floatEnvelope {
	e := make(floatEnvelope, len(c.Top))
	for j := range e {
		low, high := c.MinReward[j], c.MaxGain[j]
		corners := make([]floatCorner, 0, 2+len(l.Rows))
		add := func(x *big.Rat, side goal.Side) {
			corner := floatCorner{exact: x, x: nearest(x)}
			for i, row := range l.Rows {
				if row.Dimension == j {
					corner.value += l.Weights[i] * row.estimate(x, corner.x, side)
				}
			}
			corners = append(corners, corner)
		}
		if !exact.Equal(low, high) {
			add(low, goal.FromAbove)
		}
		add(high, goal.Here)
		for _, row := range l.Rows {
			for _, x := range []*big.Rat{row.Knot, row.Cap} {
				known := slices.ContainsFunc(corners, func(corner floatCorner) bool { return corner.exact == x })
				if row.Dimension == j && x != nil && !known && exact.Cmp(low, x) < 0 && exact.Cmp(x, high) < 0 {
					add(x, goal.FromAbove)
				}
			}
		}
		e[j] = corners
	}
	return e
}

// size returns the greatest size of a payoff in dimension j.
func (e floatEnvelope) size(j int) (size float64) {
	for _, corner := range e[j] {
		size = max(size, math.Abs(corner.x))
	}
	return size
}

// problem returns the LP that mixes corners, with more rows and columns after its own. What a dimension's row
// leaves over goes to its least corner, which so needs no column. place enters how far a corner is above that one.
func (e floatEnvelope) problem(rows, columns int, place func(t *tableau, column, j int, distance float64)) *tableau {
	for _, corners := range e {
		columns += len(corners) - 1
	}
	t, column := newTableau(len(e)+rows, columns), 0
	for j, corners := range e {
		*t.rightSide(j) = 1
		for _, corner := range corners[1:] {
			t.rows[j][column] = 1
			t.costs[column] = corner.value - corners[0].value
			place(t, column, j, corner.x-corners[0].x)
			column++
		}
	}
	return t
}

// overVertices returns the best mixture of the vertices, or nil, and the gradient there.
func (e floatEnvelope) overVertices(ctx context.Context, c *Class) (*Point, []*big.Rat) {
	// The last vertex gets the time that the others leave over, so it is the slack of the last row.
	n, others := len(e), len(c.Vertices)-1
	t := e.problem(n+1, others, func(t *tableau, column, j int, distance float64) { t.rows[n+j][column] = distance })
	last, first := allNearest(c.Vertices[others].Payoff), t.columns-others
	*t.rightSide(2 * n) = 1
	for j := range e {
		*t.rightSide(n + j) = last[j] - e[j][0].x
	}
	for v, vertex := range c.Vertices[:others] {
		t.rows[2*n][first+v] = 1
		for j, x := range vertex.Payoff {
			t.rows[n+j][first+v] = last[j] - nearest(x)
		}
	}
	t.solve()

	var used []*Vertex
	payoff, gradient := make([]float64, n), make([]*big.Rat, n)
	for v, vertex := range c.Vertices {
		time := t.value(first + v)
		if v == others {
			time = t.value(t.columns + 2*n)
		}
		if time > negligible {
			used = append(used, vertex)
			for j, x := range vertex.Payoff {
				payoff[j] += time * nearest(x)
			}
		}
	}
	for j := range gradient {
		gradient[j] = exact.FromFloat(t.dual(n + j))
	}
	return e.exactPoint(ctx, c, used, payoff), gradient
}

// exactPoint returns the mixture of some vertices that pays about a payoff, or nil. It pays exactly
// the corners that are near, since a little less than a threshold may be worth far less.
func (e floatEnvelope) exactPoint(ctx context.Context, c *Class, vertices []*Vertex, payoff []float64) *Point {
	isNear := func(j int, x float64) bool { return math.Abs(x-payoff[j]) <= negligible*e.size(j) }
	for _, known := range slices.Backward(c.recent) {
		j := 0
		for j < len(e) && isNear(j, known.floats[j]) {
			j++
		}
		if j == len(e) {
			return known
		}
	}
	if len(vertices) == 1 {
		return c.pointAt(vertices[0])
	}
	// The first equation says that the times sum to 1.
	sides, byVertex := []*big.Rat{exact.One}, make([][]linsys.Entry, len(vertices))
	for v := range vertices {
		byVertex[v] = []linsys.Entry{{Value: exact.One}}
	}
	for j, corners := range e {
		k := slices.IndexFunc(corners, func(corner floatCorner) bool { return isNear(j, corner.x) })
		varies := slices.ContainsFunc(vertices, func(v *Vertex) bool { return !exact.Equal(v.Payoff[j], vertices[0].Payoff[j]) })
		if k < 0 || !varies || len(sides) == len(vertices) {
			continue
		}
		for v, vertex := range vertices {
			byVertex[v] = append(byVertex[v], linsys.Entry{Column: int32(len(sides)), Value: vertex.Payoff[j]})
		}
		sides = append(sides, corners[k].exact)
	}
	if len(sides) != len(vertices) {
		return nil
	}
	system, err := linsys.Factor(ctx, byVertex)
	if err != nil {
		return nil
	}
	times, err := system.SolveTransposed(ctx, sides)
	if err != nil || slices.MinFunc(times, exact.Cmp).Sign() < 0 {
		return nil
	}
	return c.mix(vertices, times)
}

// overCuts returns factors of the cuts, and a little more than the bound that the checker will get from them.
// size bounds the terms of a corner's value.
func (e floatEnvelope) overCuts(c *Class, size float64) (*verify.Region, float64) {
	// Each of the few dozen roundings errs by at most 2⁻⁵³ of the terms' size, or by an underflow.
	const roundoff, underflow = 1e-13, 1e-300
	n := len(e)
	t := e.problem(len(c.Cuts), 0, func(t *tableau, column, j int, distance float64) {
		for i, cut := range c.Cuts {
			t.rows[n+i][column] = cut.floats[j] * distance
		}
	})
	for i, cut := range c.Cuts {
		*t.rightSide(n + i) = nearest(cut.Bound)
		for j, w := range cut.floats {
			*t.rightSide(n + i) -= w * e[j][0].x
		}
	}
	t.solve()

	region, bound, slopes := &verify.Region{}, 0.0, make([]float64, n)
	for i, cut := range c.Cuts {
		if factor := t.dual(n + i); factor > 0 {
			region.Cuts = append(region.Cuts, verify.CutFactor{Cut: cut.index, Factor: exact.FromFloat(factor)})
			bound += factor * nearest(cut.Bound)
			size += factor * math.Abs(nearest(cut.Bound))
			for j, w := range cut.floats {
				slopes[j] += factor * w
			}
		}
	}
	for j, corners := range e {
		excess := math.Inf(-1)
		for _, corner := range corners {
			excess = max(excess, corner.value-slopes[j]*corner.x)
		}
		bound += excess
		size += slopes[j] * e.size(j)
	}
	return region, bound + roundoff*size + underflow
}
