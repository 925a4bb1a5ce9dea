package explore

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/tailrisk/tailrisk/frontend/internal/read/expr"
	"github.com/tailrisk/tailrisk/internal/limits"
)

// mostCounted is how far initial states are counted where only one is wanted.
const mostCounted = 100_000

func (x *explorer) addInitialStates() {
	var pick []*expr.Expr
	if x.options.Initial != "" {
		pick = x.compileCondition(x.Compiler, x.options.Initial, "LoadOptions.Initial", expr.Truth(true)).Operands(expr.And)
	}
	search := initialSearch{explorer: x, pick: pick}
	for _, alternative := range x.Initial.Operands(expr.Or) {
		search.run(append(alternative.Operands(expr.And), pick...))
	}
	switch x.initials = x.states.count; {
	case x.initials == 0 && pick != nil:
		expr.Abort(errors.New("LoadOptions.Initial must hold in exactly one initial state, but holds in 0"))
	case x.initials == 0:
		expr.Fail(x.InitialPos, "no state satisfies the initial condition")
	case x.initials > 1 && !x.options.AllInitial:
		x.refuseSeveral(strconv.Itoa(x.initials))
	}
}

func (x *explorer) refuseSeveral(count string) {
	examples := fmt.Sprintf("(%s) and (%s)", x.states.Describe(x.states.Of(0)), x.states.Describe(x.states.Of(1)))
	if x.options.Initial != "" {
		expr.Abort(fmt.Errorf("LoadOptions.Initial must hold in exactly one initial state, but holds in %s, such as %s", count, examples))
	}
	expr.Fail(x.InitialPos, "the model has %s initial states, such as %s; pick one with LoadOptions.Initial", count, examples)
}

// compileCondition compiles a state expression that an option gives. It may name the label "init" if that is not nil.
func (x *expander) compileCondition(compiler *expr.Compiler, text, option string, initial *expr.Expr) (condition *expr.Expr) {
	var labels expr.Names
	if initial != nil {
		labels.Set("init", initial)
	}
	for _, label := range x.Labels {
		labels.Set(label.Name, label.Holds)
	}
	scope := func(n *expr.Node) *expr.Expr {
		if n.Op == expr.Name {
			return x.Scope(n)
		}
		if !labels.Has(n.Name) {
			expr.Fail(n.Pos, "there is no label %s to pick by%s", expr.Quote(n.Name), expr.Hint(n.Name, labels.List()))
		}
		return labels.Get(n.Name, n.Pos)
	}
	expr.Within(expr.Pos{}, option, func() {
		condition = compiler.Compile(expr.NewParserAt(text, expr.Pos{}).Whole(), scope).As(expr.Bool, expr.Pos{}, "the expression")
	})
	return condition
}

// An initialSearch gives the variables values in turn, and tests each conjunct as
// soon as it has all that it reads.
type initialSearch struct {
	*explorer
	pick    []*expr.Expr
	domains []expr.Range
	// tests lists the conjuncts by how many slots they need.
	tests  [][]*expr.Expr
	misses int
}

func (s *initialSearch) run(conjuncts []*expr.Expr) {
	s.domains, s.tests = make([]expr.Range, len(s.Variables)), make([][]*expr.Expr, len(s.Variables)+1)
	for slot, v := range s.Variables {
		s.domains[slot] = expr.Range{Slot: slot, Low: v.Low, High: v.High}
	}
	for _, r := range ranges(conjuncts, s.Variables) {
		s.domains[r.Slot] = r
	}
	for _, conjunct := range conjuncts {
		s.tests[conjunct.Slots] = append(s.tests[conjunct.Slots], conjunct)
	}
	if !slices.ContainsFunc(s.domains, func(r expr.Range) bool { return r.Low > r.High }) {
		s.extend(0, false)
	}
}

// extend finds the states that agree with the values before slot. A conjunct's
// fault waits for the whole state, in which another operand may decide.
func (s *initialSearch) extend(slot int, faulty bool) {
	s.checkStop()
	passes, undefined := s.passes(s.tests[slot])
	if !passes {
		return
	}
	faulty = faulty || undefined
	if slot == len(s.Variables) {
		if faulty {
			s.raiseFault()
		}
		if s.stateIndex(s.packed); s.states.count > mostCounted && !s.options.AllInitial {
			s.refuseSeveral("more than " + strconv.Itoa(mostCounted))
		}
		return
	}
	for value := s.domains[slot].Low; ; value++ {
		s.values[slot] = value
		s.Variables[slot].Set(s.packed, value)
		if s.extend(slot+1, faulty); value == s.domains[slot].High {
			return
		}
	}
}

// raiseFault evaluates the conditions as wholes, which fails unless they hold.
func (s *initialSearch) raiseFault() {
	s.Initial.Bool(s.values)
	for _, conjunct := range s.pick {
		conjunct.Bool(s.values)
	}
}

// passes reports whether no test is false, and whether one has a fault.
func (s *initialSearch) passes(tests []*expr.Expr) (passes, faulty bool) {
	work := 0
	for _, test := range tests {
		work += test.Size()
		holds := true
		if expr.Attempt(func() { holds = test.Bool(s.values) }) != nil {
			faulty = true
		}
		if holds {
			continue
		}
		if s.misses += work; s.misses > limits.InitialMisses {
			expr.Fail(s.InitialPos, "the search for initial states passed its limit of %d steps; give more variables a value, as in x=0 & y=0", limits.InitialMisses)
		}
		return false, faulty
	}
	return true, faulty
}
