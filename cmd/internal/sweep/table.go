package sweep

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/cmd/internal/output/phrase"
	"github.com/tailrisk/tailrisk/cmd/internal/output/plot"
	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Table collects the answers of a sweep, without their strategies.
type Table struct {
	Plan Plan
	rows []row
}

type row struct {
	setting Setting
	// query is empty where there is only one.
	query string
	// result has the verdict "error" where there is none.
	result frontend.Result
}

// Add adds the answer to a query, whose name is empty if it is the only one.
// A nil result stands for an error.
func (t *Table) Add(s Setting, query string, r *frontend.Result) {
	added := row{setting: s, query: query, result: frontend.Result{Verdict: "error"}}
	if r != nil {
		added.result = frontend.Result{
			Verdict: r.Verdict, Holds: r.Holds, Value: r.Value, Bounds: r.Bounds, Approx: r.Approx, Complement: r.Complement, Proof: r.Proof, Terms: r.Terms,
		}
	}
	t.rows = append(t.rows, added)
}

func (t *Table) severalQueries() bool {
	return slices.ContainsFunc(t.rows, func(r row) bool { return r.query != "" })
}

// lay returns the headings and the rows, each led by what tells it from the others.
func (t *Table) lay(value func(Range, string) string, verdict func(*frontend.Result) string, headings []string, cells func(row) []string) [][]string {
	lead, several := t.Plan.Names(), t.severalQueries()
	if several {
		lead = append(lead, "query")
	}
	rows := [][]string{slices.Concat(lead, []string{"verdict"}, headings)}
	for _, r := range t.rows {
		var lead []string
		for _, constant := range t.Plan {
			lead = append(lead, value(constant, r.setting[constant.Name]))
		}
		if several {
			lead = append(lead, r.query)
		}
		rows = append(rows, slices.Concat(lead, []string{verdict(&r.result)}, cells(r)))
	}
	return rows
}

// Text returns the headings and the rows for people. A column that says nothing has no heading.
func (t *Table) Text() [][]string {
	headings := []string{"", ""}
	if slices.ContainsFunc(t.rows, func(r row) bool { return r.result.Bounds != nil }) {
		headings[0] = "optimum"
		if optimised := t.optimised(); len(optimised) == 1 {
			headings[0] = optimised[0]
		}
	}
	if slices.ContainsFunc(t.rows, func(r row) bool { return r.result.Proof == frontend.Trusted }) {
		headings[1] = "proof"
	}
	shown := t.shown()
	return t.lay(Range.typed, phrase.Verdict, append(headings, shown...), func(r row) []string {
		cells := []string{phrase.Optimum(&r.result), ""}
		if r.result.Verdict == frontend.Sat && r.result.Value == nil && r.result.Bounds != nil {
			cells[0] = phrase.About(r.result.Bounds)
		}
		if headings[1] != "" {
			cells[1] = string(r.result.Proof)
		}
		return append(cells, r.underShown(shown, phrase.Achievements(r.result.Terms))...)
	})
}

// underShown puts the figures of the shown terms, among those of all the row's terms, under their headings.
func (r row) underShown(headings, figures []string) []string {
	cells := make([]string, len(headings))
	for i, figure := range figures {
		if term := r.result.Terms[i]; term.Shown {
			cells[slices.Index(headings, phrase.Heading(term))] = figure
		}
	}
	return cells
}

// shown returns the distinct measures that the rows only show.
func (t *Table) shown() (texts []string) {
	for _, r := range t.rows {
		for _, term := range r.result.Terms {
			if text := phrase.Heading(term); term.Shown && !slices.Contains(texts, text) {
				texts = append(texts, text)
			}
		}
	}
	return texts
}

// optimised returns the distinct spellings of what the rows' optima are of.
func (t *Table) optimised() (texts []string) {
	for _, r := range t.rows {
		at := slices.IndexFunc(r.result.Terms, frontend.Term.Optimised)
		if at < 0 {
			continue
		}
		text := phrase.Term(r.result.Terms[at])
		if r.result.Complement {
			aim, measure := phrase.Optimised(&r.result)
			text = aim + " " + measure
		}
		if !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return texts
}

// CSV returns the headings and the rows for programs. The columns are named as in JSON, and
// a decimal for each shown term follows them.
func (t *Table) CSV() [][]string {
	shown := t.shown()
	verdict := func(r *frontend.Result) string { return string(r.Verdict) }
	plain := func(_ Range, value string) string { return value }
	return t.lay(plain, verdict, append([]string{"approx", "value", "lower", "upper", "proof"}, shown...), func(r row) []string {
		cells := []string{phrase.Decimal(r.result.Approx, nil), "", "", "", string(r.result.Proof)}
		if r.result.Value != nil {
			cells[1] = r.result.Value.String()
		}
		for i, bound := range r.result.Bounds {
			cells[2+i] = bound.String()
		}
		figures := make([]string, len(r.result.Terms))
		for i, term := range r.result.Terms {
			figures[i] = phrase.Decimal(term.Approx, term.Achieved)
		}
		return append(cells, r.underShown(shown, figures)...)
	})
}

// Plot draws the optimum against the first constant, with a line for each query and each
// setting of the other constants. An answer that has no finite optimum gets a mark that says
// why. Where nothing is optimised, sat is 1 and unsat 0.
func (t *Table) Plot(title string) plot.Plot {
	optimised := t.optimised()
	p := plot.Plot{Title: title, X: plot.Axis{Label: t.Plan[0].Name}, Y: plot.Axis{Label: strings.Join(optimised, "; ")}}
	deciding := optimised == nil
	if deciding {
		p.Y.Label = "sat (1) or unsat (0)"
	}
	var curves, absences []plot.Series
	absentAt := map[float64]float64{}
	for _, r := range t.rows {
		name := strings.TrimSpace(r.query + " " + t.Plan[1:].Spell(r.setting))
		point := plot.Point{X: position(r.setting[t.Plan[0].Name]), Y: r.height(deciding)}
		curves = addPoint(curves, name, plot.Scatter, point)
		if math.IsNaN(point.Y) {
			absences = addPoint(absences, strings.TrimPrefix(name+": "+r.absence(), ": "), plot.Absent, plot.Point{X: point.X, Y: absentAt[point.X]})
			absentAt[point.X]++
		}
	}
	for _, curve := range curves {
		slices.SortStableFunc(curve.Points, func(a, b plot.Point) int { return cmp.Compare(a.X, b.X) })
		p.Series = append(p.Series, curve)
		if !deciding {
			curve.Kind = plot.Line
			p.Series = append(p.Series, curve)
		}
	}
	p.Series = append(p.Series, absences...)
	return p
}

// addPoint adds a point to the series of some name, which it starts if there is none.
func addPoint(all []plot.Series, name string, kind plot.Kind, point plot.Point) []plot.Series {
	i := slices.IndexFunc(all, func(s plot.Series) bool { return s.Name == name })
	if i < 0 {
		return append(all, plot.Series{Name: name, Kind: kind, Points: []plot.Point{point}})
	}
	all[i].Points = append(all[i].Points, point)
	return all
}

// absence says why a row has no height.
func (r row) absence() string {
	if r.result.Value != nil {
		return phrase.Short(*r.result.Value)
	}
	return phrase.Verdict(&r.result)
}

func position(value string) float64 {
	if x, err := exact.Parse(value); err == nil {
		return exact.Float(x)
	}
	return map[string]float64{"true": 1}[value]
}

func (r row) height(deciding bool) float64 {
	switch verdict := r.result.Verdict; {
	case verdict != frontend.Unknown && r.result.Approx != nil: // A false property has an optimum too.
		return *r.result.Approx
	case verdict == frontend.Sat && deciding:
		return 1
	case verdict == frontend.Unsat && deciding:
		return 0
	}
	return math.NaN()
}
