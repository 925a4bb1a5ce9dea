package frontend

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/names"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/simulate"
)

// A Controller plays a strategy, one step at a time: ask Act what to do, do it,
// and tell Observe where it led. Step does both, with the model as the world.
//
// It keeps the strategy's memory, draws in double precision, and is not for
// concurrent use.
type Controller struct {
	// m has a bit of memory for each ever[...], but states names those of the user's model.
	m      *mdp.MDP
	q      *query.Query
	player *simulate.Player
	states *names.States
	state  int32
	steps  int64
	// choice is the one that Act has drawn in state, or undrawn.
	choice int32
}

const undrawn = -1

// An Action is one of a state's choices.
type Action struct {
	// Name is the model's, and may be empty or shared with other choices.
	Name string
	// Index is the choice's place among those of its state, from 0.
	Index int
}

// Controller starts a run in the initial state. The source makes every draw; nil
// is one that is seeded at random.
func (s *Strategy) Controller(source rand.Source) *Controller {
	if source == nil {
		source = rand.NewPCG(rand.Uint64(), rand.Uint64())
	}
	return &Controller{
		m: s.m, q: s.q, player: simulate.NewPlayer(s.m, s.whole(), rand.New(source)),
		states: names.NewStates(s.m.Base()), state: s.m.Initial, choice: undrawn,
	}
}

// Reset starts a new run.
func (c *Controller) Reset() {
	c.player.Reset()
	c.state, c.choice, c.steps = c.m.Initial, undrawn, 0
}

// ResetIn is Reset for a run that starts in the named state. It refuses any but the
// initial one, since the strategy's figures hold only from there.
func (c *Controller) ResetIn(state string) error {
	s, err := c.states.Find(state)
	if err != nil {
		return fmt.Errorf("%q: %w", state, err)
	}
	if initial := c.m.Base().Initial; s != initial {
		return fmt.Errorf("the model starts in %s, and not in %s", c.states.Name(initial), c.states.Name(s))
	}
	c.Reset()
	return nil
}

// State names the current state as a strategy file does: "x=3, done=false", or by
// its index in a model without variables.
func (c *Controller) State() string { return c.states.Name(c.m.BaseState(c.state)) }

// AtTarget reports whether the current state is a target of the strategy's query.
func (c *Controller) AtTarget() bool { return c.q.IsTarget(c.state) }

// Stopped reports whether the run is at a target, or has taken the K steps of "within K".
func (c *Controller) Stopped() bool {
	return c.AtTarget() || c.q.Horizon != nil && c.steps >= c.q.Horizon.Steps
}

// Act returns what to do in the current state. Until the run moves on, it
// returns the same again.
func (c *Controller) Act() (Action, error) {
	if c.choice == undrawn {
		choice, err := c.player.Choose(c.state)
		if err != nil {
			return Action{}, err
		}
		c.choice = choice
	}
	return actionOf(c.m, c.state, c.choice), nil
}

// Observe moves on to the state that the last action led to, named as by State,
// with its variables in any order. It refuses one that the model rules out.
func (c *Controller) Observe(state string) error { return c.ObserveRewards(state, nil) }

// ObserveRewards is Observe, but also takes what the step earned in the model's
// reward structures, by name; "" stands for the only one. A strategy that remembers
// a total needs that where branches to one state earn differently. Elsewhere it is ignored.
func (c *Controller) ObserveRewards(state string, rewards map[string]float64) error {
	if c.choice == undrawn {
		return errors.New("call Act before Observe")
	}
	next, err := c.states.Find(state)
	if err != nil {
		return fmt.Errorf("%q: %w", state, err)
	}
	outcomes := c.m.AllOutcomes()
	var possible []int32
	for o := outcomes.Start[c.choice]; o < outcomes.Start[c.choice+1]; o++ {
		if c.m.BaseState(outcomes.Target[o]) == next {
			possible = append(possible, o)
		}
	}
	if len(possible) == 0 {
		return fmt.Errorf("in the model, %s does not lead from %s to %s", names.Choice(c.m, c.state, c.choice), c.State(), c.states.Name(next))
	}
	if c.countDiffers(possible) {
		if possible, err = c.earning(possible, rewards); err != nil {
			return fmt.Errorf("from %s to %s: %w", c.State(), c.states.Name(next), err)
		}
	}
	c.player.Counts = c.player.CountsAfter(possible[0])
	c.moveTo(outcomes.Target[possible[0]])
	return nil
}

func (c *Controller) countDiffers(outcomes []int32) bool {
	first := c.player.CountsAfter(outcomes[0])
	return slices.ContainsFunc(outcomes[1:], func(o int32) bool { return c.player.CountsAfter(o) != first })
}

// earning keeps the outcomes that earn the given rewards, which must settle the counts.
func (c *Controller) earning(outcomes []int32, rewards map[string]float64) ([]int32, error) {
	// This allows for an environment that computes in single precision.
	const tolerance = 1e-6
	for _, name := range slices.Sorted(maps.Keys(rewards)) {
		index := slices.IndexFunc(c.m.Rewards, func(r mdp.Reward) bool { return r.IsNamed(name) || name == "" && len(c.m.Rewards) == 1 })
		if index < 0 {
			return nil, fmt.Errorf("the model has %d reward structures, and none is named %q", len(c.m.Rewards), name)
		}
		r, given := &c.m.Rewards[index], rewards[name]
		ofState, _ := r.StepIndices(c.state, c.choice)
		earned := func(o int32) float64 { return r.Values.Float[ofState] + r.Values.Float[r.OutcomeIndex(c.choice, o)] }
		nearest := earned(slices.MinFunc(outcomes, func(a, b int32) int {
			return cmp.Compare(math.Abs(earned(a)-given), math.Abs(earned(b)-given))
		}))
		if math.IsNaN(given) || math.Abs(nearest-given) > tolerance*max(math.Abs(nearest), 1) {
			return nil, fmt.Errorf("in the model, no such step earns %v; the nearest earns %v", given, nearest)
		}
		outcomes = slices.DeleteFunc(outcomes, func(o int32) bool { return earned(o) != nearest })
	}
	if c.countDiffers(outcomes) {
		return nil, errors.New("the strategy remembers a total, and such steps earn differently; say what this one earned")
	}
	return outcomes, nil
}

func (c *Controller) moveTo(state int32) {
	c.state, c.choice = state, undrawn
	c.steps++
}

// Step acts, and moves on to a state drawn from the model.
func (c *Controller) Step() (Action, error) {
	action, err := c.Act()
	if err == nil {
		c.moveTo(c.player.Successor(c.choice))
	}
	return action, err
}
