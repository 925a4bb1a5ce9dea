// Package query reads risk queries and binds them to a model.
package query

import (
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
)

// A Measure turns a random payoff into a number.
type Measure int

// The measures.
const (
	Expectation Measure = iota
	VaR
	CVaR
	Probability
)

// A Query is a conjunction of terms about one model.
type Query struct {
	// Text is the query as the user gave it, and Name its name in a file of queries.
	Text, Name string

	// Model is what the query is about: the model that it was bound to, with a bit
	// of memory for each ever[...].
	Model *mdp.MDP

	Objective Objective
	// Target holds where a run stops, and TargetText is its expression. It is nil
	// under Mean, and may be under Total.
	Target     []bool
	TargetText string
	// Horizon, if set, stops a run after so many steps.
	Horizon *Horizon

	// Rewards are distinct, and in order of first mention. Under Reach they have
	// no choice rewards.
	Rewards []Reward
	Terms   []Term

	// Notes warn about a query that is legal, but perhaps not what was meant.
	Notes []string

	// typed spells the levels, points and bounds as the user did, and shown the terms that Terms lacks.
	typed map[*big.Rat]string
	shown []string
	// sided is what SidedText returns, or empty if that is Text.
	sided string
}

// A Horizon is the K of "within K".
type Horizon struct {
	Steps int64
	// Implied says that the query has no "within", but no run can take more steps.
	Implied bool
}

// A Reward is a reward structure or a state expression, evaluated on the model.
type Reward struct {
	// Text spells the reward as in a query: {"gain"}, {2} or [x + 1].
	Text string
	mdp.Reward
	// Steps is set for a reward that Total sums. Under Total and Reach, any other is
	// paid once, in the state where the run stops.
	Steps *mdp.Steps
	// Ever is true for ever[...]. It reads a bit of the model's memory, which a run
	// that never stops is paid too.
	Ever bool
}

// A Term bounds or optimises one measure of one reward.
type Term struct {
	Measure Measure
	// Level is the mass of the bad tail, from 0 to 1; nil for Expectation and Probability.
	Level *big.Rat
	// A Probability is that of a payoff of at least Point, or AtMost that.
	Point  *big.Rat
	AtMost bool
	// Reward indexes Query.Rewards.
	Reward int
	// Cost is true for <= and min: less is then better, and the bad tail is the high one.
	Cost bool
	// Bound is as the user gave it, and nil for max and min.
	Bound *big.Rat
	// Asked is true for a max that was spelled "= ?", and a min that was spelled "<= ?".
	Asked bool
	// Shown is true for one beside max or min. Only a query about a given strategy has such Terms.
	Shown bool
	// Sided is true for one that was spelled ">= ?" or "<= ?".
	Sided bool
}

// Optimised reports whether t is a max or a min.
func (t Term) Optimised() bool { return t.Bound == nil }

// IsTarget reports whether s is one of q's targets, of which there may be none.
func (q *Query) IsTarget(s int32) bool { return q.Target != nil && q.Target[s] }
