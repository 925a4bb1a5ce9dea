package verify

import (
	"errors"
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
)

// A Cut bounds Σ Weights·payoff for almost all runs that stay in an end
// component, by the greatest value there of Weights·reward + P·Bias − Bias.
type Cut struct {
	// State is the component's least state.
	State int32
	// Weights is by dimension, and none is negative.
	Weights []*big.Rat
	// Bias is by the component's states, ascending.
	Bias Vector
}

// A Leaf bounds the strategies whose VaRs lie in one box.
type Leaf struct {
	Multipliers []Multiplier
	// Values is by state. Where it is empty, it is the most that staying pays anywhere.
	Values Vector
	// Induction has the checker compute the values, which it can on an acyclic model.
	Induction bool
	// Regions bounds what staying pays in an end component, by its least state.
	// One that is missing is taken to pay its most in every dimension at once.
	Regions map[int32]*Region

	// A leaf of an unfolded query has these in place of Values and Regions. Grids is
	// by reward, and its caps do not matter. Exactly rules out floats.
	Grids   []Grid
	Sweep   *Sweep
	Exactly bool
}

// A Sweep says that a leaf's multipliers apply to each threshold of a term in turn.
type Sweep struct{ Term int }

// A Multiplier weighs one row of a box.
type Multiplier struct {
	goal.Key
	Weight *big.Rat
}

// A Region is a box of payoffs in an end component. It is divided at a payoff
// in one dimension if Below is set, and otherwise bounded by a sum of cuts.
type Region struct {
	Dimension   int
	At          *big.Rat
	Below, Rest *Region

	Cuts []CutFactor
}

// A CutFactor is a multiple of a cut, which is named by the order of Checker.AddCut.
type CutFactor struct {
	Cut    int
	Factor *big.Rat
}

// A Split divides a box in two. With Slopes it pins a CVaR term's secant to the
// low and the high end of its interval. Otherwise it divides a term's interval
// At a point, which belongs to both parts, or to the first alone if Open.
type Split struct {
	Term   int
	At     *big.Rat
	Open   bool
	Slopes map[int32]*big.Rat
}

// A Proof bounds a box, in exactly one of three ways.
type Proof struct {
	Leaf *Leaf
	// Earlier are sweeps over the same thresholds as Leaf. For each threshold, the best one counts.
	Earlier []*Leaf

	Split         *Split
	First, Second *Proof

	// Trusted is a bound that rests on a solver's word.
	Trusted *goal.Bound
}

// ErrRefused is for a search to wrap when its own evidence fails a check.
var ErrRefused = errors.New("one of tailrisk's own checks failed")

// AnyLeaf reports whether some Leaf in p passes a test. A nil Proof has none.
func (p *Proof) AnyLeaf(test func(*Leaf) bool) bool {
	return p != nil && (p.Leaf != nil && test(p.Leaf) || p.First.AnyLeaf(test) || p.Second.AnyLeaf(test))
}
