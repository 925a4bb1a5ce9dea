package mecpayoff

import (
	"context"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// An envelope is the least concave function above a Lagrangian on a box of payoffs:
// a constant, plus a mixture of corners in each dimension that matters.
type envelope struct {
	constant   *big.Rat
	dimensions []int
	corners    [][]goal.Corner
}

func (x *maximiser) envelope(spans []goal.Span) envelope {
	e := envelope{constant: exact.Zero}
	for j, span := range spans {
		corners := x.lagrangian.Corners(j, span)
		sloped := slices.ContainsFunc(corners, func(c goal.Corner) bool { return !exact.Equal(c.Value, corners[0].Value) })
		if sloped || span.Low.Cmp(x.class.MinReward[j]) > 0 {
			e.dimensions, e.corners = append(e.dimensions, j), append(e.corners, corners)
		} else {
			e.constant = exact.Add(e.constant, corners[0].Value)
		}
	}
	return e
}

// top returns the envelope's greatest value on the whole box.
func (e envelope) top() *big.Rat {
	sum := e.constant
	for _, corners := range e.corners {
		sum = exact.Add(sum, slices.MaxFunc(corners, func(a, b goal.Corner) int { return a.Value.Cmp(b.Value) }).Value)
	}
	return sum
}

// problem returns the LP that mixes corners, with a row for each dimension's
// mixture and then the given rows, whose entries for a corner come from place.
func (e envelope) problem(rows []lp.Row, place func(entries []lp.Entry, k int, x *big.Rat) []lp.Entry) *lp.Problem {
	p := &lp.Problem{Maximise: true, Offset: e.constant}
	p.Rows = append(slices.Repeat([]lp.Row{{Lower: exact.One, Upper: exact.One}}, len(e.corners)), rows...)
	for k, corners := range e.corners {
		for _, c := range corners {
			entries := place([]lp.Entry{{Row: k, Value: exact.One}}, k, c.X)
			p.Columns = append(p.Columns, lp.Column{Cost: c.Value, Lower: exact.Zero, Entries: entries})
		}
	}
	return p
}

// An innerOptimum is the best mixture of the known vertices. If no mixture reaches the box of
// payoffs, it has no point, and its gradient is the normal of a plane that separates them from the box.
type innerOptimum struct {
	point    *Point
	gradient []*big.Rat
	// value is the envelope's value at point, and shares has its term for each of envelope.dimensions.
	value  *big.Rat
	shares []*big.Rat
}

func (e envelope) overVertices(ctx context.Context, c *Class) (innerOptimum, error) {
	n := len(e.dimensions)
	in := innerOptimum{gradient: exact.Zeros(len(c.Top)), value: e.constant}
	if n == 0 {
		in.point = c.pointAt(c.Vertices[0])
		return in, nil
	}
	rows := append(slices.Repeat([]lp.Row{{Lower: exact.Zero}}, n), lp.Row{Lower: exact.One, Upper: exact.One})
	p := e.problem(rows, func(entries []lp.Entry, k int, x *big.Rat) []lp.Entry {
		return append(entries, lp.Entry{Row: n + k, Value: exact.Neg(x)})
	})
	for _, v := range c.Vertices {
		entries := []lp.Entry{{Row: 2 * n, Value: exact.One}}
		for k, j := range e.dimensions {
			entries = append(entries, lp.Entry{Row: n + k, Value: v.Payoff[j]})
		}
		p.Columns = append(p.Columns, lp.Column{Lower: exact.Zero, Entries: entries})
	}
	solution, err := backend.Native().SolveLP(ctx, p, nil)
	if err != nil {
		return in, err
	}
	for k, j := range e.dimensions {
		in.gradient[j] = exact.Abs(solution.Duals[n+k])
	}
	if solution.Status != lp.Optimal {
		return in, nil
	}
	values := solution.Values
	for _, corners := range e.corners {
		share := exact.Zero
		for i, corner := range corners {
			share = exact.Add(share, exact.Mul(values[i], corner.Value))
		}
		in.shares = append(in.shares, share)
		values = values[len(corners):]
	}
	in.point = c.mix(c.Vertices, values)
	in.value = solution.Objective
	return in, nil
}

func (c *Class) mix(vertices []*Vertex, times []*big.Rat) *Point {
	payoff := exact.Zeros(len(c.Top))
	var mixture Mixture
	for i, time := range times {
		if time.Sign() > 0 {
			mixture = append(mixture, Share{vertices[i], algebraic.FromRat(time)})
			for j, x := range vertices[i].Payoff {
				payoff[j] = exact.Add(payoff[j], exact.Mul(time, x))
			}
		}
	}
	return c.newPoint(payoff, mixture)
}

// overCuts returns the envelope's greatest value within the cuts, or nil if the box lies outside them.
func (e envelope) overCuts(ctx context.Context, c *Class) (*verify.Region, *big.Rat, error) {
	n, region := len(e.dimensions), &verify.Region{}
	if n == 0 {
		return region, e.constant, nil
	}
	rows := make([]lp.Row, len(c.Cuts))
	for i, cut := range c.Cuts {
		rows[i].Upper = cut.Bound
		for j, w := range cut.Weights {
			if w.Sign() > 0 && !slices.Contains(e.dimensions, j) {
				rows[i].Upper = exact.Sub(rows[i].Upper, exact.Mul(w, c.MinReward[j]))
			}
		}
	}
	solution, err := backend.Native().SolveLP(ctx, e.problem(rows, func(entries []lp.Entry, k int, x *big.Rat) []lp.Entry {
		for i, cut := range c.Cuts {
			entries = append(entries, lp.Entry{Row: n + i, Value: exact.Mul(cut.Weights[e.dimensions[k]], x)})
		}
		return entries
	}), nil)
	if err != nil {
		return nil, nil, err
	}
	for i, y := range solution.Duals[n:] {
		if y.Sign() != 0 {
			region.Cuts = append(region.Cuts, verify.CutFactor{Cut: c.Cuts[i].index, Factor: exact.Abs(y)})
		}
	}
	if solution.Status != lp.Optimal {
		return region, nil, nil
	}
	return region, solution.Objective, nil
}
