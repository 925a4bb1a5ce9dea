// Package tradeoff puts a frontier into words, rows and lines, for the terminal,
// files and the report alike. Its texts are plain, and may hold a user's names.
package tradeoff

import (
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/cmd/internal/output/phrase"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// Headline is what follows the verdict.
func Headline(f *frontend.Frontier) string {
	points := phrase.Plural(len(f.Points), "Pareto-optimal point")
	switch {
	case f.Verdict == frontend.Unsat:
		return "no strategy meets the bounds, so there is no frontier"
	case len(f.Points) == 0:
		return "no point was found"
	case f.Verdict == frontend.Unknown:
		return points + " so far"
	case len(f.Points) == 1:
		return "there is no trade-off: one strategy is best in both terms"
	case complete(f):
		return "the frontier is these " + phrase.Plural(len(f.Points), "point")
	}
	return points
}

func complete(f *frontend.Frontier) bool { return f.Gap != nil && f.Gap.Cmp(frontend.Number{}) == 0 }

// Gap says how far the true frontier can be from the points, and is empty if that is not known.
func Gap(f *frontend.Frontier) string {
	switch {
	case f.Gap == nil:
		return ""
	case complete(f):
		return "none: every strategy is matched or beaten by one of the points"
	}
	sentence := fmt.Sprintf("for every strategy, some point is at most %s worse in %s and %s in %s",
		exact.MarkedDecimal(rat(f.Slack[0]), digits), phrase.Measure(f.Axes[0]), exact.MarkedDecimal(rat(f.Slack[1]), digits), phrase.Measure(f.Axes[1]))
	if len(f.Points) == 1 {
		return sentence
	}
	share, _ := f.Gap.Rat()
	return exact.Decimal(exact.Mul(share, exact.Int(100)), digits) + "% of the range: " + sentence
}

// Facts returns the gap, the query, the proof, the search and the model, each after its name.
// Those that there is nothing to say about are empty.
func Facts(f *frontend.Frontier) [][2]string {
	search := &frontend.Result{Method: f.Method, Backend: f.Backend, Fallbacks: f.Fallbacks, Effort: f.Effort, Model: f.Model}
	return [][2]string{{"gap", Gap(f)}, {"query", f.Translated}, {"proof", proof(f)}, {"search", phrase.Search(search)}, {"model", phrase.Size(f.Model)}}
}

func proof(f *frontend.Frontier) string {
	const checked = "checked in exact arithmetic: "
	optimal := "that no strategy beats a point"
	if f.Precision > 0 {
		optimal += fmt.Sprintf(" by more than %g of a figure", f.Precision)
	}
	switch {
	case f.Verdict == frontend.Unsat:
		return phrase.Proof(&frontend.Result{Verdict: f.Verdict, Proof: f.Proof, Backend: f.Backend, Model: f.Model})
	case len(f.Points) == 0:
		return ""
	case f.Proof == frontend.Trusted:
		return checked + "each point's strategy; trusted, on the word of " + f.Backend + ": " + optimal
	}
	return checked + "each point's strategy, and " + optimal
}

// Jump describes a jump.
func Jump(f *frontend.Frontier, j frontend.Jump) string {
	return fmt.Sprintf("a jump: no optimal strategy has %s between %s and %s",
		phrase.Measure(f.Axes[j.Axis]), figure(f, j.Between[0]), figure(f, j.Between[1]))
}

// Headings returns those of Row.
func Headings(f *frontend.Frontier) []string {
	headings := []string{"point", phrase.Term(f.Axes[0]), phrase.Term(f.Axes[1])}
	if len(f.Witnesses) > 0 {
		for _, t := range f.Witnesses[0].Terms {
			if t.Shown {
				headings = append(headings, phrase.Heading(t))
			}
		}
	}
	return headings
}

// Row returns point i's number, from 1, its two figures, and those that the query only shows.
func Row(f *frontend.Frontier, i int) []string {
	row := []string{phrase.Count(i + 1), figure(f, f.Points[i][0]), figure(f, f.Points[i][1])}
	if i < len(f.Witnesses) {
		terms := f.Witnesses[i].Terms
		for k, achieved := range phrase.Achievements(terms) {
			if terms[k].Shown {
				row = append(row, achieved)
			}
		}
	}
	return row
}

// digits are the significant ones of a figure that is for people.
const digits = 6

// figure prefers decimals, since a column of fractions shows no trend.
func figure(f *frontend.Frontier, n frontend.Number) string {
	text := exact.MarkedDecimal(rat(n), digits)
	if f.Precision > 0 {
		return strings.TrimPrefix(text, "≈")
	}
	if short := phrase.Short(n); strings.HasPrefix(text, "≈") && strings.Contains(short, "/") {
		return text + " (" + short + ")"
	}
	return text
}

func rat(n frontend.Number) *big.Rat {
	x, _ := n.Rat()
	return x
}

// CSV returns a heading and a row for each point: its figures as decimals, and then in full.
// A decimal for each term that the query only shows follows them.
func CSV(f *frontend.Frontier) [][]string {
	const floatDigits = 17
	// Programs read the headings, so they are spelt as in JSON.
	axes := slices.Clone(f.Axes)
	for i := range axes {
		axes[i].Typed = ""
	}
	first, second := phrase.Measure(axes[0]), phrase.Measure(axes[1])
	rows := [][]string{{first, second, first + " as a fraction", second + " as a fraction"}}
	for _, p := range f.Points {
		rows = append(rows, []string{exact.Decimal(rat(p[0]), floatDigits), exact.Decimal(rat(p[1]), floatDigits), p[0].String(), p[1].String()})
	}
	for i, r := range f.Witnesses {
		for _, t := range r.Terms {
			if !t.Shown {
				continue
			}
			if i == 0 {
				t.Typed = ""
				rows[0] = append(rows[0], phrase.Heading(t))
			}
			rows[i+1] = append(rows[i+1], phrase.Decimal(t.Approx, t.Achieved))
		}
	}
	return rows
}
