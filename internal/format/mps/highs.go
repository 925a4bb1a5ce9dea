package mps

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tailrisk/tailrisk/backend/lp"
)

// highsPositions is by status in a file of HiGHS.
var highsPositions = []lp.Position{lp.AtLower, lp.Basic, lp.AtUpper, lp.AtZero, lp.AtLower}

// readHighsBasis reads the file that HiGHS saves in place of the standard one:
//
//	HiGHS v1          HiGHS_basis_file v2
//	Valid             Valid
//	# Columns 2       # Columns 2
//	1 0               x 1
//	# Rows 1          y 0
//	2                 # Rows 1
//	                  r 2
//
// It returns nil where the file says "None". The problem's own columns and rows
// come first in what Write writes, and HiGHS drops rows that have no bounds.
func readHighsBasis(content []byte, p *lp.Problem) (*lp.Basis, error) {
	head, rest, _ := strings.Cut(string(content), "# Columns")
	if strings.HasSuffix(strings.TrimSpace(head), "None") {
		return nil, nil
	}
	columnText, rowText, _ := strings.Cut(rest, "# Rows")
	columns, columnErr := highsSection(columnText)
	rows, rowErr := highsSection(rowText)
	if err := errors.Join(columnErr, rowErr); err != nil {
		return nil, err
	}
	if len(columns) < len(p.Columns) {
		return nil, errors.New("it has too few columns")
	}
	basis := &lp.Basis{Columns: columns[:len(p.Columns)]}
	for _, row := range p.Rows {
		switch {
		case !constrains(row):
			basis.Rows = append(basis.Rows, lp.Basic)
		case len(rows) == 0:
			return nil, errors.New("it has too few rows")
		default:
			basis.Rows, rows = append(basis.Rows, rows[0]), rows[1:]
		}
	}
	return basis, nil
}

// highsSection skips the count, and the names, which begin with a letter.
func highsSection(text string) (positions []lp.Position, err error) {
	_, text, _ = strings.Cut(text, "\n")
	for word := range strings.FieldsSeq(text) {
		if status := int(word[0] - '0'); len(word) == 1 && status < len(highsPositions) {
			positions = append(positions, highsPositions[status])
		} else if word[0] <= '9' {
			return nil, fmt.Errorf("%.20q is no status", word)
		}
	}
	return positions, nil
}

// WriteHighsBasis is WriteBasis in the second format of HiGHS. That solver refuses a basis
// with too many or too few basic variables, so such a basis is replaced by the one in which the rows are basic.
func WriteHighsBasis(w io.Writer, p *lp.Problem, b *lp.Basis) error {
	q, out := makePortable(p), writer{Writer: bufio.NewWriter(w)}
	basis := q.basisFor(p, b)
	var rows []int
	surplus := 0
	for i, at := range basis.Rows {
		if constrains(q.Rows[i]) {
			rows = append(rows, i)
			if at != lp.Basic {
				surplus--
			}
		}
	}
	for _, at := range basis.Columns {
		if at == lp.Basic {
			surplus++
		}
	}
	if surplus != 0 {
		basis = q.basisFor(p, nil)
	}
	status := func(at lp.Position) string { return strconv.Itoa(slices.Index(highsPositions, at)) }
	out.line("HiGHS_basis_file", "v2")
	out.line("Valid")
	out.line("# Columns", strconv.Itoa(len(q.Columns)))
	for j, at := range basis.Columns {
		out.line(q.Columns[j].Name, status(at))
	}
	out.line("# Rows", strconv.Itoa(len(rows)))
	for _, i := range rows {
		out.line(q.Rows[i].Name, status(basis.Rows[i]))
	}
	return out.Flush()
}
