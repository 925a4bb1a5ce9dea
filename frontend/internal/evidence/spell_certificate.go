package evidence

import (
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/names"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
)

// NewCertificate returns the file of a certificate about goal.New(q).
func NewCertificate(m *mdp.MDP, q *query.Query, c *verify.Certificate) *Certificate {
	// A proof by induction is short, so the strategy should be too. Both need the latest version.
	inductive := c.Proof.AnyLeaf(func(l *verify.Leaf) bool { return l.Induction })
	w := proofSpeller{speller: speller{m, names.NewStates(m), inductive}, g: c.Claim.Subject(goal.New(q))}
	file := &Certificate{Header: newHeader(certificateFormat, q, m, w.states, q.Unfolded() || inductive), Claim: NewClaim(goal.New(q), c.Claim), Tight: c.Exactly}
	file.Grids = spellGrids(c.Grids, true)
	if verify.OneStrategy(m) != nil && !q.Unfolded() {
		return file
	}
	if c.Claim.Sat && c.Witness != nil && verify.OneStrategy(m) == nil {
		file.Strategy = new(w.body(c.Witness, nil))
	}
	file.Proof = w.node(c.Proof)
	for _, each := range c.Cuts {
		file.Cuts = append(file.Cuts, cut{w.states.Name(each.State), each.Weights, vector{each.Bias.Exact, each.Bias.Float}})
	}
	hasVectors := len(c.Cuts) > 0 || c.Proof.AnyLeaf(func(l *verify.Leaf) bool { return l.Values.Len() > 0 })
	if file.Proof != nil && !q.Unfolded() && (hasVectors || !inductive) {
		file.States = func(yield func(string) bool) {
			for s := int32(0); int(s) < m.States() && yield(w.states.Name(s)); s++ {
			}
		}
	}
	return file
}

// NewClaim restates a claim about signed payoffs in the user's terms.
func NewClaim(g *goal.Goal, c verify.Claim) Claim {
	claim := Claim{Verdict: unknown, AtLeast: c.Lower, AtMost: c.Upper.Value, Infinite: infinities[c.Infinite]}
	switch {
	case c.Upper.Refuted:
		return Claim{Verdict: unsat}
	case c.Sat:
		claim.Verdict = sat
	}
	return claim.signed(g)
}

// signed turns the bounds on a cost into those on its payoff, and back.
func (c Claim) signed(g *goal.Goal) Claim {
	if i := g.Optimised(); i >= 0 && g.Lowered(g.Terms[i]) {
		c.Infinite = infinities[-c.infinity()]
		c.AtLeast, c.AtMost = negated(c.AtMost), negated(c.AtLeast)
	}
	return c
}

// infinity returns the sign of an infinite optimum, and otherwise 0.
func (c Claim) infinity() int {
	for sign, spelled := range infinities {
		if c.Infinite == spelled {
			return sign
		}
	}
	return 0
}

// spellGrids returns nil if all are the default.
func spellGrids(grids []verify.Grid, withCaps bool) []grid {
	spelled := make([]grid, len(grids))
	for r, g := range grids {
		spelled[r].Unit = g.Unit
		if withCaps && g.Cap > 0 {
			spelled[r].Cap = new(big.Rat).SetInt64(g.Cap)
		}
	}
	if !slices.ContainsFunc(spelled, func(g grid) bool { return g != grid{} }) {
		return nil
	}
	return spelled
}

func negated(x *big.Rat) *big.Rat {
	if x == nil {
		return nil
	}
	return new(big.Rat).Neg(x)
}

type proofSpeller struct {
	speller
	g *goal.Goal
}

// term numbers a goal's term by its place in the query.
func (w proofSpeller) term(i int) int { return w.g.Terms[i].Source + 1 }

func (w proofSpeller) node(p *verify.Proof) *node {
	switch {
	case p == nil:
		return nil
	case p.Leaf != nil:
		spelled := w.leaf(p.Leaf)
		for _, earlier := range p.Earlier {
			spelled.Earlier = append(spelled.Earlier, w.leaf(earlier))
		}
		return &node{Leaf: spelled}
	case p.Trusted != nil:
		return &node{Trusted: new(NewClaim(w.g, verify.Claim{Upper: *p.Trusted}))}
	case p.Split.Slopes == nil:
		return &node{Split: &split{w.term(p.Split.Term), p.Split.At, p.Split.Open, w.node(p.First), w.node(p.Second)}}
	}
	slopes := map[string]*big.Rat{}
	for s, slope := range p.Split.Slopes {
		slopes[w.site(s)] = slope
	}
	return &node{Pin: &pin{w.term(p.Split.Term), slopes, w.node(p.First), w.node(p.Second)}}
}

// plainSites names, together, the sites whose payoff is one number.
const plainSites = "plain"

func (w proofSpeller) site(s int32) string {
	if s == goal.Plain {
		return plainSites
	}
	return w.states.Name(s)
}

func (w proofSpeller) leaf(l *verify.Leaf) *leaf {
	spelled := &leaf{Regions: map[string]*region{}, Grids: spellGrids(l.Grids, false), Tight: l.Exactly, Induction: l.Induction}
	if l.Sweep != nil {
		spelled.Sweep = w.term(l.Sweep.Term)
	}
	for _, m := range l.Multipliers {
		if m.Weight.Sign() != 0 {
			spelled.Multipliers = append(spelled.Multipliers, multiplier{w.term(m.Term), string(m.Kind), m.Weight})
		}
	}
	if l.Values.Len() > 0 {
		spelled.Values = &vector{l.Values.Exact, l.Values.Float}
	}
	for s, r := range l.Regions {
		if r != nil {
			spelled.Regions[w.site(s)] = spellRegion(r)
		}
	}
	return spelled
}

func spellRegion(r *verify.Region) *region {
	if r.Below != nil {
		return &region{Dimension: r.Dimension + 1, At: r.At, Below: spellRegion(r.Below), Rest: spellRegion(r.Rest)}
	}
	spelled := &region{Cuts: []factor{}}
	for _, f := range r.Cuts {
		spelled.Cuts = append(spelled.Cuts, factor{f.Cut + 1, f.Factor})
	}
	return spelled
}
