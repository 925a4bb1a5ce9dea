package frontend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/tailrisk/tailrisk/frontend/internal/evidence"
	"github.com/tailrisk/tailrisk/frontend/internal/forms"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/render"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/model"
)

// A Strategy resolves the choices of one model, for one query. It never changes,
// and is safe for concurrent use.
type Strategy struct {
	m *mdp.MDP
	// q has no terms if s came from a file that names no query.
	q *query.Query
	// s is valid wherever a run goes before a target of q.
	s *strategy.Strategy
	// outline is s without what no run reaches, and whole is what it does elsewhere too.
	outline func() (*forms.Outline, error)
	whole   func() *strategy.Strategy

	// found is the witness as the search found it, and form what has been made of it.
	found *strategy.Strategy
	form  Form
	// warnings are about the file that s came from.
	warnings []string
}

// newStrategy wraps a witness that the evaluator has accepted.
func newStrategy(m *mdp.MDP, q *query.Query, s *strategy.Strategy) *Strategy {
	outline := sync.OnceValues(func() (*forms.Outline, error) {
		o, err := forms.NewOutline(context.Background(), m, q, s)
		if err != nil {
			return &forms.Outline{Strategy: s, Decisions: make([][]forms.Place, len(s.Mixture))}, fmt.Errorf("%w: %w", ErrCheckFailed, err)
		}
		return o, nil
	})
	wrapped := &Strategy{m: m, q: q, s: s, outline: outline, found: s, form: Mixture}
	wrapped.whole = sync.OnceValue(func() *strategy.Strategy { return wrapped.described().Complete(m) })
	return wrapped
}

// described is the outline, or s as it stands if there is none. Whatever writes s reports that fault.
func (s *Strategy) described() *forms.Outline {
	o, _ := s.outline()
	return o
}

// Kind says what memory and randomness s uses: "deterministic memoryless",
// "randomised memoryless", "two-memory", "finite-memory", "mixture" or "infinite-memory".
func (s *Strategy) Kind() string { return forms.Kind(s.described().Strategy) }

// Finite reports whether s has finite memory and rational probabilities.
func (s *Strategy) Finite() bool { return forms.Finite(s.described().Strategy) }

// A Rule is one line of a strategy, in the model's own names.
type Rule struct {
	// Branch names a plan, a mode or a phase, and is empty for a strategy's only search.
	Branch string
	State  string
	// Action is a phrase, such as "play a with 3/4 and b with 1/4".
	Action string
}

// Rules returns at most limit rules, or all if that is negative, and how many
// there are. Only states that a run reaches and that have a choice to make get
// one. Each plan and mode starts with the states nearest the initial one.
func (s *Strategy) Rules(limit int) (rules []Rule, total int) {
	shown, total := render.Rules(s.m, s.described(), limit)
	for _, r := range shown {
		rules = append(rules, Rule(r))
	}
	return rules, total
}

// Write writes s as JSON, which ReadStrategy reads.
func (s *Strategy) Write(w io.Writer) error {
	o, err := s.outline()
	if err != nil {
		return err
	}
	return evidence.NewStrategy(s.m, s.q, o.Strategy, s.Kind()).Write(w)
}

// WriteGraphviz draws a small strategy in the DOT language.
func (s *Strategy) WriteGraphviz(ctx context.Context, w io.Writer) error {
	picture, err := render.Graphviz(ctx, s.m, s.q, s.described().Strategy)
	if err == nil {
		_, err = w.Write(picture)
	}
	return err
}

// Chain returns the Markov chain that a finite strategy induces, with the model's
// variables, labels and rewards. The states where the query stops a run absorb, and those
// that pay have the label "target". The query's first payoff is the total of the reward
// "payoff1" if the query sums it, and otherwise its long-run average.
func (s *Strategy) Chain(ctx context.Context) (*model.Model, error) {
	chain, err := render.Chain(ctx, s.m, s.q, s.described().Strategy)
	if err != nil {
		return nil, err
	}
	return new(model.Model(mdp.Seal(chain))), nil
}

// WithQuery returns the same strategy, for another query about its model. Where
// its own query let no run go, a witness takes a state's first choice.
func (s *Strategy) WithQuery(ctx context.Context, text string) (*Strategy, error) {
	q, err := bindFixed(ctx, s.m, text, s.q.SidedText())
	if err != nil {
		return nil, err
	}
	return validStrategy(ctx, q, s.whole().Lift(s.m, q.Model), s.warnings)
}

// bindFixed reads a query about a given strategy, which was made for its own query. Only in
// that query does "= ?" mean what it means in a search.
func bindFixed(ctx context.Context, m *mdp.MDP, text, own string) (*query.Query, error) {
	q, err := bindAsQuery(m, text, query.Options{Fixed: true, Showing: true, Stop: ctx.Err})
	if err != nil || q.SidedText() == own || !slices.ContainsFunc(q.Terms, func(t query.Term) bool { return t.Shown }) {
		return q, err
	}
	return bindAsQuery(m, text, query.Options{Fixed: true, Stop: ctx.Err})
}

func validStrategy(ctx context.Context, q *query.Query, s *strategy.Strategy, warnings []string) (*Strategy, error) {
	o, err := forms.NewOutline(ctx, q.Model, q, s)
	if err != nil {
		return nil, err
	}
	return &Strategy{
		m: q.Model, q: q, s: s, found: s, warnings: warnings,
		outline: func() (*forms.Outline, error) { return o, nil }, whole: func() *strategy.Strategy { return s },
	}, nil
}

// A StrategyFile is a strategy that has yet to meet its model.
type StrategyFile struct {
	path string
	file *evidence.Strategy
}

// ReadStrategy reads a strategy file, which may be compressed.
func ReadStrategy(path string) (*StrategyFile, error) {
	file, err := evidence.ReadStrategy(path)
	if err != nil {
		return nil, err
	}
	return &StrategyFile{path, file}, nil
}

// LoadOptions returns the constants and the initial state that f was made for.
func (f *StrategyFile) LoadOptions() LoadOptions { return loadOptionsOf(&f.file.Model) }

func loadOptionsOf(s *evidence.Setup) LoadOptions {
	return LoadOptions{Constants: s.ConstantValues(), Initial: s.Initial, StopAt: s.StopAt}
}

// Query returns the query that f was made for, which is empty if it names none.
func (f *StrategyFile) Query() string { return f.file.Query }

// Bind finds f's states and actions in a model. The strategy must say what to do
// wherever a run goes before it reaches a target of the query, which may be empty.
func (f *StrategyFile) Bind(ctx context.Context, m *model.Model, text string) (*Strategy, error) {
	if m == nil || unseal(m) == nil {
		return nil, errors.New("there is no model")
	}
	open, err := f.file.Model.Extend(unseal(m))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	s, warnings, err := f.file.Bind(ctx, open)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	// Without a query, runs never stop.
	q := &query.Query{Model: open, Objective: query.Mean}
	if s.Counts() {
		q.Objective = query.Total
	}
	if text != "" {
		if q, err = bindFixed(ctx, open, text, f.file.Query); err != nil {
			return nil, err
		}
	}
	for i := range warnings {
		warnings[i] = f.path + ": " + warnings[i]
	}
	bound, err := validStrategy(ctx, q, s.Lift(open, q.Model), warnings)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	return bound, nil
}

var errNoQuery = errors.New("the strategy was bound without a query; give it one with WithQuery")
