package frontend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/evidence"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/frontend/model"
)

// A Certificate is the proof of a Result, which needs no solver to check. It is
// safe for concurrent use.
type Certificate struct {
	// name starts the messages about it.
	name string
	file func() *evidence.Certificate
}

// newCertificate wraps a certificate about goal.New(q).
func newCertificate(m *mdp.MDP, q *query.Query, c *verify.Certificate) *Certificate {
	// A file is spelled as it is read, with buffers of its own.
	return &Certificate{"the certificate", func() *evidence.Certificate { return evidence.NewCertificate(m, q, c) }}
}

// ReadCertificate reads a certificate file, which may be compressed.
func ReadCertificate(path string) (*Certificate, error) {
	file, err := evidence.ReadCertificate(path)
	if err != nil {
		return nil, err
	}
	return &Certificate{path, func() *evidence.Certificate { return file }}, nil
}

// Write writes c as JSON.
func (c *Certificate) Write(w io.Writer) error { return c.file().Write(w) }

// LoadOptions returns how the model that c was made for was loaded.
func (c *Certificate) LoadOptions() LoadOptions { return loadOptionsOf(&c.file().Model) }

// Query returns the query that c's claim is about.
func (c *Certificate) Query() string { return c.file().Query }

// A Verification says whether a certificate proves its claim. The fields that it
// shares with a Result mean the same.
type Verification struct {
	// Holds is true if the claim is proved in full.
	Holds bool `json:"holds"`
	// Proof is Checked if the claim holds, Trusted if it holds provided that the
	// Assumptions do, and empty if the certificate is refused for Reason.
	Proof       Proof    `json:"proof,omitempty"`
	Assumptions []string `json:"assumptions,omitempty"`
	Reason      string   `json:"reason,omitempty"`

	// Claim says in words what Query, Verdict, Value and Bounds do.
	Claim   string   `json:"claim"`
	Query   string   `json:"query"`
	Verdict Verdict  `json:"verdict"`
	Value   *Number  `json:"value,omitempty"`
	Bounds  []Number `json:"bounds,omitempty"`

	// Rounded says that totals were counted on a grid, where Check's default precision is 1e-3.
	Rounded bool `json:"rounded,omitempty"`

	// The claim is about the model with these constants, from this state, after these repairs.
	Constants    map[string]string `json:"constants"`
	InitialState string            `json:"initial_state"`
	Repairs      []string          `json:"repairs"`
	Model        Size              `json:"model"`
	// Warnings are the doubts about the query that Check has too.
	Warnings []string `json:"warnings,omitempty"`

	// Terms and Distribution have the figures of the certificate's strategy, if that was accepted.
	Terms        []Term   `json:"terms"`
	Rewards      []string `json:"rewards"`
	Distribution []Atom   `json:"distribution,omitempty"`
}

// Verify checks a certificate against a model, with no solver. A proof that fails
// is no error; a certificate that does not fit the model is, and so is the end of ctx.
func Verify(ctx context.Context, m *model.Model, c *Certificate) (*Verification, error) {
	return c.verify(ctx, m, verify.Directed)
}

// VerifyExactly is Verify in rationals alone: no float decides anything. It accepts
// whatever Verify does, and can be far slower on a large model with cycles.
func VerifyExactly(ctx context.Context, m *model.Model, c *Certificate) (*Verification, error) {
	return c.verify(ctx, m, verify.Rational)
}

func (c *Certificate) verify(ctx context.Context, m *model.Model, a verify.Arithmetic) (*Verification, error) {
	if m == nil || unseal(m) == nil || c == nil || c.file == nil {
		return nil, errors.New("there is no model, or no certificate")
	}
	open := unseal(m)
	bound, err := c.file().Bind(ctx, open)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.name, err)
	}
	open = bound.Goal.Query.Model
	theorem, witness, refusal := bound.Confirm(ctx, open, bound.Goal, a)
	if refusal != nil && ctx.Err() != nil {
		return nil, ctx.Err()
	}
	v := newVerification(ctx, open, bound, witness)
	switch {
	case refusal != nil:
		v.Reason = refusal.Error()
	case theorem.Trusted():
		v.Proof, v.Assumptions = Trusted, assumptions(bound.Claim.Subject(bound.Goal), bound.Proof)
	default:
		v.Proof, v.Holds = Checked, true
	}
	return v, nil
}

// newVerification states the claim that was given to the verifier, and not the file's text.
func newVerification(ctx context.Context, m *mdp.MDP, c *evidence.Bound, witness *verify.Evaluation) *Verification {
	g, claim := c.Goal, evidence.NewClaim(c.Goal, c.Claim)
	var r Result
	r.setFigures(g.Query, witness)
	if witness != nil {
		r.Strategy = newStrategy(m, g.Query, witness.Strategy())
	}
	r.show(ctx, g.Query)
	rounded := isRounded(c.Grids) || c.Proof.AnyLeaf(func(l *verify.Leaf) bool { return isRounded(l.Grids) })
	v := &Verification{
		Claim: sentence(g, claim), Query: g.Query.Text, Verdict: verdictOf(c.Claim), Rounded: rounded,
		Constants: map[string]string{}, InitialState: m.StateName(m.Initial), Repairs: append([]string{}, m.Repairs...), Model: sizeOf(m),
		Terms: r.Terms, Rewards: r.Rewards, Distribution: r.Distribution,
	}
	maps.Copy(v.Constants, m.Constants)
	v.Warnings = slices.Concat(g.Query.Notes, r.Warnings)
	r.setBounds(g, c.Claim)
	v.Bounds = r.Bounds
	if v.Verdict == Sat && v.Bounds != nil && v.Bounds[0].Cmp(v.Bounds[1]) == 0 {
		v.Value = &v.Bounds[0]
	}
	return v
}

func isRounded(grids []verify.Grid) bool {
	return slices.ContainsFunc(grids, func(g verify.Grid) bool { return g.Unit != nil })
}
