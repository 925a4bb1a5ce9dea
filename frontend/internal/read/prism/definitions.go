package prism

import (
	"maps"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/internal/text"
)

func declareOnce(seen map[string]expr.Pos, name expr.Token, what string) {
	if other, taken := seen[name.Text]; taken {
		expr.Fail(name.Pos, "%s%s is already declared, on line %d", what, expr.Quote(name.Text), other.Line)
	}
	seen[name.Text] = name.Pos
}

// declare takes a name for a constant, a formula or a variable.
func (c *compiler) declare(name expr.Token) { declareOnce(c.declared, name, "") }

func (c *compiler) refuseGiven(name expr.Token, reason string) {
	if _, given := c.given[name.Text]; given {
		expr.Fail(name.Pos, "LoadOptions.Constants cannot set %s, which %s", name, reason)
	}
}

func (c *compiler) declareDefinitions() {
	for _, k := range c.constants {
		c.declare(k.name)
		if k.value != nil {
			c.refuseGiven(k.name, "has a value here; remove that to leave it open")
		}
		c.names.Define(k.name.Text, func(expr.Pos) *expr.Expr { return c.compileConstant(k) })
	}
	for _, f := range c.formulas {
		c.declare(f.name)
		c.refuseGiven(f.name, "is a formula")
		c.formulaOf[f.name.Text] = f.value
		c.names.Define(f.name.Text, func(expr.Pos) *expr.Expr { return c.Compile(f.value, c.top.lookUp) })
	}
	seen := map[string]expr.Pos{}
	for _, l := range c.labels {
		if l.name.Text == "init" || l.name.Text == "deadlock" {
			expr.Fail(l.name.Pos, "the label %s is built in; choose another name", expr.Quote(l.name.Text))
		}
		declareOnce(seen, l.name, "the label ")
		c.labelNames.Define(l.name.Text, func(expr.Pos) *expr.Expr { return c.top.compile(l.value, expr.Bool, "a label") })
	}
}

func (c *compiler) compileConstant(k constant) (value *expr.Expr) {
	if k.value != nil {
		return c.top.constant(k.value, k.kind, "the value of "+k.name.String())
	}
	typed, given := c.given[k.name.Text]
	if !given {
		c.refuseOpen(k)
	}
	p := expr.NewParserAt(typed, k.name.Pos)
	p.Percent = true
	expr.Within(k.name.Pos, "LoadOptions.Constants "+expr.Clip(k.name.Text+"="+typed), func() {
		value = c.top.constant(p.Whole(), k.kind, "the value")
	})
	return value
}

// refuseOpen names all the constants that lack a value, so that one try mends them.
func (c *compiler) refuseOpen(needed constant) {
	var missing []string
	for _, k := range c.constants {
		if _, given := c.given[k.name.Text]; k.value == nil && !given {
			missing = append(missing, k.name.Text+"=...")
		}
	}
	strangers := slices.DeleteFunc(slices.Sorted(maps.Keys(c.given)), c.names.Has)
	hint := ""
	if near := text.Suggest(needed.name.Text, strangers); near != "" {
		hint = " (it has " + expr.Quote(near) + ", which the model does not declare)"
	}
	c.lacksValue = true
	expr.Fail(needed.name.Pos, "the constant %s has no value; give it with LoadOptions.Constants %s%s",
		needed.name, expr.Clip(strings.Join(missing, ",")), hint)
}

// definitions lists what queries may name. It also checks what the model has not
// used, but an open constant needs no value for that.
func (c *compiler) definitions() (list []mdp.Definition) {
	add := func(d definition) {
		c.lacksValue = false
		err := expr.Try(func() {
			if e := c.names.Get(d.name.Text, d.name.Pos); c.formulaOf[d.name.Text] == nil {
				d.text = e.Spell()
			}
		})
		if !c.lacksValue {
			expr.Abort(err)
		}
		if expr.Abort(c.ctx.Err()); d.text != "" {
			list = append(list, mdp.Definition{Name: d.name.Text, Expression: d.text})
		}
	}
	for _, k := range c.constants {
		add(k.definition)
	}
	for _, f := range c.formulas {
		add(f)
	}
	return list
}
