package prism

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/explore"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
	"github.com/tailrisk/tailrisk/internal/limits"
)

type compiler struct {
	*file
	expr.Compiler
	ctx     context.Context
	given   map[string]string
	network *explore.Network

	names, labelNames expr.Names
	declared          map[string]expr.Pos
	formulaOf         map[string]*expr.Node
	// lacksValue is set by the fault of an open constant that has no value.
	lacksValue bool

	top       *view
	views     []*view
	slotOf    map[string]int
	variables []placedVariable
	actions   map[string]bool
}

// A placedVariable is a declaration as one module, or the top level, sees it.
type placedVariable struct {
	variable
	owner *view
}

func compile(ctx context.Context, f *file, o source.Options) *explore.Network {
	c := &compiler{
		file: f, ctx: ctx, given: o.Constants,
		declared: map[string]expr.Pos{}, formulaOf: map[string]*expr.Node{}, slotOf: map[string]int{}, actions: map[string]bool{"": true},
	}
	c.top = &view{compiler: c}
	c.network = &explore.Network{Chain: f.chain, Compiler: &c.Compiler, Scope: c.top.lookUp, Repairs: &source.Repairs{Strict: o.Strict}}
	c.Rounded = explore.ReportRounding(c.network.Repairs)
	c.declareDefinitions()
	c.views = c.viewModules()
	c.declareVariables()
	c.compileVariables()
	c.network.Syncs = c.compose()
	for _, label := range f.labels {
		c.network.Labels = append(c.network.Labels, explore.Label{Name: label.name.Text, Holds: c.labelNames.Get(label.name.Text, label.name.Pos)})
	}
	c.compileRewards()
	c.network.Definitions = c.definitions()
	return c.network
}

func (c *compiler) declareVariables() {
	for _, v := range c.globals {
		c.declareVariable(v, c.top)
	}
	for _, owner := range c.views {
		for _, v := range owner.body.variables {
			name := owner.rename(v.name.Text)
			if owner.module != owner.body {
				if name == v.name.Text {
					expr.Fail(owner.module.name.Pos, "the copy of %s must rename its variable %s", owner.module.base, v.name)
				}
				v.name.Pos = owner.module.name.Pos
			}
			v.name.Text = name
			c.declareVariable(v, owner)
		}
	}
}

func (c *compiler) declareVariable(v variable, owner *view) {
	slot := len(c.variables)
	if slot == limits.StateVariables {
		expr.Fail(v.name.Pos, "the model has more than %d variables, which is the limit", limits.StateVariables)
	}
	c.declare(v.name)
	c.refuseGiven(v.name, "is a variable; LoadOptions.Initial picks among initial states")
	c.names.Set(v.name.Text, expr.Variable(slot, v.kind))
	c.slotOf[v.name.Text], c.variables = slot, append(c.variables, placedVariable{v, owner})
}

func (c *compiler) compileVariables() {
	initial := []*expr.Expr{expr.Truth(true)}
	for slot, v := range c.variables {
		bounded := v.bounds()
		c.network.Variables = append(c.network.Variables, bounded)
		if c.initial == nil {
			initial = append(initial, c.Apply(expr.Equal, v.name.Pos, expr.Variable(slot, expr.Int), expr.Integer(v.initialValue(bounded))))
		} else if v.initial != nil {
			expr.Fail(v.initial.Start(), "a variable cannot have an initial value in a model that has an init block")
		}
	}
	if c.initial == nil {
		c.network.Initial = c.Apply(expr.And, expr.Pos{}, initial...)
	} else {
		c.network.Initial, c.network.InitialPos = c.top.compile(c.initial, expr.Bool, "the init block"), c.initial.Start()
	}
}

func (v placedVariable) bounds() mdp.Variable {
	bounded := mdp.Variable{Name: v.name.Text, Low: math.MinInt32, High: math.MaxInt32}
	switch {
	case v.kind == expr.Bool:
		bounded.Bool, bounded.Low, bounded.High = true, 0, 1
	case v.low != nil:
		bounded.Low = v.owner.constant(v.low, expr.Int, "a bound").Int(nil)
		bounded.High = v.owner.constant(v.high, expr.Int, "a bound").Int(nil)
		if bounded.Low > bounded.High {
			expr.Fail(v.low.Start(), "the range [%d..%d] of %s is empty", bounded.Low, bounded.High, v.name)
		}
	}
	return bounded
}

func (v placedVariable) initialValue(bounded mdp.Variable) int64 {
	switch {
	case v.initial == nil && v.low == nil:
		return 0
	case v.initial == nil:
		return bounded.Low
	}
	value := v.owner.constant(v.initial, v.kind, "the initial value of "+v.name.String()).Int(nil)
	if value < bounded.Low || value > bounded.High {
		expr.Fail(v.initial.Start(), "the initial value %d of %s is outside its range [%d..%d]", value, v.name, bounded.Low, bounded.High)
	}
	return value
}

func (c *compiler) compileRewards() {
	seen := map[string]expr.Pos{}
	for i, r := range c.rewards {
		if i == limits.RewardStructures {
			expr.Fail(r.name.Pos, "the model has more than %d reward structures, which is the limit", limits.RewardStructures)
		}
		if r.name.Text != "" {
			declareOnce(seen, r.name, "the reward structure ")
		}
		c.network.Rewards = append(c.network.Rewards, c.compileReward(r))
	}
}

func (c *compiler) compileReward(r rewards) explore.Reward {
	compiled := explore.Reward{Name: r.name.Text, Action: map[string][]explore.Item{}}
	for _, written := range r.items {
		item := explore.Item{
			Guard: c.top.compile(written.guard, expr.Bool, "the guard of a reward"),
			Value: c.top.compile(written.value, expr.Real, "a reward"),
		}
		if written.onAction {
			c.checkAction(written.action)
			compiled.Action[written.action.Text] = append(compiled.Action[written.action.Text], item)
		} else {
			compiled.State = append(compiled.State, item)
		}
	}
	return compiled
}

func (c *compiler) checkAction(name expr.Token) {
	if !c.actions[name.Text] {
		expr.Fail(name.Pos, "no command has the action %s%s", name, expr.Hint(name.Text, slices.Sorted(maps.Keys(c.actions))))
	}
}
