package jani

import (
	"maps"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/internal/text"
)

func (r *reader) declareConstants() {
	declarations := r.root.find("constants").elements()
	for _, d := range declarations {
		name := d.spelled("name", "type", "value").get("name")
		r.globals.declare(name, &symbol{compile: func(use expr.Pos) term { return r.constantValue(d, use) }})
		r.claim(name.text)
	}
	// What the user gave is checked even where the model does not use it.
	for _, d := range declarations {
		name := d.get("name")
		if _, given := r.options.Constants[name.text]; given {
			r.globals.symbol(name).get(name.text, name.pos)
		}
	}
}

func (r *reader) constantValue(d *value, use expr.Pos) term {
	name, t := d.get("name"), r.readType(d.get("type"), r.globals)
	source, given := r.options.Constants[name.text]
	what := "the constant " + expr.Quote(name.text)
	switch defined := d.find("value"); {
	case defined != nil && given:
		expr.Fail(name.pos, "%s has a value in the model, so LoadOptions.Constants cannot set it", what)
	case defined != nil:
		return r.fixed(defined, r.globals, t, what)
	case !given:
		expr.Fail(use, "%s has no value%s", what, r.adviseConstants(name.text))
	}
	var e *expr.Expr
	expr.Within(name.pos, "LoadOptions.Constants "+expr.Clip(name.text+"="+source), func() {
		e = r.Compile(parseGiven(source, name.pos), func(n *expr.Node) *expr.Expr {
			return r.lookUp(&value{kind: word, pos: n.Pos, text: n.Name}, setting{namespace: r.globals}).asScalar(n.Pos, "a value")
		})
		e = r.conform(term{scalar: constant(e, name.pos, "the value")}, t.base, t.rank, name.pos, "the value").scalar
		t.check(e.Real(nil), name.pos, "the value")
	})
	return term{scalar: e}
}

// parseGiven reads a value as the user types it, in the PRISM language.
func parseGiven(source string, at expr.Pos) *expr.Node {
	p := expr.NewParserAt(source, at)
	p.Percent = true
	return p.Whole()
}

// adviseConstants lists all that are open, so that one more attempt is enough.
func (r *reader) adviseConstants(missing string) string {
	const most = 12
	var open []string
	for _, d := range r.root.find("constants").elements() {
		name := d.get("name").text
		if _, given := r.options.Constants[name]; !given && d.find("value") == nil && len(open) < most {
			open = append(open, expr.Clip(name)+"=...")
		}
	}
	advice := "; give it with LoadOptions.Constants " + strings.Join(open, ",")
	strays := slices.DeleteFunc(slices.Sorted(maps.Keys(r.options.Constants)), func(name string) bool { return r.globals.symbols[name] != nil })
	if near := text.Suggest(missing, strays); near != "" {
		advice += " (it has " + expr.Quote(near) + ", which the model does not declare)"
	}
	return advice
}
