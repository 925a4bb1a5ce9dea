package relax

import (
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mdptest"
	"github.com/tailrisk/tailrisk/frontend/internal/mecpayoff"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
)

// The row of a VaR bound is −1 where a payoff misses the bound, and 0 elsewhere, however large the payoff is.
func TestAnEstimateSurvivesPayoffsPastAllFloats(t *testing.T) {
	m := mdptest.Build(2, func(s int) []mdptest.Choice { return []mdptest.Choice{mdptest.Surely(s), mdptest.Surely(1 - s)} })
	q, err := query.Bind(m, "mean: VaR(1/2)[(s+1)*1e400] >= 2e400 & VaR(1/2)[(2-s)*1e400] >= 1e400")
	if err != nil {
		t.Fatal(err)
	}
	quotient, err := graph.NewQuotient(t.Context(), m, nil)
	if err != nil {
		t.Fatal(err)
	}
	g := goal.New(q)
	table, err := mecpayoff.New(t.Context(), quotient, g, mecpayoff.Options{Exact: true})
	if err != nil {
		t.Fatal(err)
	}
	row := g.Rows(g.Root())[0]
	f := NewCoefficients(table).Of(Task{Rows: []goal.Row{row}})[0]
	point := table.Hulls[0].AnyPoint()
	if got, want := f.Estimate(point), f.Float(point); got != want {
		t.Errorf("the estimate is %v, want %v", got, want)
	}
}
