package verify

import (
	"cmp"
	"errors"
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Claim is about a goal, in signed payoffs. The zero Claim says nothing.
type Claim struct {
	// Sat says that some strategy meets every bound, with at least Lower for the
	// optimised term if that is set.
	Sat   bool
	Lower *big.Rat
	// Upper holds for every strategy that meets the bounds. Refuted means that none does.
	Upper goal.Bound
	// Infinite is the sign of an infinite optimum. If it is not 0, Sat is the only other field set.
	Infinite int
}

// Subject returns the goal whose boxes prove c. Those of an optimised loss leave out
// the strategies for which it is infinite, so they cannot show that none meets the bounds.
func (c Claim) Subject(g *goal.Goal) *goal.Goal {
	if c.Upper.Refuted && g.OptimisesLoss() {
		return g.Bounded()
	}
	return g
}

// boxes returns the bound that c needs from the boxes.
func (c Claim) boxes() goal.Bound {
	if c.Infinite < 0 {
		return goal.Bound{Refuted: true}
	}
	return c.Upper
}

// byEvaluation reports whether the figures of the only strategy prove all claims about g.
// An evaluation of a total stops at its caps, and may not.
func byEvaluation(m *mdp.MDP, g *goal.Goal) bool { return OneStrategy(m) != nil && !g.Query.Unfolded() }

// Evidence is what this package has established, for a search or for a file.
type Evidence struct {
	// Witness shows Sat and Lower. For a model with one strategy, it shows Upper too.
	Witness *Evaluation
	// Root shows Upper.
	Root *ProofNode
	// TrustedOptimal is a solver's word that no strategy beats the witness. It
	// serves where the optimum is irrational, so that a Claim can only enclose it.
	TrustedOptimal bool
}

// A Theorem is a claim that follows from its evidence. Only Conclude makes one,
// and every verdict and bound that tailrisk prints is read from one.
type Theorem struct {
	goal     *goal.Goal
	claim    Claim
	evidence Evidence
	// trustedUpper says that the claim's Upper rests on a solver's word.
	trustedUpper bool
}

var (
	errUnattained = errors.New("the strategy does not achieve what is claimed")
	errUncovered  = errors.New("its boxes do not give the claimed bound for all thresholds")
	errForeign    = errors.New("the evidence is about another model or query")
)

// Conclude returns the theorem that a claim about g holds on m, or why the evidence does not show it.
func Conclude(m *mdp.MDP, g *goal.Goal, claim Claim, e Evidence) (*Theorem, error) {
	if err := claim.validate(g); err != nil {
		return nil, err
	}
	if e.Witness != nil && !e.Witness.isAbout(m, g) || e.Root != nil && !e.Root.isRootOf(m, claim.Subject(g)) {
		return nil, errForeign
	}
	if !claim.attainedBy(g, e.Witness) {
		return nil, errUnattained
	}
	t := &Theorem{goal: g, claim: claim, evidence: e}
	switch upper := claim.boxes(); {
	case upper == goal.Bound{}:
	case byEvaluation(m, g):
		if !claim.respectedBy(g, e.Witness) {
			return nil, errUnattained
		}
	case e.Root == nil || upper.Less(e.Root.Bound(true)):
		return nil, errUncovered
	default:
		t.trustedUpper = upper.Less(e.Root.Bound(false))
	}
	return t, nil
}

func (c Claim) validate(g *goal.Goal) error {
	if g.Optimised() < 0 && (c.Lower != nil || c.Upper.Value != nil) || c.Lower != nil && !c.Sat {
		return errors.New("it claims an optimum without a term to optimise, or without a strategy")
	}
	if c.Infinite != 0 && (c != Claim{Sat: true, Infinite: c.Infinite} || g.Optimised() < 0 || c.Infinite < 0 && !g.OptimisesLoss()) {
		return errors.New("it claims an infinite optimum beside a bound, or for a term that cannot have one")
	}
	return nil
}

// attainedBy reports whether a strategy shows the claim's Sat and Lower.
func (c Claim) attainedBy(g *goal.Goal, witness *Evaluation) bool {
	if !c.Sat {
		return true
	}
	if witness == nil || !witness.Meets(g) {
		return false
	}
	if c.Infinite > 0 {
		return witness.Lower(g, g.Terms[g.Optimised()]).Infinite() > 0
	}
	return c.Lower == nil || witness.Lower(g, g.Terms[g.Optimised()]).Cmp(algebraic.FromRat(c.Lower)) >= 0
}

// respectedBy reports whether a strategy surely keeps to the claim's Upper.
func (c Claim) respectedBy(g *goal.Goal, only *Evaluation) bool {
	switch {
	case only == nil:
		return false
	case only.Misses(g):
		return true
	case c.Upper.Refuted:
		return false
	}
	return c.Upper.Value == nil || only.Upper(g, g.Terms[g.Optimised()]).Cmp(algebraic.FromRat(c.Upper.Value)) <= 0
}

// Range returns the claim's bounds on g's optimum. For a side of which it says
// nothing, or less than is plain, that is the end of the payoffs' range.
func (c Claim) Range(g *goal.Goal) (lower, upper algebraic.Number) {
	if c.Infinite != 0 {
		return algebraic.Infinity(c.Infinite), algebraic.Infinity(c.Infinite)
	}
	least, greatest := g.FigureRange(g.Terms[g.Optimised()])
	lower, upper = algebraic.Infinity(-1), algebraic.Infinity(1)
	if x := tighter(c.Upper.Value, greatest, exact.Min); x != nil {
		upper = algebraic.FromRat(x)
	}
	if x := tighter(c.Lower, least, exact.Max); x != nil {
		lower = algebraic.FromRat(x)
	}
	if lower.Cmp(upper) > 0 {
		lower = upper
	}
	return lower, upper
}

// tighter picks one of two bounds, of which nil is none.
func tighter(a, b *big.Rat, pick func(a, b *big.Rat) *big.Rat) *big.Rat {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return pick(a, b)
}

// Goal returns what the claim is about.
func (t *Theorem) Goal() *goal.Goal { return t.goal }

// Claim returns what holds.
func (t *Theorem) Claim() Claim { return t.claim }

// Trusted reports whether the claim, or Optimum, rests on a solver's word.
func (t *Theorem) Trusted() bool { return t.trustedUpper || t.evidence.TrustedOptimal }

// Witness returns the evaluation of the strategy that shows Sat, or nil.
func (t *Theorem) Witness() *Evaluation {
	if !t.claim.Sat {
		return nil
	}
	return t.evidence.Witness
}

// Optimum returns the optimised term's best figure, or nil if that is not known exactly.
func (t *Theorem) Optimum() *algebraic.Number {
	switch c, g := t.claim, t.goal; {
	case c.Infinite != 0:
		return new(algebraic.Infinity(c.Infinite))
	case c.Lower == nil:
		return nil
	case t.evidence.TrustedOptimal:
		return new(t.evidence.Witness.Lower(g, g.Terms[g.Optimised()]))
	case c.Upper.Value != nil:
		if _, upper := c.Range(g); upper.Cmp(algebraic.FromRat(c.Lower)) == 0 {
			return &upper
		}
	}
	return nil
}

// UpperAt returns the bound that the proof gives if a term's bound is raised.
func (t *Theorem) UpperAt(term int, bound *big.Rat) goal.Bound {
	if t.evidence.Root == nil {
		return goal.Bound{}
	}
	return t.evidence.Root.Tightened(term, bound)
}

// Certificate returns the theorem in the form that can be checked again. Its
// proof is complete if the root was made to keep its leaves.
func (t *Theorem) Certificate() *Certificate {
	c := &Certificate{Claim: t.claim}
	if witness := t.evidence.Witness; witness != nil {
		c.Witness, c.Exactly, c.Grids = witness.strategy, witness.exactly, witness.grids
	}
	if root := t.evidence.Root; root != nil && t.claim.boxes() != (goal.Bound{}) {
		c.Cuts, c.Proof = root.checker.Cuts(), root.proof(t.claim.boxes(), t.trustedUpper)
	}
	return c
}

// OneStrategy returns the only strategy of a model that has no choice to make, or nil.
func OneStrategy(m *mdp.MDP) *strategy.Strategy {
	if m.Choices() > m.States() {
		return nil
	}
	return strategy.Pure(&strategy.Plan{})
}
