package linsys

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/tailrisk/tailrisk/internal/num/fraction"
)

// A term is a coefficient, never zero and never changed, of one unknown.
type term struct {
	index int32
	value *big.Int
}

// A matrix is square, and lists each line's terms. No index repeats in a line.
type matrix [][]term

// integerRows multiplies each row by its least common denominator, which it also returns.
func integerRows(ctx context.Context, rows [][]Entry) (matrix, []*big.Int, error) {
	size := 0
	for _, row := range rows {
		size += len(row)
	}
	var w fraction.Scratch
	lines, scale := make(matrix, len(rows)), make([]*big.Int, len(rows))
	terms, values := make([]term, 0, size), make([]big.Int, size)
	place := make([]int, len(rows)) // where a column's latest term is, counted from 1
	for i, row := range rows {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		scale[i] = unit
		for _, e := range row {
			if e.Column < 0 || int(e.Column) >= len(rows) || e.Value == nil {
				return nil, nil, fmt.Errorf("row %d of %d has an invalid entry in column %d", i, len(rows), e.Column)
			}
			scale[i] = w.LCM(scale[i], e.Value.Denom())
		}
		start := len(terms)
		for _, e := range row {
			value := e.Value.Num()
			if den := e.Value.Denom(); den != scale[i] && den.Cmp(scale[i]) != 0 {
				size--
				value = &values[size]
				w.Expand(value, e.Value.Num(), den, scale[i])
			}
			if at := place[e.Column] - 1; at >= start {
				terms[at].value = new(big.Int).Add(terms[at].value, value)
				continue
			}
			terms = append(terms, term{e.Column, value})
			place[e.Column] = len(terms)
		}
		lines[i] = slices.DeleteFunc(terms[start:], func(t term) bool { return t.value.Sign() == 0 })
	}
	return lines, scale, nil
}

var unit = big.NewInt(1)

func (a matrix) size() int {
	size := 0
	for _, line := range a {
		size += len(line)
	}
	return size
}

func (a matrix) transpose() matrix {
	counts := make([]int, len(a))
	for _, line := range a {
		for _, t := range line {
			counts[t.index]++
		}
	}
	result, terms := make(matrix, len(a)), make([]term, a.size())
	for j, count := range counts {
		result[j], terms = terms[:0:count], terms[count:]
	}
	for i, line := range a {
		for _, t := range line {
			result[t.index] = append(result[t.index], term{int32(i), t.value})
		}
	}
	return result
}

// restrict returns the submatrix of the given lines and unknowns, both in rising order.
func (a matrix) restrict(lines, unknowns []int32) matrix {
	if len(lines) == len(a) {
		return a
	}
	number := make([]int32, len(a)) // counted from 1
	size := 0
	for k, j := range unknowns {
		number[j] = int32(k + 1)
		size += len(a[lines[k]])
	}
	result, terms := make(matrix, len(lines)), make([]term, 0, size)
	for k, i := range lines {
		start := len(terms)
		for _, t := range a[i] {
			if number[t.index] > 0 {
				terms = append(terms, term{number[t.index] - 1, t.value})
			}
		}
		result[k] = terms[start:]
	}
	return result
}

// solves reports whether a·x = b. It is false, too, once ctx has ended.
func (a matrix) solves(ctx context.Context, x fraction.Vector, b []big.Int) bool {
	var sum, product big.Int
	for i, line := range a {
		sum.Mul(&b[i], x.Den)
		for _, t := range line {
			sum.Sub(&sum, product.Mul(t.value, &x.Num[t.index]))
		}
		if sum.Sign() != 0 || ctx.Err() != nil {
			return false
		}
	}
	return true
}

// unmarked lists the indices at which marks is false.
func unmarked(marks []bool) []int32 {
	indices := make([]int32, 0, len(marks))
	for i, marked := range marks {
		if !marked {
			indices = append(indices, int32(i))
		}
	}
	return indices
}
