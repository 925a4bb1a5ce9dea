package frontend

import (
	"cmp"
	"context"

	"github.com/tailrisk/tailrisk/frontend/internal/search"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
)

// Unasked, a conflict is sought within these sizes, and so many boxes for each try.
const (
	explainedStates = 5000
	explainedTerms  = 8
	explainedBoxes  = 40
)

// explain returns the conflict of a refuted goal, or nil if that is too slow to find.
func (s *session) explain(ctx context.Context, refuted *verify.Theorem) (*Conflict, error) {
	g := refuted.Goal()
	o := search.Options{Precision: min(s.options.Precision, coarsestPrecision)}
	if !s.options.Explain {
		hasChoice := verify.OneStrategy(s.m) == nil
		if s.m.States() > explainedStates || len(g.Terms) > explainedTerms || hasChoice && s.options.Method == SMT {
			return nil, nil
		}
		o.MaxBoxes = explainedBoxes
	}
	found, err := s.space.Explain(ctx, g, o)
	if found == nil {
		return nil, err
	}
	conflict := &Conflict{Proof: proofOf(cmp.Or(found.Refutation, refuted))}
	for _, t := range found.Terms {
		conflict.Terms = append(conflict.Terms, t.Source)
	}
	if last := found.Terms[len(found.Terms)-1]; found.Relief != nil {
		conflict.Relief = &Relief{Term: last.Source, Bound: NewNumber(g.Signed(last, found.Relief))}
	}
	return conflict, nil
}
