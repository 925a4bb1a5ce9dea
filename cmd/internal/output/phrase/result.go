package phrase

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

const question = "= ?"

// Term writes a term with its numbers as they were typed, where that is known.
func Term(t frontend.Term) string { return cmp.Or(t.Typed, t.Text) }

// AsTyped rewrites a text that quotes some terms, or their measures, with the numbers as they were typed.
func AsTyped(text string, terms []frontend.Term) string {
	var whole, measures []string
	// The longest come first, since "E >= 10" begins with "E >= 1".
	longestFirst := func(a, b frontend.Term) int { return len(b.Text) - len(a.Text) }
	for _, t := range slices.SortedFunc(slices.Values(terms), longestFirst) {
		whole = append(whole, t.Text, Term(t))
		measure, _ := split(t, t.Text)
		measures = append(measures, measure, Measure(t))
	}
	return strings.NewReplacer(append(whole, measures...)...).Replace(text)
}

// split cuts a spelling of a term into its measure and what it asks of that.
func split(t frontend.Term, text string) (measure, asked string) {
	if before, found := strings.CutSuffix(text, question); found {
		measure = strings.TrimRight(before, " <>")
		return measure, strings.TrimSpace(text[len(measure):])
	}
	if t.Bound == nil {
		return strings.TrimPrefix(text, t.Relation+" "), t.Relation
	}
	if at := strings.LastIndex(text, " "+t.Relation+" "); at >= 0 {
		return text[:at], text[at+1:]
	}
	return text, t.Relation
}

// Measure writes what a term is about, as in `CVaR(5%){"gain"}`.
func Measure(t frontend.Term) string {
	measure, _ := split(t, Term(t))
	return measure
}

// Asked writes what a term demands: "max", "= ?" or ">= 6".
func Asked(t frontend.Term) string {
	if t.Bound != nil && t.Typed == "" {
		return t.Relation + " " + Full(*t.Bound)
	}
	_, asked := split(t, Term(t))
	return asked
}

// Heading writes a shown term for the head of a column. It keeps a side that was spelt out.
func Heading(t frontend.Term) string { return strings.TrimSuffix(Term(t), " "+question) }

// Achievements writes a strategy's figure for each term, and is nil if no term has one.
func Achievements(terms []frontend.Term) []string {
	if !slices.ContainsFunc(terms, func(t frontend.Term) bool { return t.Achieved != nil || t.Between != nil }) {
		return nil
	}
	texts := make([]string, len(terms))
	for i, t := range terms {
		switch {
		case t.Achieved != nil && t.Bound != nil && t.Achieved.Cmp(*t.Bound) == 0 && !strings.Contains(Asked(t), "/"):
			texts[i] = strings.TrimPrefix(Asked(t), t.Relation+" ") // A bound that is just met reads as it was typed.
		case t.Achieved != nil:
			texts[i] = Number(*t.Achieved)
		case t.Between != nil:
			texts[i] = About(t.Between)
		case t.Shown:
			texts[i] = "unknown"
		case t.Relation == "<=": // Of the other terms, only VaR(1) has no figure.
			texts[i] = "-∞"
		default:
			texts[i] = "∞"
		}
	}
	return texts
}

// Optimum writes what is proved about the optimum, and is empty if nothing is.
func Optimum(r *frontend.Result) string {
	switch {
	case r.Value != nil:
		return Number(*r.Value)
	case r.Bounds != nil:
		return Range(r.Bounds)
	}
	return ""
}

// Verdict is "true" or "false" for a property that is one of them, and otherwise r's verdict.
func Verdict(r *frontend.Result) string {
	if r.Holds != nil {
		return strconv.FormatBool(*r.Holds)
	}
	return string(r.Verdict)
}

// Translated writes the query that answered a property, and is empty for any other result.
func Translated(r *frontend.Result) string {
	if r.Initial != "" {
		return r.Translated + "   (with " + Command("--initial", r.Initial) + ")"
	}
	return r.Translated
}

// Headline is what follows the verdict.
func Headline(r *frontend.Result) string {
	optimum := optimumSentence(r)
	switch {
	case r.Verdict == frontend.Unknown && optimum == "":
		return "neither a strategy nor a refutation was found"
	case r.Verdict == frontend.Unknown && r.Strategy == nil && bounded(r) > 0:
		return "if the bounds can be met at all, " + optimum
	case optimum != "" && r.Compared != "" && r.Verdict == frontend.Sat:
		return optimum + ", which is " + r.Compared
	case optimum != "" && r.Compared != "" && r.Verdict == frontend.Unsat:
		return optimum + ", which is not " + r.Compared
	case optimum != "":
		return optimum
	}
	return subject(r) + allBounds(r)
}

func subject(r *frontend.Result) string {
	switch sat := r.Verdict == frontend.Sat; {
	case sat && isChain(r):
		return "the chain meets "
	case sat:
		return "a strategy meets "
	case isChain(r):
		return "the chain does not meet "
	}
	return "no strategy meets "
}

func isChain(r *frontend.Result) bool { return r.Model.Type == "dtmc" }

func bounded(r *frontend.Result) (count int) {
	for _, t := range r.Terms {
		if t.Bound != nil {
			count++
		}
	}
	return count
}

func allBounds(r *frontend.Result) string {
	count := bounded(r)
	switch count {
	case 1:
		return "the bound"
	case 2:
		return "both bounds"
	}
	return fmt.Sprintf("all %d bounds", count)
}

// Optimised returns "max" or "min" and the figure that r's optimum is of, or nothing if r has no such term.
func Optimised(r *frontend.Result) (aim, measure string) {
	at := slices.IndexFunc(r.Terms, frontend.Term.Optimised)
	if at < 0 {
		return "", ""
	}
	aim, measure = r.Terms[at].Relation, Measure(r.Terms[at])
	if r.Complement {
		return map[string]string{"max": "min", "min": "max"}[aim], "1 - " + measure
	}
	return aim, measure
}

func optimumSentence(r *frontend.Result) string {
	aim, measure := Optimised(r)
	value := Optimum(r)
	if aim == "" || value == "" {
		return ""
	}
	if r.Value != nil && r.Value.Infinite() == 0 && !strings.HasPrefix(value, "≈") {
		value = "exactly " + value
	}
	if isChain(r) {
		return measure + " is " + value
	}
	return fmt.Sprintf("the %simum of %s is %s", aim, measure, value)
}

// Conflict explains an Unsat result in sentences, if the result can.
func Conflict(r *frontend.Result) []string {
	if r.Conflict == nil || len(r.Conflict.Terms) == 0 {
		return nil
	}
	var terms []string
	for _, i := range r.Conflict.Terms {
		terms = append(terms, Measure(r.Terms[i])+" "+Asked(r.Terms[i]))
	}
	sentences, beside := []string{List(terms) + " cannot be met, even alone."}, "."
	switch {
	case bounded(r) == 1:
		sentences[0] = terms[0] + " cannot be met."
	case len(terms) == 2:
		sentences[0], beside = List(terms)+" can each be met, but not together.", " beside the other."
	case len(terms) > 2:
		sentences[0], beside = List(terms)+" cannot be met together, but can without any one.", " beside the others."
	}
	if r.Conflict.Proof == frontend.Trusted {
		sentences = append(sentences, "That conflict is trusted, not proved: it rests on a solver's word.")
	}
	if relief := r.Conflict.Relief; relief != nil {
		t := r.Terms[relief.Term]
		sentences = append(sentences, Measure(t)+" "+t.Relation+" "+relaxed(t, relief.Bound)+" can be met"+beside)
	}
	return sentences
}

// relaxed writes a bound that can be met, rounded so that it still can.
func relaxed(t frontend.Term, bound frontend.Number) string {
	text := Number(bound)
	if x, ok := bound.Rat(); ok && strings.HasPrefix(text, "≈") {
		return exact.DirectedDecimal(x, digits+2, t.Relation == "<=")
	}
	return text
}

// Proof says what a result rests on, and is empty if it claims nothing.
func Proof(r *frontend.Result) string {
	witness := "the strategy's figures"
	var checked []string
	if r.Verdict == frontend.Sat || r.Strategy != nil {
		checked = append(checked, witness)
	}
	negative := ""
	switch {
	case r.Verdict == frontend.Unsat && r.Bounds == nil:
		negative = "that every strategy fails"
	case r.Value != nil:
		negative = "that no strategy does better"
	case r.Bounds != nil:
		negative = "that no strategy passes the bounds"
	}
	switch {
	case negative == "" && checked == nil:
		return ""
	case r.Proof == frontend.Trusted && checked != nil:
		return fmt.Sprintf("trusted: %s are checked, but %s rests on the word of %s", witness, negative, r.Backend)
	case r.Proof == frontend.Trusted:
		return fmt.Sprintf("trusted: %s rests on the word of %s", negative, r.Backend)
	case isChain(r):
		checked = []string{chainClaim(r)}
	case negative != "":
		checked = append(checked, negative)
	}
	return "checked in exact arithmetic: " + strings.Join(checked, ", and ")
}

// chainClaim is what a result says about a Markov chain, which has no strategies to compare.
func chainClaim(r *frontend.Result) string {
	_, measure := Optimised(r)
	switch {
	case r.Value != nil:
		return "the value of " + measure
	case r.Bounds != nil:
		return "the bounds on " + measure
	case r.Verdict == frontend.Unsat:
		return "that the chain misses a bound"
	}
	return "that the chain meets every bound"
}

// Search says who found a result, and with how much work.
func Search(r *frontend.Result) string {
	var work []string
	for _, part := range []struct {
		count int
		noun  string
	}{{r.Effort.LPs, "LP"}, {r.Effort.Formulas, "formula"}} {
		if part.count > 0 {
			work = append(work, Plural(part.count, part.noun))
		}
	}
	solver := r.Backend
	if len(r.Fallbacks) > 0 {
		solver += " (after " + failed(r.Fallbacks) + " failed)"
	}
	return fmt.Sprintf("method %s, backend %s: %s", r.Method, solver, strings.Join(append(work, Seconds(r.Effort.Seconds)), ", "))
}

func failed(fallbacks []backend.Fallback) string {
	names := make([]string, len(fallbacks))
	for i, f := range fallbacks {
		names[i] = f.Backend
	}
	return List(names)
}

// Size describes a model, and is empty for the zero Size.
func Size(s frontend.Size) string {
	if s.StopAt != "" {
		s.StopAt = ""
		return Size(s) + ", up to the target"
	}
	switch s.Type {
	case "":
		return ""
	case "dtmc":
		return "a Markov chain with " + List([]string{Plural(s.States, "state"), Plural(s.Transitions, "transition")})
	}
	return "an MDP with " + List([]string{Plural(s.States, "state"), Plural(s.Choices, "choice"), Plural(s.Transitions, "transition")})
}

// Progress describes a running search: by its bounds on the optimum, once it has some.
func Progress(p frontend.Progress) string {
	if gap := p.Upper - p.Lower; gap >= 0 && !math.IsInf(gap, 0) {
		return fmt.Sprintf("between %.7g and %.7g", p.Lower, p.Upper)
	}
	return Plural(p.Boxes, "case") + " done, " + Count(p.Open) + " open"
}
