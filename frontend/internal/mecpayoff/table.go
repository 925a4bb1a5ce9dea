// Package mecpayoff says what a run can earn by staying in a MEC of the quotient.
//
// Most MECs have one best payoff. Under mean payoff in several dimensions, a MEC has a
// polytope of them, its hull. As in the sandwich algorithm for Pareto curves (Forejt,
// Kwiatkowska and Parker, ATVA 2012), a hull is known from inside by vertices and from
// outside by cuts. We add both only where a search needs them.
package mecpayoff

import (
	"context"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/sys/parallel"
)

// Options say how gains are found.
type Options struct {
	// Checker, if set, proves and keeps every cut. It is needed unless Exact is set.
	Checker *verify.Checker
	// Exact forbids floats, which otherwise serve large end components.
	Exact bool
	// Solver, if set, finds gains exactly by the circulation LP, in place of policy iteration.
	Solver *backend.Solver
}

// A Table sorts the MECs of a quotient into classes.
type Table struct {
	Quotient *graph.Quotient
	Classes  []*Class
	// ClassOf is by MEC.
	ClassOf []*Class
	// Hulls are the classes that have no Dominant point.
	Hulls []*Class
	// Rounded says that some gain was computed in floats, and is only enclosed.
	Rounded bool

	goal    *goal.Goal
	options Options
}

// A Class is either all MECs that have the same fixed payoff, or one MEC whose payoff
// depends on how a run stays in it.
type Class struct {
	goal.TerminalClass
	// Index is the position in Table.Classes.
	Index int
	// MECs indexes Quotient.MECs.
	MECs []int32
	// Dominant is the best payoff in all dimensions at once, if there is one.
	Dominant *Point
	// Every payoff here lies between MinReward and MaxGain.
	MinReward, MaxGain []*big.Rat
	// Vertices and Cuts are the inner and the outer approximation of the payoffs.
	Vertices []*Vertex
	Cuts     []Cut

	table  *Table
	solver *mecSolver
	// recent are a hull's latest best points, oldest first.
	recent []*Point
}

// A Point is a payoff of staying in a class.
type Point struct {
	Class *Class
	// A run that follows Mixture earns at least LowerBound. Payoff is the same, except at a
	// Dominant point that was computed in floats, where it is a proved upper bound.
	Payoff, LowerBound []*big.Rat
	Mixture            Mixture

	// floats is the Payoff of a point in a hull, rounded.
	floats []float64
}

// New finds the best payoff of every MEC in each of g's dimensions.
func New(ctx context.Context, q *graph.Quotient, g *goal.Goal, o Options) (*Table, error) {
	t := &Table{Quotient: q, ClassOf: make([]*Class, len(q.MECs)), goal: g, options: o}
	plain := map[string]*Class{}
	var unsolved []*Class
	for e, mec := range q.MECs {
		var c *Class
		if PaysAverage(g.Query) && len(mec.Inner) > 1 {
			c = t.add()
			c.solver = &mecSolver{class: c, mec: mec}
			unsolved = append(unsolved, c)
		} else {
			c = t.plainClass(plain, mec)
		}
		t.ClassOf[e] = c
		c.MECs = append(c.MECs, int32(e))
	}
	// The cores share the classes of a batch. The checker takes their cuts in order, and their solvers' memory is freed.
	const batchSize = 256
	for batch := range slices.Chunk(unsolved, batchSize) {
		supports, errs := make([][]*support, len(batch)), make([]error, len(batch))
		parallel.For(len(batch), func(i int) { supports[i], errs[i] = batch[i].findGains(ctx) })
		for i, c := range batch {
			if errs[i] != nil {
				return nil, errs[i]
			}
			if err := c.addGains(ctx, supports[i]); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

func (t *Table) add() *Class {
	c := &Class{Index: len(t.Classes), table: t}
	t.Classes = append(t.Classes, c)
	return c
}

// plainClass returns the class of a MEC that pays one step's reward, or nothing.
func (t *Table) plainClass(known map[string]*Class, mec graph.MEC) *Class {
	s, choice, pays := mec.States[0], goal.NoChoice, len(mec.Inner) == 0
	if PaysAverage(t.goal.Query) {
		choice, pays = mec.Inner[0], true
	}
	var key []byte
	if pays {
		key = goal.AppendStepKey(key, t.goal.Query, s, choice)
	}
	if c := known[string(key)]; c != nil {
		return c
	}
	payoff := exact.Zeros(len(t.goal.Dimensions))
	for j := 0; pays && j < len(payoff); j++ {
		payoff[j] = t.goal.Step(j, s, choice)
	}
	c := t.add()
	c.TerminalClass, c.MinReward, c.MaxGain = goal.TerminalClass{State: goal.Plain, Top: payoff}, payoff, payoff
	c.Dominant = &Point{Class: c, Payoff: payoff, LowerBound: payoff}
	known[string(key)] = c
	return c
}

// findGains returns, by dimension, the support with the best gain there, or nil if all steps earn alike.
func (c *Class) findGains(ctx context.Context) (supports []*support, err error) {
	mec := c.solver.mec
	c.State = mec.States[0]
	c.MinReward, c.Top = c.table.goal.Range(c.table.Quotient.Model, mec.Inner)
	supports = make([]*support, len(c.Top))
	for j := 0; j < len(supports) && err == nil; j++ {
		if c.Varies(j) {
			unit := exact.Zeros(len(c.Top))
			unit[j] = exact.One
			supports[j], err = c.findSupport(ctx, unit)
		}
	}
	return supports, err
}

// addGains takes what findGains has returned. Unless one policy has all those gains, c becomes a hull.
func (c *Class) addGains(ctx context.Context, supports []*support) error {
	t, mec := c.table, c.solver.mec
	c.MaxGain = slices.Clone(c.Top)
	varying := 0
	for j, best := range supports {
		if best == nil {
			continue
		}
		varying++
		if _, err := c.addSupport(ctx, best); err != nil {
			return err
		}
		c.MaxGain[j] = c.Cuts[len(c.Cuts)-1].Bound
	}
	best := slices.IndexFunc(c.Vertices, func(v *Vertex) bool { return slices.EqualFunc(v.Payoff, c.MaxGain, exact.Equal) })
	switch {
	case varying == 0:
		c.Dominant = &Point{Class: c, Payoff: c.MaxGain, LowerBound: c.MaxGain}
	case best >= 0 || varying == 1 || len(mec.Inner) == len(mec.States):
		v := c.Vertices[max(best, 0)]
		c.Dominant = &Point{Class: c, Payoff: c.MaxGain, LowerBound: v.Payoff, Mixture: pure(v)}
	default:
		c.recent = []*Point{c.pointAt(c.Vertices[0])}
		t.Hulls = append(t.Hulls, c)
		return nil
	}
	c.solver = nil
	return nil
}

func (c *Class) pointAt(v *Vertex) *Point {
	return c.newPoint(v.Payoff, pure(v))
}

// newPoint returns a point of a hull.
func (c *Class) newPoint(payoff []*big.Rat, mixture Mixture) *Point {
	return &Point{c, payoff, payoff, mixture, allNearest(payoff)}
}

// Varies reports whether the steps of c differ in dimension j.
func (c *Class) Varies(j int) bool { return c.MinReward[j].Cmp(c.Top[j]) < 0 }

// AnyPoint returns c's Dominant point, or a recent good point of its hull.
func (c *Class) AnyPoint() *Point {
	if c.Dominant != nil {
		return c.Dominant
	}
	return c.recent[len(c.recent)-1]
}

// MEC returns the first of c's MECs, which for a hull is the only one.
func (c *Class) MEC() graph.MEC { return c.table.Quotient.MECs[c.MECs[0]] }

// Continuous reports whether some hull pays a continuum in dimension j.
func (t *Table) Continuous(j int) bool {
	return slices.ContainsFunc(t.Hulls, func(c *Class) bool { return c.Varies(j) })
}
