package mecpayoff

import "math"

// negligible is the size up to which an entry of a tableau counts as rounding noise.
const negligible = 1e-12

// A tableau is the textbook's dense simplex method, in floats, for LPs of about ten columns.
// It maximises cost·x with A·x ≤ b and x ≥ 0. It needs b ≥ 0, so that it can start at x = 0.
type tableau struct {
	// A row has an entry for each column, one for each row's slack, and its right side.
	rows [][]float64
	// costs is laid out as a row, and ends up with the reduced costs.
	costs   []float64
	columns int
	basic   []int
}

// newTableau returns an LP whose numbers are all 0.
func newTableau(rows, columns int) *tableau {
	width := columns + rows + 1
	cells := make([]float64, (rows+1)*width)
	t := &tableau{make([][]float64, rows), cells[rows*width:], columns, make([]int, rows)}
	for i := range rows {
		t.rows[i] = cells[i*width : (i+1)*width]
		t.rows[i][columns+i] = 1
		t.basic[i] = columns + i
	}
	return t
}

// rightSide returns a row's right side, which ends up with the value of the row's basic variable.
func (t *tableau) rightSide(row int) *float64 { return &t.rows[row][len(t.costs)-1] }

// solve pivots toward the optimum. It may stop short of that, so its results need a check.
func (t *tableau) solve() {
	// A limit on pivots is the simplest guard against cycling.
	for range len(t.costs) * len(t.rows) {
		column, greatest := -1, negligible
		for j, cost := range t.costs[:len(t.costs)-1] {
			if cost > greatest {
				column, greatest = j, cost
			}
		}
		if column < 0 {
			return
		}
		row, least := -1, math.Inf(1)
		for i, entries := range t.rows {
			if ratio := *t.rightSide(i) / entries[column]; entries[column] > negligible && ratio < least {
				row, least = i, ratio
			}
		}
		if row < 0 {
			return
		}
		t.pivot(row, column)
	}
}

func (t *tableau) pivot(row, column int) {
	pivotRow, pivot := t.rows[row], t.rows[row][column]
	for j := range pivotRow {
		pivotRow[j] /= pivot
	}
	eliminate := func(from []float64) {
		factor := from[column]
		for j, x := range pivotRow {
			from[j] -= factor * x
		}
	}
	for i, other := range t.rows {
		if i != row && other[column] != 0 {
			eliminate(other)
		}
	}
	eliminate(t.costs)
	t.basic[row] = column
}

// value returns that of a column, or of a row's slack, which is numbered after the columns.
func (t *tableau) value(variable int) float64 {
	for i, basic := range t.basic {
		if basic == variable {
			return *t.rightSide(i)
		}
	}
	return 0
}

// dual returns a row's multiplier, which is finite and not negative.
func (t *tableau) dual(row int) float64 {
	if y := -t.costs[t.columns+row]; y > 0 && y < math.Inf(1) {
		return y
	}
	return 0
}
