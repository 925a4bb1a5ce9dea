package explore

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
	"github.com/tailrisk/tailrisk/internal/limits"
)

// counter counts for ever in its first variable, and has others that never change.
func counter(variables int) *Network {
	var compiler expr.Compiler
	var names expr.Names
	compile := func(text string) *expr.Expr {
		return compiler.Compile(expr.Parse(text), func(n *expr.Node) *expr.Expr { return names.Get(n.Name, n.Pos) })
	}
	n, zeros := &Network{Repairs: &source.Repairs{}}, make([]string, variables)
	for slot := range variables {
		name := fmt.Sprint("x", slot)
		n.Variables, zeros[slot] = append(n.Variables, mdp.Variable{Name: name, High: 1<<31 - 1}), name+"=0"
		names.Set(name, expr.Variable(slot, expr.Int))
	}
	step := &Branch{Probability: expr.Integer(1), Assignments: []Assignment{{Value: compile("x0+1")}}}
	n.Initial = compile(strings.Join(zeros, "&"))
	n.Syncs = []Sync{{Parts: []*Part{{Edges: []*Edge{{Guard: expr.Truth(true), Branches: []*Branch{step}}}}}}}
	return n
}

func TestWideStatesAreRefusedByTheirBytes(t *testing.T) {
	for variables, want := range map[int]string{1: "more than 10000 states", 200: "takes more than 1 MiB"} {
		x := newExplorer(t.Context(), counter(variables), source.Options{MaxStates: 10_000})
		x.byteLimit = 1 << 20
		if _, err := x.build(); err == nil || !strings.Contains(err.Error(), want) || 8*len(x.states.Packed) > 2<<20 {
			t.Errorf("%d variables: got %v after %d words", variables, err, len(x.states.Packed))
		}
	}
}

func TestTheLimitOnTransitions(t *testing.T) {
	x := newExplorer(t.Context(), counter(1), source.Options{MaxStates: 1<<31 - 2})
	x.out.rows.branches = limits.Transitions - 10
	if _, err := x.build(); err == nil || !strings.Contains(err.Error(), "transitions, which is the limit") {
		t.Errorf("got %v", err)
	}
}

// The choices all lead to one state, so they merge into one. Kept apart, they would pass the limit on bytes.
func TestTheChoicesOfOneStateAreNotAllHeldAtOnce(t *testing.T) {
	n := counter(200)
	stay := &Edge{Guard: expr.Truth(true), Branches: []*Branch{{Probability: expr.Integer(1)}}}
	part := &Part{Edges: slices.Repeat([]*Edge{stay}, 100)}
	n.Syncs = []Sync{{Parts: []*Part{part, part}}}
	x := newExplorer(t.Context(), n, source.Options{})
	x.byteLimit = 1 << 20
	if m, err := x.build(); err != nil || m.States() != 1 || m.Choices() != 1 || m.Labels[1].Holds[0] {
		t.Errorf("got %v", err)
	}
}
