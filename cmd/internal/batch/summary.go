package batch

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/tailrisk/tailrisk/cmd/internal/crosscheck"
	"github.com/tailrisk/tailrisk/cmd/internal/output/phrase"
	"github.com/tailrisk/tailrisk/cmd/internal/output/plot"
	"github.com/tailrisk/tailrisk/cmd/internal/output/terminal"
	"github.com/tailrisk/tailrisk/frontend"
)

// mostListed bounds the errors and the unknown answers in a summary. Disagreements are all listed.
const mostListed = 10

// A Summary sums outcomes up. It also compares the jobs that ask the same
// question, as when a list has a line for each backend. The zero value is ready.
type Summary struct {
	jobs, resumed int
	counts        [Failed + 1]int

	disagreements, errors, unknown []remark
	// earlier has what each job has claimed about a question.
	earlier  map[string][]claim
	backends map[string]*tally
}

type remark struct{ job, text string }

type claim struct {
	job    string
	result *frontend.Result
}

// A tally counts a backend's runs, and has the times of those that settled their query.
type tally struct {
	runs    int
	seconds []float64
}

// Name is what messages call a job: its line and its id.
func (o Outcome) Name() string {
	name := "line " + strconv.Itoa(o.Job.Line)
	if o.Job.Line == 0 {
		name = "job " + strconv.Itoa(o.Index+1)
	}
	if o.Job.ID != nil {
		name += " (" + scalar(o.Job.ID) + ")"
	}
	return name
}

// Add takes one more outcome into account.
func (s *Summary) Add(o Outcome) {
	if s.jobs == 0 {
		s.earlier, s.backends = map[string][]claim{}, map[string]*tally{}
	}
	s.jobs++
	s.counts[o.Status()]++
	if o.Resumed {
		s.resumed++
	}
	switch {
	case o.Error != "":
		s.errors = append(s.errors, remark{o.Name(), o.Error})
	case o.Cross != nil && !o.Cross.Agree:
		s.disagreements = append(s.disagreements, remark{o.Name(), strings.Join(o.Cross.Findings, " ")})
	case o.Status() == Unknown && len(o.Results()) > 0:
		s.unknown = append(s.unknown, remark{o.Name(), o.Results()[0].Reason})
	}
	s.compare(o)
	s.count(o)
}

func (s *Summary) compare(o Outcome) {
	if o.task.Key == "" || o.Status() == Failed {
		return
	}
	question := o.task.question()
	others := s.earlier[question]
	reported := false
	for _, r := range o.Results() {
		i := slices.IndexFunc(others, func(c claim) bool { return crosscheck.Contradict(c.result, r) })
		if i >= 0 && !reported {
			s.disagreements = append(s.disagreements, remark{others[i].job + " and " + o.Name(), gist(others[i].result) + ", against " + gist(r)})
			reported = true
		}
		// A claim that has been made before adds nothing to compare with.
		if !slices.ContainsFunc(s.earlier[question], func(c claim) bool { return sameClaim(c.result, r) }) {
			kept := *r
			kept.Distribution = nil
			s.earlier[question] = append(s.earlier[question], claim{o.Name(), &kept})
		}
	}
}

func gist(r *frontend.Result) string {
	return strings.TrimSpace(string(r.Verdict)+" "+phrase.Optimum(r)) + " (" + string(r.Proof) + ")"
}

// WriteLine writes o for a person to read.
func (o Outcome) WriteLine(w io.Writer, style terminal.Style) {
	ink, text := terminal.Bad, o.Error
	switch {
	case o.Cross != nil && !o.Cross.Agree:
		text = "the runs disagree"
	case o.Cross != nil:
		best := o.Cross.Results()[0]
		ink, text = terminal.VerdictInk(best.Verdict), phrase.Headline(best)+"; "+phrase.Plural(len(o.Cross.Runs), "run")+", no disagreement"
	case o.Check != nil:
		ink, text = terminal.VerdictInk(o.Check.Verdict), phrase.Headline(o.Check)
	}
	text, _, _ = strings.Cut(text, "\n")
	fmt.Fprintln(w, style.Paint(terminal.Faint, o.Name()), style.Paint(ink, o.Status().String()+":"), terminal.Clean(text))
}

func sameClaim(a, b *frontend.Result) bool {
	same := func(x, y frontend.Number) bool { return x.Cmp(y) == 0 }
	return a.Verdict == b.Verdict && slices.EqualFunc(a.Bounds, b.Bounds, same) &&
		(a.Value == nil) == (b.Value == nil) && (a.Value == nil || same(*a.Value, *b.Value))
}

// count goes by the backend that was asked for: a result names the one that
// settled it, which is "native" whenever no solver was needed.
func (s *Summary) count(o Outcome) {
	switch {
	case o.Cross != nil:
		for _, run := range o.Cross.Runs {
			s.countRun(run.Asked.Backend, run.Asked.Method, run.Result)
		}
	case o.Status() != BadInput && !o.Job.Crosscheck:
		s.countRun(o.Job.Backend, o.Job.Method, o.Check)
	}
}

func (s *Summary) countRun(backend string, method frontend.Method, r *frontend.Result) {
	name := cmp.Or(backend, auto)
	if method != "" && method != frontend.Auto {
		name += ", " + string(method)
	}
	t := s.backends[name]
	if t == nil {
		t = &tally{}
		s.backends[name] = t
	}
	t.runs++
	if r != nil && r.Verdict != frontend.Unknown {
		t.seconds = append(t.seconds, r.Effort.Seconds)
	}
}

// Disagrees reports whether any two answers contradict each other.
func (s *Summary) Disagrees() bool { return len(s.disagreements) > 0 }

// Write writes the summary, with the worst news first.
func (s *Summary) Write(w io.Writer, style terminal.Style) {
	writeRemarks(w, style, terminal.Bad, "Disagreements", s.disagreements, len(s.disagreements))
	writeRemarks(w, style, terminal.Bad, "Errors", s.errors, mostListed)
	writeRemarks(w, style, terminal.Doubt, "Unknown", s.unknown, mostListed)
	if len(s.backends) > 0 {
		s.backendTable().Write(w, style)
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w, style.Paint(terminal.Bold, s.totals()))
}

func writeRemarks(w io.Writer, style terminal.Style, ink terminal.Ink, heading string, remarks []remark, most int) {
	if len(remarks) == 0 {
		return
	}
	fmt.Fprintln(w, style.Paint(ink, fmt.Sprintf("%s (%d)", heading, len(remarks))))
	for _, r := range remarks[:min(most, len(remarks))] {
		first, _, _ := strings.Cut(r.text, "\n")
		fmt.Fprintln(w, terminal.Clean("  "+r.job+": "+first))
	}
	if len(remarks) > most {
		fmt.Fprintf(w, "  and %d more\n", len(remarks)-most)
	}
	fmt.Fprintln(w)
}

func (s *Summary) backendTable() *terminal.Table {
	table := &terminal.Table{}
	table.Header("backend", "settled", "seconds", "slowest")
	for _, name := range slices.Sorted(maps.Keys(s.backends)) {
		t := s.backends[name]
		total, slowest := 0.0, 0.0
		for _, seconds := range t.seconds {
			total, slowest = total+seconds, max(slowest, seconds)
		}
		figure := func(format string, args ...any) terminal.Cell {
			return terminal.Cell{Text: fmt.Sprintf(format, args...), Right: true}
		}
		table.Add(terminal.Cell{Text: name}, figure("%d of %d", len(t.seconds), t.runs), figure("%.3f", total), figure("%.3f", slowest))
	}
	return table
}

func (s *Summary) totals() string {
	var parts []string
	for status, count := range s.counts {
		if count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", count, Status(status)))
		}
	}
	text := phrase.Plural(s.jobs, "job") + ": " + strings.Join(parts, ", ")
	if s.resumed > 0 {
		text += fmt.Sprintf("; %d from an earlier run", s.resumed)
	}
	return text
}

// Cactus shows, for each backend, how many queries it settles within a time for each.
func (s *Summary) Cactus() plot.Plot {
	// A clock that has not ticked would leave a gap on the logarithmic axis.
	const instant = 1e-6
	p := plot.Plot{Title: "Queries settled, by backend", X: plot.Axis{Label: "queries settled"}, Y: plot.Axis{Label: "seconds for each, at most", Log: true}}
	for _, name := range slices.Sorted(maps.Keys(s.backends)) {
		var points []plot.Point
		for i, seconds := range slices.Sorted(slices.Values(s.backends[name].seconds)) {
			points = append(points, plot.Point{X: float64(i + 1), Y: max(seconds, instant)})
		}
		p.Series = append(p.Series, plot.Series{Name: name, Kind: plot.Line, Points: points})
		if len(points) > 0 {
			p.Series = append(p.Series, plot.Series{Name: name, Kind: plot.Scatter, Points: points[len(points)-1:]})
		}
	}
	return p
}
