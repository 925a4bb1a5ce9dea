package render

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/frontend/internal/forms"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/names"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/strategy"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/num/exact"
	"github.com/tailrisk/tailrisk/internal/text"
)

type drawing struct {
	bytes.Buffer
	ctx       context.Context
	m         *mdp.MDP
	q         *query.Query
	evaluator *verify.Evaluator
	states    int
}

// Graphviz draws what the runs of a valid strategy reach: states as boxes, choices
// as dots, and each plan, mode and phase in a frame.
func Graphviz(ctx context.Context, m *mdp.MDP, q *query.Query, s *strategy.Strategy) ([]byte, error) {
	d := &drawing{ctx: ctx, m: m, q: q, evaluator: verify.NewEvaluator(m, q)}
	d.line("digraph strategy {\n  rankdir=LR\n  node [shape=box, style=rounded]\n  start [shape=point]")
	for i, b := range s.Mixture {
		id, title, weight := fmt.Sprintf("p%d", i+1), "", ""
		if len(s.Mixture) > 1 {
			title, weight = fmt.Sprintf("plan %d", i+1), short(b.Weight)
		}
		draw := func() error { return d.plan(id, title, b.Plan, m.Initial) }
		if d.evaluator.Unfolds(b.Plan) {
			draw = func() error { return d.unfolded(id, title, b.Plan) }
		}
		if err := draw(); err != nil {
			return nil, err
		}
		d.line("  start -> %s [label=%s]", nodeID(id, verify.Searching, m.Initial), quote(weight))
	}
	d.line("}")
	return d.Bytes(), nil
}

func (d *drawing) line(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }

func nodeID(plan string, mode, state int32) string {
	return fmt.Sprintf("%s_m%d_s%d", plan, mode+1, state)
}

// quote keeps a name from being read as Graphviz's escapes or entities.
func quote(lines ...string) string {
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")
	for i := range lines {
		lines[i] = escape.Replace(text.Printable(lines[i]))
	}
	return `"` + strings.Join(lines, `\n`) + `"`
}

func (d *drawing) frame(id, title string, draw func() error) error {
	if title == "" {
		return draw()
	}
	d.line("  subgraph cluster_%s {\n  label=%s", id, quote(title))
	defer d.line("  }")
	return draw()
}

func (d *drawing) plan(id, title string, p *strategy.Plan, roots ...int32) error {
	chain, err := d.evaluator.Induce(d.ctx, p, roots...)
	if err != nil {
		return err
	}
	if err := d.makeRoom(int(chain.Nodes())); err != nil {
		return err
	}
	return d.frame(id, title, func() error {
		d.nodes(id, chain, verify.Searching)
		for k, mode := range p.Modes {
			if err := d.mode(id, chain, int32(k), mode); err != nil {
				return err
			}
		}
		for v := range chain.Nodes() {
			if s, mode := chain.Node(v); mode == verify.Searching && !d.q.IsTarget(s) {
				d.switches(id, s, p)
			}
		}
		return nil
	})
}

func (d *drawing) makeRoom(states int) error {
	d.states += states
	if d.states > limits.DrawnStates {
		return fmt.Errorf("the strategy reaches more than %d states, which is too many to draw", limits.DrawnStates)
	}
	return nil
}

// unfolded draws each state once, whatever the counts there. A move that depends on them says how.
func (d *drawing) unfolded(id, title string, p *strategy.Plan) error {
	var places numbering[forms.Place]
	places.of(forms.Place{State: d.m.Initial, Mode: verify.Searching})
	made := map[forms.Place][]strategy.Move{}
	err := d.evaluator.Walk(d.ctx, p, func(v verify.Visit) {
		place := forms.Place{State: v.State, Mode: v.Mode}
		for _, to := range p.Remain[v.State] {
			places.of(forms.Place{State: v.State, Mode: int32(to.Mode)})
		}
		for _, move := range v.Moves {
			if !slices.ContainsFunc(made[place], func(known strategy.Move) bool { return known.Choice == move.Choice }) {
				made[place] = append(made[place], move)
				for _, next := range d.m.Successors(move.Choice) {
					places.of(forms.Place{State: next, Mode: v.Mode})
				}
			}
		}
	})
	if err = cmp.Or(err, d.makeRoom(len(places.list))); err != nil {
		return err
	}
	return d.frame(id, title, func() error {
		for _, place := range places.list {
			s, mode := place.State, place.Mode
			d.box(id, mode, s)
			for _, move := range made[place] {
				label := []string{with(names.Choice(d.m, s, move.Choice), move.Probability)}
				if ranges := p.Counting.Ranges(s); ranges != nil && mode == verify.Searching {
					label = d.conditions(p.Counting, ranges, s, move.Choice)
				}
				d.move(id, mode, s, move.Choice, label...)
			}
			if mode == verify.Searching && !d.q.IsTarget(s) {
				d.switches(id, s, p)
			}
		}
		return nil
	})
}

// conditions names a choice, and the first few ranges in which it is made.
func (d *drawing) conditions(counting *strategy.Counting, ranges []strategy.Range, s, choice int32) []string {
	const mostLines = 4
	lines := []string{names.Choice(d.m, s, choice)}
	for i, r := range ranges {
		at := slices.IndexFunc(r.Moves, func(move strategy.Move) bool { return move.Choice == choice })
		if at < 0 {
			continue
		}
		if len(lines) == mostLines {
			return append(lines, "…")
		}
		var ends []string
		if i > 0 {
			ends = append(ends, "from "+totals(counting, r.From))
		}
		if i+1 < len(ranges) {
			ends = append(ends, "below "+totals(counting, ranges[i+1].From))
		}
		lines = append(lines, with(strings.Join(ends, ", "), r.Moves[at].Probability))
	}
	return lines
}

func (d *drawing) mode(id string, chain verify.Induced, k int32, mode strategy.Mode) error {
	return d.frame(fmt.Sprintf("%s_m%d", id, k+1), names.Mode(int(k)), func() error {
		if len(mode.Phases) == 1 {
			d.nodes(id, chain, k)
			return nil
		}
		for i, phase := range mode.Phases {
			title := fmt.Sprintf("phase %d, for %s of each round", i+1, short(phase.Share))
			if err := d.plan(phaseID(id, int(k), i), title, &strategy.Plan{Search: phase.Policy}, phase.Policy.States...); err != nil {
				return err
			}
		}
		return nil
	})
}

func phaseID(plan string, mode, phase int) string {
	return fmt.Sprintf("%s_m%d_f%d", plan, mode+1, phase+1)
}

func (d *drawing) switches(id string, s int32, p *strategy.Plan) {
	for _, to := range p.Remain[s] {
		target := nodeID(id, int32(to.Mode), s)
		if len(p.Modes[to.Mode].Phases) > 1 {
			target = nodeID(phaseID(id, to.Mode, 0), verify.Searching, s)
		}
		d.line("  %s -> %s [label=%s, style=dashed]", nodeID(id, verify.Searching, s), target, quote(with("switch", to.Probability)))
	}
}

func (d *drawing) nodes(id string, chain verify.Induced, only int32) {
	for v := range chain.Nodes() {
		s, mode := chain.Node(v)
		if mode != only {
			continue
		}
		d.box(id, mode, s)
		for _, move := range chain.Moves(v) {
			d.move(id, mode, s, move.Choice, with(names.Choice(d.m, s, move.Choice), move.Probability))
		}
	}
}

func (d *drawing) box(id string, mode, s int32) {
	lines, border := []string{d.m.StateName(s)}, ""
	if d.q.IsTarget(s) {
		border = ", peripheries=2"
		var paid []string
		for i := range d.q.Rewards {
			if r := &d.q.Rewards[i]; r.Steps == nil {
				paid = append(paid, exact.Short(r.OfState(s)))
			}
		}
		if paid != nil {
			lines = append(lines, "pays "+strings.Join(paid, ", "))
		}
	}
	d.line("  %s [label=%s%s]", nodeID(id, mode, s), quote(lines...), border)
}

// earnings says what an outcome adds to the query's totals, unless that is nothing.
func (d *drawing) earnings(outcome int32) []string {
	var each []string
	earns := false
	for _, r := range d.q.Rewards {
		if r.Steps != nil {
			earns = earns || r.Steps.Index[outcome] != 0
			each = append(each, exact.Short(r.Steps.Values[r.Steps.Index[outcome]]))
		}
	}
	if !earns {
		return nil
	}
	return []string{"adds " + strings.Join(each, ", ")}
}

func (d *drawing) move(id string, mode, s, choice int32, label ...string) {
	from, outcomes := nodeID(id, mode, s), d.m.AllOutcomes()
	first, last := outcomes.Start[choice], outcomes.Start[choice+1]
	if last == first+1 {
		d.line("  %s -> %s [label=%s]", from, nodeID(id, mode, outcomes.Target[first]), quote(append(label, d.earnings(first)...)...))
		return
	}
	dot := fmt.Sprintf("%s_c%d", from, choice)
	d.line("  %s [shape=point]\n  %s -> %s [label=%s, arrowhead=none]", dot, from, dot, quote(label...))
	for o := first; o < last; o++ {
		lines := append([]string{exact.Short(d.m.Probabilities.Exact[outcomes.Prob[o]])}, d.earnings(o)...)
		d.line("  %s -> %s [label=%s]", dot, nodeID(id, mode, outcomes.Target[o]), quote(lines...))
	}
}
