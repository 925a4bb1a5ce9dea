package plugins

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/backend/smt"
	"github.com/tailrisk/tailrisk/internal/format/mps"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/sys/confine"
)

// An mpsProgram reads free MPS and writes a basis file. That file has no status,
// so the answer is Unknown, and the basis speaks for itself.
type mpsProgram struct {
	*program
	// works is set once the program has saved a basis.
	works atomic.Bool
}

func (m *mpsProgram) SolveLP(ctx context.Context, p *lp.Problem, start *lp.Basis) (*lp.Solution, error) {
	if len(p.Columns) == 0 || !slices.ContainsFunc(p.Rows, constrains) {
		// Solvers refuse the file of a problem with no matrix.
		return backend.Native().SolveLP(ctx, p, nil)
	}
	basis, err := m.basis(ctx, p, start)
	if errors.Is(err, errNoBasis) {
		// Many solvers save a basis only if they find an optimum.
		err = m.probe(ctx)
	}
	if err != nil {
		return nil, err
	}
	return &lp.Solution{Status: lp.Unknown, Basis: basis}, nil
}

func constrains(row lp.Row) bool { return row.Lower != nil || row.Upper != nil }

func (m *mpsProgram) basis(ctx context.Context, p *lp.Problem, start *lp.Basis) (*lp.Basis, error) {
	writeStart := func(w io.Writer) error {
		if mentions(m.Command, highsStartWord) {
			return mps.WriteHighsBasis(w, p, start)
		}
		return mps.WriteBasis(w, p, start)
	}
	file, err := m.run(ctx, func(w io.Writer) error { return mps.WriteShort(w, p) }, writeStart)
	if err != nil {
		return nil, err
	}
	basis, err := mps.ReadBasis(file, p)
	if err != nil {
		return nil, fmt.Errorf("its basis file cannot be read: %s", confine.Excerpt(err.Error()))
	}
	m.works.Store(true)
	return basis, nil
}

// probe tells a problem with no optimum from a program that never works, say for
// lack of a licence, by asking for the greatest x with 0 ≤ x ≤ 1.
func (m *mpsProgram) probe(ctx context.Context) error {
	if m.works.Load() {
		return nil
	}
	_, err := m.basis(ctx, &lp.Problem{
		Maximise: true,
		Columns:  []lp.Column{{Cost: exact.One, Lower: exact.Zero, Entries: []lp.Entry{{Value: exact.One}}}},
		Rows:     []lp.Row{{Upper: exact.One}},
	}, nil)
	return err
}

func (*mpsProgram) SolveSMT(context.Context, *smt.Formula) (*smt.Answer, error) {
	return &smt.Answer{Status: smt.Unknown}, nil
}
