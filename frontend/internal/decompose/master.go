// Package decompose solves a box by column generation (Dantzig and Wolfe, 1960).
//
// Only the few rows of the terms couple anything in the flow LP. So a restricted
// master LP mixes deterministic strategies under those rows, and its duals weigh the
// payoffs into one expected-value problem, whose best strategy is the next column.
// That column's reduced cost gives a Lagrangian bound on the whole LP.
//
// Unlike the textbook's, a column is a distribution of payoffs and not a vector
// of coefficients, so one pool serves the masters of all boxes.
package decompose

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/frontend/internal/mecpayoff"
	"github.com/tailrisk/tailrisk/frontend/internal/relax"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Column is a deterministic strategy. It must be comparable.
type Column interface {
	// Masses returns its distribution of payoffs, in floats.
	Masses() []relax.Mass
	Plan() *strategy.Plan
}

// A Pricer is the subproblem of one task, and all that the master knows of the model.
type Pricer interface {
	// Price looks for the column whose coefficients have the greatest weighted sum.
	Price(ctx context.Context, r Request) (Priced, error)
	// Coefficients returns a column's E[f] for each row, and the scale of each one's rounding error.
	Coefficients(ctx context.Context, c Column) (values []*big.Rat, scales []float64, err error)
	// Estimate returns the same values quickly, and well enough to rank the pool.
	Estimate(c Column) []float64
}

// A Request is one pricing problem.
type Request struct {
	Kind Kind
	// Multipliers are by row, and Floats are the nearest floats.
	Multipliers []*big.Rat
	Floats      []float64
	// A column improves the master if its weighted sum exceeds ConvexityDual, and pricing may stop at
	// one above Enough. The bound on each hull, and that on the quotient, may each be Epsilon too high.
	ConvexityDual, Enough, Epsilon *big.Rat
}

// A Kind says what a Request is for.
type Kind int

const (
	// First asks for any column, as the pool is empty. Only the multipliers are set.
	First Kind = iota
	// Heuristic asks for a good column, if there is a cheap way to one.
	Heuristic
	// Complete asks for the best column, and a bound on all.
	Complete
)

// Priced is the answer to a Request.
type Priced struct {
	// Column may be nil if none has a weighted sum above Enough.
	Column Column
	// Prove completes a leaf that has only the multipliers. It is called only for a Complete
	// request, and other requests may have come between. HullOptima is for relax.Solution.
	Prove      func(context.Context, *verify.Leaf) error
	HullOptima []mecpayoff.PricingResult
}

// An Engine keeps one pool of columns for all tasks.
type Engine struct {
	pricerFor func(relax.Task) Pricer
	solver    *backend.Solver
	pool      []Column
	poolSize  int
}

// New returns an engine that sends its masters to solver, and keeps the latest poolSize columns.
func New(pricerFor func(relax.Task) Pricer, solver *backend.Solver, poolSize int) *Engine {
	return &Engine{pricerFor: pricerFor, solver: solver, poolSize: poolSize}
}

// Add puts a column in the pool, which forgets its oldest if it is full.
func (e *Engine) Add(c Column) {
	e.pool = append(e.pool, c)
	if len(e.pool) > e.poolSize {
		e.pool = slices.Delete(e.pool, 0, 1)
	}
}

// A warmStart is the basis of a master.
type warmStart struct {
	engine  *Engine
	columns []Column
	rows    relax.Positions
}

// A master is the LP of one task. Its first row is the convexity row, and its first column is z.
type master struct {
	*Engine
	task    relax.Task
	pricer  Pricer
	problem *lp.Problem
	basis   *lp.Basis
	columns []Column
	// unused holds the columns of the pool that have not entered, once they are needed.
	unused []estimate
}

type estimate struct {
	column Column
	values []float64
}

// Solve implements relax.Engine.
func (e *Engine) Solve(ctx context.Context, t relax.Task) (*relax.Solution, error) {
	m, err := e.newMaster(ctx, t)
	if err != nil {
		return nil, err
	}
	for {
		solved, basis, err := relax.SolveLP(ctx, e.solver, m.problem, m.basis)
		if err != nil {
			return nil, err
		}
		m.basis = basis
		d, before := newDuals(t, solved), len(m.columns)
		if d.ignorePayoffs() {
			return m.solution(solved, d, Priced{}), nil
		}
		var priced Priced
		err = m.addFromPool(ctx, d)
		for _, kind := range []Kind{Heuristic, Complete} {
			if err == nil && len(m.columns) == before && t.Stop.Effort != relax.PoolOnly {
				priced, err = m.addByPricing(ctx, d, kind)
			}
		}
		if err != nil {
			return nil, err
		}
		if len(m.columns) == before {
			return m.solution(solved, d, priced), nil
		}
	}
}

func (e *Engine) newMaster(ctx context.Context, t relax.Task) (*master, error) {
	m := &master{Engine: e, task: t, pricer: e.pricerFor(t)}
	m.problem = &lp.Problem{Name: "master", Rows: []lp.Row{{Lower: exact.One, Upper: exact.One}}}
	relax.AddRows(m.problem, t.Rows)
	if len(e.pool) == 0 {
		n := len(t.Rows)
		first, err := m.pricer.Price(ctx, Request{Kind: First, Multipliers: slices.Repeat([]*big.Rat{exact.One}, n), Floats: slices.Repeat([]float64{1}, n)})
		if err != nil {
			return nil, err
		}
		e.pool = []Column{first.Column}
	}
	start, ok := t.WarmStart.(*warmStart)
	if !ok || start.engine != e {
		start = &warmStart{columns: e.pool[len(e.pool)-1:]}
	}
	m.basis = &lp.Basis{Columns: []lp.Position{lp.Basic}, Rows: start.rows.Append([]lp.Position{lp.AtLower}, t.Rows)}
	for _, c := range start.columns {
		values, _, err := m.pricer.Coefficients(ctx, c)
		if err != nil {
			return nil, err
		}
		m.add(c, values, lp.Basic)
	}
	return m, nil
}

func (m *master) add(c Column, values []*big.Rat, at lp.Position) {
	m.columns = append(m.columns, c)
	m.problem.Columns = append(m.problem.Columns, relax.NewColumn(0, 1, values))
	m.basis.Columns = append(m.basis.Columns, at)
}

// addFromPool adds the pool's few best columns, if they improve the master.
func (m *master) addFromPool(ctx context.Context, d *duals) error {
	const atOnce = 4
	if m.unused == nil {
		m.unused = make([]estimate, 0, len(m.pool))
		for _, c := range m.pool {
			if !slices.Contains(m.columns, c) {
				m.unused = append(m.unused, estimate{c, m.pricer.Estimate(c)})
			}
		}
	}
	slices.SortFunc(m.unused, func(a, b estimate) int { return cmp.Compare(d.weigh(a.values), d.weigh(b.values)) })
	convexity := exact.Float(d.convexity)
	for range min(atOnce, len(m.unused)) {
		best := m.unused[len(m.unused)-1]
		// Exact coefficients are costly, so a column whose reduced cost may be a rounding error gets none.
		if !(d.weigh(best.values) > convexity+roundoff*math.Abs(convexity)) {
			break
		}
		values, scales, err := m.pricer.Coefficients(ctx, best.column)
		if err != nil || !d.improves(values, scales) {
			return err
		}
		m.add(best.column, values, lp.AtLower)
		m.unused = m.unused[:len(m.unused)-1]
		if m.task.Exact {
			break
		}
	}
	return nil
}

// addByPricing asks the pricer for a column. One that improves goes in the pool,
// and in the master unless its reduced cost is small enough to stop.
func (m *master) addByPricing(ctx context.Context, d *duals, kind Kind) (Priced, error) {
	priced, err := m.pricer.Price(ctx, d.request(kind))
	if err != nil || priced.Column == nil {
		return priced, err
	}
	values, scales, err := m.pricer.Coefficients(ctx, priced.Column)
	if err != nil || !d.improves(values, scales) {
		return priced, err
	}
	m.Add(priced.Column)
	if d.reducedCost(values).Cmp(d.tolerance) > 0 {
		m.add(priced.Column, values, lp.AtLower)
	}
	return priced, nil
}

func (m *master) solution(solved *lp.Solution, d *duals, priced Priced) *relax.Solution {
	start := &warmStart{engine: m.Engine, rows: relax.NewPositions(m.task.Rows, m.basis.Rows[1:])}
	s := &relax.Solution{Z: d.z, Multipliers: d.multipliers, HullOptima: priced.HullOptima, WarmStart: start}
	s.Leaf = func(ctx context.Context) (*verify.Leaf, error) {
		leaf := relax.NewLeaf(m.task.Rows, d.multipliers)
		if d.ignorePayoffs() {
			return leaf, nil
		}
		return leaf, priced.Prove(ctx, leaf)
	}
	var support []int
	for k, c := range m.columns {
		used := d.z != nil && solved.Values[k+1].Sign() > 0
		basic := solved.Basis != nil && m.basis.Columns[k+1] == lp.Basic
		if used || basic || start.columns == nil && k == len(m.columns)-1 { // A master needs some column.
			start.columns = append(start.columns, c)
		}
		if used {
			support = append(support, k)
			share := exact.Float(solved.Values[k+1])
			for _, mass := range c.Masses() {
				s.Masses = append(s.Masses, relax.Mass{Point: mass.Point, Probability: share * mass.Probability})
			}
		}
	}
	s.Strategy = func(context.Context) (*strategy.Strategy, error) {
		mixture := &strategy.Strategy{}
		for _, k := range support {
			mixture.Mixture = append(mixture.Mixture, strategy.WeightedPlan{Weight: algebraic.FromRat(solved.Values[k+1]), Plan: m.columns[k].Plan()})
		}
		return mixture, nil
	}
	return s
}
