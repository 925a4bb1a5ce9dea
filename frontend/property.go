package frontend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/property"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/model"
	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// IsProperty reports whether a text is meant as a property of PRISM or Storm, which
// Check and Trace take in place of a query. One with a filter over several initial
// states needs a model that was loaded with LoadOptions.AllInitial.
func IsProperty(text string) bool { return property.Is(text) }

// A Translation is the query that answers a property.
type Translation struct {
	Query string
	// Model is what Query is about: the property's model, or for a filter over several
	// initial states, that model as it is loaded with LoadOptions.Initial "*".
	Model *model.Model
	// Frontier says that Query is for Trace, and not for Check.
	Frontier bool

	given string
	// meaning is nil for a text that was a query already.
	meaning *property.Translation
}

// Translate returns the query that Check or Trace answers for a text. A query is its own translation.
func Translate(ctx context.Context, m *model.Model, text string) (*Translation, error) {
	if m == nil || unseal(m) == nil {
		return nil, errors.New("there is no model")
	}
	if !IsProperty(text) {
		return &Translation{Query: text, Model: m}, nil
	}
	meaning, err := property.Translate(unseal(m), text, ctx.Err)
	if err != nil {
		return nil, err
	}
	return &Translation{
		Query: meaning.Query, Model: new(model.Model(mdp.Seal(meaning.Model))), Frontier: len(meaning.Complement) == 2,
		given: text, meaning: meaning,
	}, nil
}

// bindAsQuery binds the query that stands for a text where nothing can reinterpret its answer.
func bindAsQuery(m *mdp.MDP, text string, o query.Options) (*query.Query, error) {
	if !IsProperty(text) {
		return query.BindWith(m, text, o)
	}
	t, err := property.Translate(m, text, o.Stop)
	switch {
	case err != nil:
		return nil, err
	case t.Model != m || t.Relation != "" || slices.Contains(t.Complement, true):
		return nil, fmt.Errorf("this takes a query, and the property is only answered by way of one:  %s", t.Query)
	}
	q, err := query.BindWith(m, t.Query, o)
	if err == nil {
		q.Notes = withNotes(q.Notes, t)
	}
	return q, err
}

// blame keeps a fault in the query from pointing at a place in the property.
func (t *Translation) blame(err error) error {
	if placed, ok := errors.AsType[*Error](err); ok && t.meaning != nil && placed.File == "query" {
		return &Error{File: "query", Message: fmt.Sprintf("%s (the property was translated to  %s)", placed.Message, t.Query)}
	}
	return err
}

// answer translates a text and has solve check the query, twice if the first
// bounds are too wide for the property.
func answer(ctx context.Context, m *model.Model, text string, o Options, solve func(*mdp.MDP, string, Options) (*Result, error)) (*Result, error) {
	t, err := Translate(ctx, m, text)
	switch {
	case err != nil && errors.Is(err, ctx.Err()):
		return unread(unseal(m), text, o), nil
	case err != nil:
		return nil, err
	case t.Frontier:
		return nil, &Error{File: "query", Message: `a multi with two "=?" asks for a frontier, which takes the frontier command`}
	}
	r, err := solve(unseal(t.Model), t.Query, o)
	if err != nil || t.meaning == nil {
		return r, t.blame(err)
	}
	solved := r.Verdict == Sat
	t.Interpret(r)
	if !solved {
		return r, nil
	}
	closer, needed := r.closer(o)
	if !needed {
		return r, nil
	}
	again, err := solve(unseal(t.Model), t.Query, closer)
	if err != nil {
		return nil, t.blame(err)
	}
	t.Interpret(again)
	effort := r.Effort.plus(again.Effort)
	if again.Verdict != Unknown {
		r = again
	} else {
		r.Verdict, r.Reason = Unknown, again.Reason
	}
	r.Effort = effort
	return r, nil
}

func (e Effort) plus(other Effort) Effort {
	return Effort{e.Boxes + other.Boxes, e.LPs + other.LPs, e.Formulas + other.Formulas, e.Pricings + other.Pricings, e.Seconds + other.Seconds}
}

// closer returns the options for a second search, if the first has left a comparison
// open, or a complement less precise than was asked: 1 - x has fewer digits than x.
func (r *Result) closer(o Options) (closer Options, needed bool) {
	const defaultPrecision, leastScale, finest = 1e-6, 1e-9, 1e-12
	exactly := o
	exactly.Exact, exactly.Precision = true, 0
	if r.Compared != "" {
		return exactly, r.Holds == nil
	}
	if !r.Complement || r.Value != nil {
		return o, false
	}
	lower, _ := r.Bounds[0].Rat() // A probability is finite.
	upper, _ := r.Bounds[1].Rat()
	o.Precision = cmp.Or(o.Precision, defaultPrecision) * max(directed.Below(lower), leastScale)
	needed = exact.Sub(upper, lower).Cmp(exact.FromFloat(o.Precision)) > 0
	if o.Precision < finest {
		return exactly, needed
	}
	return o, needed
}

// Interpret turns an answer to t.Query into the answer to the property, as Check does.
// The terms, the strategy and the certificate remain those of the query.
func (t *Translation) Interpret(r *Result) {
	meaning := t.meaning
	if meaning == nil {
		return
	}
	r.Query, r.Name, r.Translated = t.given, meaning.Name, t.Query
	r.Warnings = withNotes(r.Warnings, meaning)
	if meaning.Model.InitialExpression == mdp.AnyInitial {
		r.Initial = mdp.AnyInitial
	}
	r.Complement = slices.Contains(meaning.Complement, true)
	if r.Complement {
		r.complement()
	}
	if meaning.Relation != "" {
		r.Compared = meaning.Relation + " " + meaning.Threshold.RatString()
		r.compare(meaning.Relation, NewNumber(meaning.Threshold))
	}
	if meaning.Boolean && r.Verdict != Unknown {
		r.Holds = new(r.Verdict == Sat)
	}
}

func withNotes(warnings []string, t *property.Translation) []string {
	for _, note := range t.Notes {
		if !slices.Contains(warnings, note) {
			warnings = append(warnings, note)
		}
	}
	return warnings
}

func oneMinus(n Number) Number {
	return Number{value: algebraic.FromRat(big.NewRat(1, 1)).Add(n.value.Neg())}
}

func (r *Result) complement() {
	if r.Value != nil {
		r.Value = new(oneMinus(*r.Value))
	}
	if r.Bounds != nil {
		r.Bounds = []Number{oneMinus(r.Bounds[1]), oneMinus(r.Bounds[0])}
	}
	if r.Approx != nil {
		r.Approx = new(r.Bounds[0].Float64()/2 + r.Bounds[1].Float64()/2)
	}
}

// compare gives r the verdict of a comparison of its optimum. Bounds that a stopped
// search has proved serve as well as any.
func (r *Result) compare(relation string, threshold Number) {
	if r.Verdict == Unsat || r.Bounds == nil {
		return
	}
	meets := func(n Number) bool {
		order := n.Cmp(threshold)
		return map[string]bool{">=": order >= 0, ">": order > 0, "<=": order <= 0, "<": order < 0}[relation]
	}
	ends := r.Bounds
	if r.Value != nil {
		ends = []Number{*r.Value, *r.Value}
	}
	// Without a strategy, nothing shows that the other terms can be met at all.
	feasible := r.Verdict == Sat || r.Strategy != nil || len(r.Terms) == 1
	switch low, high := meets(ends[0]), meets(ends[1]); {
	case !low && !high:
		r.Verdict, r.Reason = Unsat, ""
	case low && high && feasible:
		r.Verdict, r.Reason = Sat, ""
	case r.Verdict == Sat:
		r.Verdict, r.Reason = Unknown, "the threshold lies between the bounds of the optimum"
	}
}

// interpretFrontier is Interpret for a frontier. It shares nothing that it changes with f.
func (t *Translation) interpretFrontier(f *Frontier) *Frontier {
	if t.meaning == nil {
		return f
	}
	read := *f
	read.Query, read.Name, read.Translated = t.given, t.meaning.Name, t.Query
	read.Warnings = withNotes(slices.Clone(f.Warnings), t.meaning)
	read.Axes, read.Points, read.Corners = slices.Clone(f.Axes), slices.Clone(f.Points), slices.Clone(f.Corners)
	read.Jumps, read.Witnesses = slices.Clone(f.Jumps), slices.Clone(f.Witnesses)
	for axis, complement := range t.meaning.Complement {
		if complement {
			read.complement(axis)
		}
	}
	return &read
}

// complement replaces each figure x on an axis by 1 - x.
func (f *Frontier) complement(axis int) {
	term := &f.Axes[axis]
	opposite := map[string]string{"max": "min", "min": "max"}[term.Relation]
	for _, text := range []*string{&term.Text, &term.Typed} {
		*text = opposite + " 1 -" + strings.TrimPrefix(*text, term.Relation)
	}
	term.Relation = opposite
	for _, pairs := range [][][2]Number{f.Points, f.Corners} {
		for i := range pairs {
			pairs[i][axis] = oneMinus(pairs[i][axis])
		}
	}
	for i := range f.Jumps {
		j := &f.Jumps[i]
		if j.Axis == axis {
			j.Between = [2]Number{oneMinus(j.Between[1]), oneMinus(j.Between[0])}
		}
		if axis == 0 {
			j.After = len(f.Points) - 2 - j.After
		}
	}
	if axis == 0 { // The points ascend in their first figure.
		slices.Reverse(f.Points)
		slices.Reverse(f.Corners)
		slices.Reverse(f.Witnesses)
		slices.Reverse(f.Jumps)
	}
}
