package verify

import (
	"context"
	"fmt"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
)

// An arena is the part of a model that a goal's strategies can use. Where a term
// is −∞ unless a loss is finite, they keep to the choices from which that is
// almost sure: to reach a target, or with no target an end component free of the loss.
type arena struct {
	*unfolding
	// finite lists the rewards whose sums must be finite.
	finite []int
	// watched is the reward of the row of the kind Finite, or -1.
	watched int
	// bounded lists the rewards whose sums must have a bound, and unbounded says that one cannot.
	bounded   []int
	unbounded bool
	// inside holds for the states where those strategies can take a step, and allowed for their choices.
	inside, allowed []bool
	// stops are the targets.
	stops []int32
	// graphs are for graphKinds.
	graphs     map[string]*layerGraph
	graphKinds *kinds
}

func (c *Checker) arenaFor(ctx context.Context, g *goal.Goal) (*arena, error) {
	a := &arena{unfolding: c.unfolding, watched: -1, graphs: map[string]*layerGraph{}}
	for _, t := range g.Terms {
		d := g.Dimensions[t.Dimension]
		if g.NeedsFiniteLoss(t) && !slices.Contains(a.finite, d.Reward) {
			a.finite = append(a.finite, d.Reward)
		}
		if t.Measure == query.VaR && t.Bound == nil && d.Least == nil {
			a.watched = d.Reward
		}
		if t.Measure == query.VaR && t.Level.Sign() == 0 && d.Least == nil {
			a.bounded = append(a.bounded, d.Reward)
		}
	}
	key := fmt.Sprint(a.finite, a.watched, a.bounded)
	if c.arenas[key] == nil {
		if err := a.restrict(ctx); err != nil {
			return nil, err
		}
		c.arenas[key] = a
	}
	return c.arenas[key], nil
}

func (a *arena) restrict(ctx context.Context) error {
	m := a.m
	for s, isTarget := range a.q.Target {
		if isTarget {
			a.stops = append(a.stops, int32(s))
		}
	}
	a.inside, a.allowed = slices.Clone(a.before), make([]bool, m.Choices())
	for s, inside := range a.inside {
		for c := m.ChoiceStart[s]; c < m.ChoiceStart[s+1]; c++ {
			a.allowed[c] = inside
		}
	}
	for _, reward := range a.bounded {
		can, err := a.canBound(ctx, reward)
		if !can {
			a.unbounded = true
			return err
		}
	}
	if len(a.finite) == 0 {
		return nil
	}
	ends, err := a.ends(ctx, a.finite)
	if err != nil {
		return err
	}
	return a.keepAlmostSure(ctx, ends)
}

// ends returns the states where a run can end with finite sums of some rewards.
func (a *arena) ends(ctx context.Context, rewards []int) (ends []int32, err error) {
	if a.missingIsInfinite() {
		return slices.Clone(a.stops), nil
	}
	mecs, err := a.freeMECs(ctx, rewards, func(int32) bool { return true })
	for _, e := range mecs {
		ends = append(ends, e.states...)
	}
	return ends, err
}

// canBound reports whether some strategy has a bound on a sum for almost all runs. Round n
// finds the states from which n steps that earn anything are enough. Floats could not tell:
// the probability of exceeding a great bound is too small for them.
func (a *arena) canBound(ctx context.Context, reward int) (bool, error) {
	m, steps := a.m, a.q.Rewards[reward].Steps
	safe, err := a.ends(ctx, []int{reward})
	isSafe := make([]bool, m.States())
	for known := 0; known < len(safe) && err == nil; {
		for _, s := range safe[known:] {
			isSafe[s] = true
		}
		if isSafe[m.Initial] {
			return true, nil
		}
		known = len(safe)
		round := &arena{unfolding: a.unfolding, inside: make([]bool, m.States()), allowed: make([]bool, m.Choices())}
		for s := range round.inside {
			round.inside[s] = a.before[s] && !isSafe[s]
			for c := m.ChoiceStart[s]; c < m.ChoiceStart[s+1]; c++ {
				round.allowed[c] = round.inside[s]
				for o := a.outcomes.Start[c]; o < a.outcomes.Start[c+1]; o++ {
					round.allowed[c] = round.allowed[c] && (steps.Index[o] == 0 || isSafe[a.outcomes.Target[o]])
				}
			}
		}
		err = round.keepAlmostSure(ctx, safe)
		for s, inside := range round.inside {
			if inside {
				safe = append(safe, int32(s))
			}
		}
	}
	return false, err
}

// freeMECs returns the maximal end components of the usable choices that earn none of some rewards.
func (a *arena) freeMECs(ctx context.Context, rewards []int, usable func(choice int32) bool) ([]mec, error) {
	var roots []int32
	for s, inside := range a.inside {
		if inside {
			roots = append(roots, int32(s))
		}
	}
	_, mecs, err := findMECs(ctx, a.m, roots, func(_, c int32) bool {
		return !a.allowed[c] || !usable(c) || slices.ContainsFunc(rewards, func(r int) bool { return a.earns(r, c) })
	})
	return mecs, err
}

// keepAlmostSure is the textbook fixed point for almost-sure reachability (Baier and
// Katoen, Principles of Model Checking). It drops the states that cannot
// reach one of the ends, then the choices that may lead to those, and starts again.
func (a *arena) keepAlmostSure(ctx context.Context, ends []int32) error {
	m, into := a.m, predecessors{m: a.m}
	for dropped := true; dropped; {
		reaches, queue := make([]bool, m.States()), slices.Clone(ends)
		for _, s := range ends {
			reaches[s] = true
		}
		for i := 0; i < len(queue); i++ {
			for _, c := range into.choicesInto(queue[i]) {
				if s := into.owner[c]; a.allowed[c] && !reaches[s] {
					reaches[s] = true
					queue = append(queue, s)
				}
			}
		}
		dropped = false
		for s := range int32(m.States()) {
			if a.inside[s] && !reaches[s] {
				a.drop(s, &into)
				dropped = true
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// drop takes out a state, and at once each state that is then left without a choice.
func (a *arena) drop(state int32, into *predecessors) {
	choicesOf := func(s int32) []bool { return a.allowed[a.m.ChoiceStart[s]:a.m.ChoiceStart[s+1]] }
	a.inside[state] = false
	for queue := []int32{state}; len(queue) > 0; queue = queue[1:] {
		clear(choicesOf(queue[0]))
		for _, c := range into.choicesInto(queue[0]) {
			a.allowed[c] = false
			if s := into.owner[c]; a.inside[s] && !slices.Contains(choicesOf(s), true) {
				a.inside[s] = false
				queue = append(queue, s)
			}
		}
	}
}

// isEmpty reports whether no strategy keeps the losses finite, or bounded, as it must.
func (a *arena) isEmpty() bool {
	return a.unbounded || !a.inside[a.m.Initial] && !a.q.IsTarget(a.m.Initial)
}
