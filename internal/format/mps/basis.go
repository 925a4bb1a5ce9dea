package mps

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/internal/text"
)

// ReadBasis reads the basis file that a solver saved for the file that Write
// made of p, in the standard format or in that of HiGHS. Errors name no file.
func ReadBasis(content []byte, p *lp.Problem) (*lp.Basis, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if bytes.HasPrefix(content, []byte("HiGHS")) {
		return readHighsBasis(content, p)
	}
	content, err := text.Decode(content)
	if err != nil {
		return nil, &text.Error{Message: err.Error()}
	}
	r := newBasisReader(makePortable(p))
	for number, line := range lines(string(content)) {
		switch fields := strings.Fields(line); strings.ToUpper(fields[0]) {
		case "NAME":
		case "ENDATA":
			return basisOf(p, &r.Basis), nil
		default:
			if err := r.readLine(fields); err != nil {
				return nil, &text.Error{Line: number, Message: err.Error()}
			}
		}
	}
	return nil, &text.Error{Message: "the basis ends without ENDATA"}
}

// A basisReader begins with every row basic and every column at its lower bound.
type basisReader struct {
	lp.Basis
	rows, columns map[string]int
}

func newBasisReader(q *portable) *basisReader {
	r := &basisReader{rows: map[string]int{}, columns: map[string]int{}}
	r.Columns, r.Rows = make([]lp.Position, len(q.Columns)), slices.Repeat([]lp.Position{lp.Basic}, len(q.Rows))
	for i, row := range q.Rows {
		r.rows[row.Name] = i
	}
	for j, column := range q.Columns {
		r.columns[column.Name] = j
	}
	return r
}

// positions has what each type of line says: of its row if it begins with X, else of its column.
// CLP writes BS for a column that is on no bound, and yet takes the place of no row.
var positions = map[string]lp.Position{"XL": lp.AtLower, "XU": lp.AtUpper, "LL": lp.AtLower, "UL": lp.AtUpper, "BS": lp.AtLower}

// readLine ignores any values after the names.
func (r *basisReader) readLine(fields []string) error {
	kind := strings.ToUpper(fields[0])
	position, ok := positions[kind]
	if !ok {
		return fmt.Errorf("a line of a basis must begin with XL, XU, LL or UL, not %.80q", fields[0])
	}
	exchange := kind[0] == 'X'
	if len(fields) < 2 || exchange && len(fields) < 3 {
		return errors.New("a name is missing")
	}
	j, ok := r.columns[fields[1]]
	if !ok {
		return unknown("column", fields[1], nil)
	}
	if r.Columns[j] = position; exchange {
		i, ok := r.rows[fields[2]]
		if !ok {
			return unknown("row", fields[2], nil)
		}
		r.Columns[j], r.Rows[i] = lp.Basic, position
	}
	return nil
}

// basisOf cuts b down to p's size, and moves it off infinite bounds.
func basisOf(p *lp.Problem, b *lp.Basis) *lp.Basis {
	basis := &lp.Basis{Columns: b.Columns[:len(p.Columns)], Rows: b.Rows[:len(p.Rows)]}
	for j, column := range p.Columns {
		basis.Columns[j] = finite(basis.Columns[j], column.Lower, column.Upper)
	}
	for i, row := range p.Rows {
		basis.Rows[i] = finite(basis.Rows[i], row.Lower, row.Upper)
	}
	return basis
}

// finite moves a position off an infinite bound: solvers tell the two bounds
// apart only where there are two.
func finite(position lp.Position, lower, upper *big.Rat) lp.Position {
	switch {
	case position == lp.Basic || lower != nil && upper != nil:
		return position
	case lower != nil:
		return lp.AtLower
	case upper != nil:
		return lp.AtUpper
	}
	return lp.AtZero
}

// WriteBasis writes a basis of p, or nil for that of all rows, to go with the file that Write makes of p.
func WriteBasis(w io.Writer, p *lp.Problem, b *lp.Basis) error {
	q, out := makePortable(p), writer{Writer: bufio.NewWriter(w)}
	basis := q.basisFor(p, b)
	// Each basic column takes the place of the next row that is not basic.
	var places []int
	for i, at := range basis.Rows {
		if at != lp.Basic && constrains(q.Rows[i]) {
			places = append(places, i)
		}
	}
	out.line("NAME", q.Name)
	for j, at := range basis.Columns {
		switch {
		case at == lp.AtUpper:
			out.line("", "UL", q.Columns[j].Name)
		case at == lp.Basic && len(places) > 0:
			kind := "XL"
			if basis.Rows[places[0]] == lp.AtUpper {
				kind = "XU"
			}
			out.line("", kind, q.Columns[j].Name, q.Rows[places[0]].Name)
			places = places[1:]
		}
	}
	out.line("ENDATA")
	return out.Flush()
}

// basisFor extends a basis of the original p.
func (q *portable) basisFor(p *lp.Problem, b *lp.Basis) *lp.Basis {
	basis := &lp.Basis{Columns: make([]lp.Position, len(q.Columns)), Rows: slices.Repeat([]lp.Position{lp.Basic}, len(q.Rows))}
	if b != nil {
		copy(basis.Columns, b.Columns)
		copy(basis.Rows, b.Rows)
	}
	if len(q.Columns) > len(p.Columns) { // That is the objective, which is basic in its own row.
		objective := len(p.Columns)
		basis.Columns[objective] = lp.Basic
		basis.Rows[q.Columns[objective].Entries[0].Row] = lp.AtLower
	}
	return basisOf(&q.Problem, basis)
}
