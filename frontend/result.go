package frontend

import (
	"math/big"

	"github.com/tailrisk/tailrisk/backend"
)

// A Verdict answers a query. A solved optimisation is Sat.
type Verdict string

// The verdicts.
const (
	Sat     Verdict = "sat"
	Unsat   Verdict = "unsat"
	Unknown Verdict = "unknown"
)

// A Proof says what an answer rests on.
type Proof string

// The kinds of proof.
const (
	// Checked answers were confirmed in exact arithmetic on the user's model.
	Checked Proof = "checked"
	// Trusted answers rest, in part, on a solver's word that a formula is unsatisfiable.
	Trusted Proof = "trusted"
	// Unproved is for an Unknown result that claims nothing.
	Unproved Proof = "none"
)

// A Result is the answer to one query. Its JSON form is what the command prints.
//
// Figures are in the user's own terms: a cost is not negated.
type Result struct {
	Query   string  `json:"query"`
	Name    string  `json:"name,omitempty"`
	Verdict Verdict `json:"verdict"`
	// Reason says, for Unknown, what stopped the search and what would settle it.
	Reason string `json:"reason,omitempty"`

	// Translated is, for a property, the query that was answered. Terms, Strategy and
	// Certificate are that query's. Initial is "*" if it needs that LoadOptions.Initial.
	Translated string `json:"translated,omitempty"`
	Initial    string `json:"initial,omitempty"`
	// Complement says that Value, Bounds and Approx are 1 less the optimum of Translated.
	Complement bool `json:"complement,omitempty"`
	// Compared is what a property asks of that figure, as in ">= 1/2". The Verdict is then the comparison's.
	Compared string `json:"compared,omitempty"`
	// Holds is the value of a property that is true, for Sat, or false, for Unsat.
	Holds *bool `json:"holds,omitempty"`

	// Value is the optimum, where it is known exactly.
	Value *Number `json:"value,omitempty"`
	// Bounds are two rationals, or infinities, that are proved to hold the optimum. An Unknown
	// result has them too; if it has no Strategy, they hold the optimum only
	// provided that the other terms can be met at all.
	Bounds []Number `json:"bounds,omitempty"`
	// Approx is the optimum as a float, for plotting.
	Approx *float64 `json:"approx,omitempty"`

	// Proof covers all that the result claims, which for Unknown is its Bounds. A Conflict has its own.
	Proof     Proof              `json:"proof"`
	Method    Method             `json:"method"`
	Backend   string             `json:"backend"`
	Fallbacks []backend.Fallback `json:"fallbacks"`
	Repairs   []string           `json:"repairs"`
	// Warnings are about a query that is legal but may not be what was meant.
	Warnings []string `json:"warnings,omitempty"`
	// Model is zero if time ran out before it was built.
	Model Size `json:"model,omitzero"`

	// Terms has an entry for each term of the query, in order.
	Terms []Term `json:"terms"`
	// Rewards names the entries of each Atom's Payoff.
	Rewards []string `json:"rewards"`
	// Distribution is the witness's payoffs in ascending order, where they are exact.
	Distribution []Atom `json:"distribution,omitempty"`
	// Sketch is the same in floating point, for pictures. Every witness has one.
	Sketch []SketchAtom `json:"-"`
	// Open is nil, or says by reward where the Sketch of a total ends: an entry that is
	// that far from 0 stands for all beyond it too. It is 0 for a total that was not counted at all.
	Open []*float64 `json:"-"`
	// Conflict explains an Unsat result, where that was cheap or asked for.
	Conflict *Conflict `json:"conflict,omitempty"`
	Effort   Effort    `json:"effort"`

	// Strategy is the witness: for Sat, and for Unknown the best that was found.
	Strategy *Strategy `json:"-"`
	// Certificate is there if Options.Certificate asked for it and anything was proved.
	Certificate *Certificate `json:"-"`
}

// A Size counts a model's parts.
type Size struct {
	// Type is "mdp" or "dtmc".
	Type        string `json:"type"`
	States      int    `json:"states"`
	Choices     int    `json:"choices"`
	Transitions int    `json:"transitions"`
	// StopAt, if not empty, is the expression past which the model was not built.
	StopAt string `json:"stop_at,omitempty"`
}

// A Term is one term of a query, and what a strategy achieves for it.
type Term struct {
	// Text is the whole term, as in `CVaR(1/20){"gain"} >= 2`.
	Text string `json:"term"`
	// Typed is Text with its numbers as the query has them, as in `CVaR(5%){"gain"} >= 2.0`.
	Typed string `json:"typed,omitempty"`
	// Measure is "E", "VaR", "CVaR" or "P". VaR and CVaR have a Level, and P an Event.
	Measure string  `json:"measure"`
	Level   *Number `json:"level,omitempty"`
	Event   *Event  `json:"event,omitempty"`
	// Reward indexes Result.Rewards.
	Reward int `json:"reward"`
	// Relation is ">=", "<=", "max" or "min", and Bound is nil for the last two.
	Relation string  `json:"relation"`
	Bound    *Number `json:"bound,omitempty"`
	// Shown is true for "= ?" beside max or min. The Relation then only says which tail is bad.
	Shown bool `json:"shown,omitempty"`

	// Achieved is the strategy's figure, where it is exact; else Between is proved
	// to hold it. Both are absent with no strategy, and for the infinite VaR(1).
	Achieved *Number  `json:"achieved,omitempty"`
	Between  []Number `json:"between,omitempty"`
	// Approx is that figure as a float, if it is finite.
	Approx *float64 `json:"approx,omitempty"`
	// VaR is, for a CVaR term with exact figures, where the strategy's tail ends.
	VaR *Number `json:"var,omitempty"`
}

// Optimised reports whether t is maximised or minimised.
func (t Term) Optimised() bool { return t.Bound == nil && !t.Shown }

// An Event is that a payoff is "<=" or ">=" a value.
type Event struct {
	Relation string `json:"relation"`
	Value    Number `json:"value"`
}

// An Atom is a payoff, one entry for each reward, and its probability.
type Atom struct {
	Probability Number   `json:"probability"`
	Payoff      []Number `json:"payoff"`
}

// A SketchAtom is an Atom in floating point.
type SketchAtom struct {
	Probability float64
	Payoff      []float64
}

// A Conflict is a set of bounds that no strategy meets together, although one
// meets any smaller part of it.
type Conflict struct {
	// Terms indexes Result.Terms.
	Terms []int `json:"terms"`
	// Relief, if found, says how far one of them would have to give.
	Relief *Relief `json:"relief,omitempty"`
	// Proof is that of the Terms' conflict, which may be Trusted although the result is Checked.
	// It is empty in a result that was stored without it.
	Proof Proof `json:"proof,omitempty"`
}

// A Relief is a bound that a term can have beside the rest of its Conflict.
type Relief struct {
	// Term indexes Result.Terms.
	Term  int    `json:"term"`
	Bound Number `json:"bound"`
}

// Effort counts the work behind a result.
type Effort struct {
	// Boxes of thresholds that were examined.
	Boxes int `json:"boxes"`
	// LPs and Formulas that went to a backend.
	LPs      int `json:"lps"`
	Formulas int `json:"formulas"`
	// Pricings are the expected-value problems that were solved on the model.
	Pricings int     `json:"pricings"`
	Seconds  float64 `json:"seconds"`
}

func rational(x *big.Rat) *Number {
	if x == nil {
		return nil
	}
	n := NewNumber(x)
	return &n
}
