package verify

import (
	"context"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Checker checks upper bounds for the goals that share one objective and its dimensions.
type Checker struct {
	m          *mdp.MDP
	g          *goal.Goal
	arithmetic Arithmetic
	// An unfolded query has these, and none of the fields below them.
	unfolding *unfolding
	arenas    map[string]*arena

	// probability has the model's probabilities as a directed.Sum takes them.
	probability []float64
	reached     []bool
	classes     []*terminalClass
	byState     map[int32]*terminalClass
	// position gives a state's index in its end component.
	position []int32
	cuts     []provedCut

	// Once sorted is set, order is nil only for a model with cycles.
	// induced is the memory of a leaf's vector, and canEnd marks the members of the classes.
	sorted  bool
	order   *inductionOrder
	induced []float64
	canEnd  []bool
}

// A terminalClass is where runs end. Almost every run reaches a target or stays in an end component.
type terminalClass struct {
	goal.TerminalClass
	mec
	// members has a state of each target or end component in the class.
	members []int32
	// Payoffs there lie between least and most. A cut that weighs only one dimension lowers most.
	least, most []*big.Rat
}

type provedCut struct {
	Cut
	bound *big.Rat
}

// NewChecker finds where the runs of m can end.
func NewChecker(ctx context.Context, m *mdp.MDP, g *goal.Goal) (*Checker, error) {
	if g.Query.Unfolded() {
		return &Checker{m: m, g: g, unfolding: newUnfolding(m, g.Query), arenas: map[string]*arena{}}, nil
	}
	reached, mecs, err := findMECs(ctx, m, []int32{m.Initial}, func(s, _ int32) bool { return g.Query.IsTarget(s) })
	if err != nil {
		return nil, err
	}
	c := &Checker{m: m, g: g, reached: reached, probability: factors(m.Probabilities), byState: map[int32]*terminalClass{}}
	plain := map[string]*terminalClass{}
	for s, isTarget := range g.Query.Target {
		if isTarget && reached[s] {
			c.addPlain(plain, int32(s), goal.NoChoice, true)
		}
	}
	averages := paysAverage(g.Query)
	for _, e := range mecs {
		if averages && len(e.choices) > 1 {
			c.addMEC(e)
		} else {
			c.addPlain(plain, e.states[0], e.choices[0], averages)
		}
	}
	return c, nil
}

// addPlain files a state under the class that pays one step's reward, or nothing.
func (c *Checker) addPlain(known map[string]*terminalClass, s, choice int32, pays bool) {
	var key []byte
	if pays {
		key = goal.AppendStepKey(key, c.g.Query, s, choice)
	}
	found := known[string(key)]
	if found == nil {
		payoff := exact.Zeros(len(c.g.Dimensions))
		for j := 0; pays && j < len(payoff); j++ {
			payoff[j] = c.g.Step(j, s, choice)
		}
		found = &terminalClass{TerminalClass: goal.TerminalClass{State: goal.Plain, Top: payoff}, least: payoff, most: payoff}
		known[string(key)], c.classes = found, append(c.classes, found)
	}
	found.members = append(found.members, s)
}

func (c *Checker) addMEC(e mec) {
	least, top := c.g.Range(c.m, e.choices)
	added := &terminalClass{goal.TerminalClass{State: e.states[0], Top: top}, e, e.states[:1], least, slices.Clone(top)}
	c.classes, c.byState[added.State] = append(c.classes, added), added
	if c.position == nil {
		c.position = make([]int32, c.m.States())
	}
	for i, s := range e.states {
		c.position[s] = int32(i)
	}
}

func missingOrNegative(x *big.Rat) bool { return x == nil || x.Sign() < 0 }
