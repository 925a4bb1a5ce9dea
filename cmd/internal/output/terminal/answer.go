package terminal

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/cmd/internal/output/phrase"
	"github.com/tailrisk/tailrisk/cmd/internal/output/tree"
	"github.com/tailrisk/tailrisk/frontend"
)

const (
	indent     = "  "
	shownRules = 6
)

// VerdictInk returns the ink of a verdict.
func VerdictInk(v frontend.Verdict) Ink {
	switch v {
	case frontend.Sat:
		return Good
	case frontend.Unsat:
		return Bad
	}
	return Doubt
}

// Answer writes a result: the verdict first, then the terms, the payoffs, a few
// lines of the strategy, and how it was proved.
func Answer(w io.Writer, s Style, r *frontend.Result) {
	Verdict(w, s, r)
	Terms(w, s, r.Terms)
	if sentences := phrase.Conflict(r); sentences != nil {
		fmt.Fprintf(w, "\n%s\n", s.Paint(Bold, "conflict"))
		for _, sentence := range sentences {
			s.Paragraph(w, indent, sentence)
		}
	}
	Payoffs(w, s, r)
	if r.Strategy != nil && r.Model.Type != "dtmc" {
		rules(w, s, r.Strategy)
	}
	if r.Model.Type != "" {
		fmt.Fprintln(w)
		s.Field(w, "query", phrase.Translated(r))
		s.Field(w, "proof", phrase.Proof(r))
		s.Field(w, "search", phrase.Search(r))
		s.Field(w, "model", phrase.Size(r.Model))
	}
}

// Verdict writes a result's first line, and the reason for an Unknown.
func Verdict(w io.Writer, s Style, r *frontend.Result) {
	s.headline(w, VerdictInk(r.Verdict), phrase.Verdict(r), phrase.Headline(r))
	if r.Reason != "" {
		s.Paragraph(w, indent, r.Reason)
	}
}

// Terms writes, after an empty line, what each term asks and what is achieved.
// It writes nothing if no term has a figure.
func Terms(w io.Writer, s Style, terms []frontend.Term) {
	achieved := phrase.Achievements(terms)
	if achieved == nil {
		return
	}
	table := Table{Indent: indent}
	table.Header("term", "asked", "achieved")
	for i, t := range terms {
		table.Add(Cell{Text: phrase.Measure(t)}, Cell{Text: phrase.Asked(t)}, Cell{Text: achieved[i], Ink: Bold})
	}
	fmt.Fprintln(w)
	table.Write(w, s)
}

func rules(w io.Writer, s Style, strategy *frontend.Strategy) {
	fmt.Fprintf(w, "\n%s %s\n", s.Paint(Bold, "strategy:"), Clean(strategy.Kind()))
	rules, total := strategy.Rules(shownRules)
	if summary := tree.Of(strategy, total); summary != nil {
		for _, line := range summary.Lines {
			text := strings.Repeat(indent, 1+line.Depth) + s.Paint(Plain, line.Condition)
			if line.Action != "" {
				text += "  " + s.Paint(Bold, line.Action) + "  " + s.Paint(Faint, "("+line.Share+")")
			}
			fmt.Fprintln(w, text)
		}
		s.aside(w, indent, summary.Caveat)
		s.aside(w, indent, "--strategy FILE writes its "+phrase.Plural(total, "rule")+".")
		return
	}
	table, branch := Table{Indent: indent}, ""
	states := abridged(rules, max(s.Width-20, 100))
	for i, rule := range rules {
		if rule.Branch != branch {
			branch = rule.Branch
			table.Write(w, s)
			table = Table{Indent: indent + indent}
			s.Paragraph(w, indent, branch)
		}
		table.Add(Cell{Text: states[i]}, Cell{Text: "→", Ink: Faint}, Cell{Text: rule.Action})
	}
	table.Write(w, s)
	if total > len(rules) {
		fmt.Fprintln(w, indent+s.Paint(Faint, "… and "+phrase.Count(total-len(rules))+" more; --strategy FILE writes them all"))
	}
}

// abridged returns the states of some rules. Where one is wider than width, it leaves out
// the last variables, except those that tell it from another of the states.
func abridged(rules []frontend.Rule, width int) (states []string) {
	const separator, gap = ", ", "…"
	var assignments [][]string
	telling := map[int]bool{}
	for _, rule := range rules {
		own := strings.Split(Clean(rule.State), separator)
		for _, other := range assignments {
			for i := range min(len(own), len(other)) {
				if own[i] != other[i] {
					telling[i] = true
					break
				}
			}
		}
		assignments = append(assignments, own)
	}
	for _, own := range assignments {
		room := width + len(separator)
		for i := range own {
			if telling[i] {
				room -= columns(own[i] + separator)
			}
		}
		for i := range own {
			if telling[i] {
				continue
			}
			room -= columns(own[i] + separator)
			if room < 0 {
				own[i] = gap
			}
		}
		states = append(states, strings.Join(slices.Compact(own), separator))
	}
	return states
}

// headline writes a word in ink, and a sentence after it.
func (s Style) headline(w io.Writer, ink Ink, word, sentence string) {
	lead := s.Paint(ink, word+":")
	for _, line := range s.wrap(sentence, len(word)+len(": ")) {
		fmt.Fprintln(w, lead, s.Paint(Bold, line))
		lead = strings.Repeat(" ", len(word)+len(":"))
	}
}

// fieldWidth is the room for the name of a field.
const fieldWidth = 8

// Field writes a short name and its text, unless that is empty.
func (s Style) Field(w io.Writer, name, text string) {
	if text != "" {
		lines := s.wrap(text, fieldWidth)
		fmt.Fprintln(w, s.Paint(Faint, fmt.Sprintf("%-*s", fieldWidth, name))+strings.Join(lines, "\n"+strings.Repeat(" ", fieldWidth)))
	}
}

// Paragraph writes text with a margin before each line.
func (s Style) Paragraph(w io.Writer, margin, text string) {
	for _, line := range s.wrap(text, len(margin)) {
		fmt.Fprintln(w, margin+line)
	}
}

// aside is a faint Paragraph.
func (s Style) aside(w io.Writer, margin, text string) {
	for _, line := range s.wrap(text, columns(margin)) {
		fmt.Fprintln(w, s.Paint(Faint, margin+line))
	}
}

// wrap cleans text, and breaks it at spaces to fit a terminal beside a margin.
func (s Style) wrap(text string, margin int) []string {
	if text = Clean(text); s.Width == 0 {
		return []string{text}
	}
	var lines []string
	for word := range strings.SplitSeq(text, " ") {
		if last := len(lines) - 1; last >= 0 && margin+columns(lines[last])+1+columns(word) <= s.Width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
