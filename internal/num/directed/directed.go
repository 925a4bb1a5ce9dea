// Package directed is floating point that errs only in a known direction. It is
// the one way in which a float may take part in a proof.
package directed

import (
	"math"
	"math/big"

	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// Above returns the least float64 that is at least x, which may be +Inf.
func Above(x *big.Rat) float64 {
	nearest := exact.Float(x)
	switch {
	case math.IsInf(nearest, 1):
		return nearest
	case math.IsInf(nearest, -1) || exact.Cmp(exact.FromFloat(nearest), x) < 0:
		return math.Nextafter(nearest, math.Inf(1))
	}
	return nearest
}

// Below returns the greatest float64 that is at most x, which may be −Inf.
func Below(x *big.Rat) float64 { return -Above(new(big.Rat).Neg(x)) }

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
