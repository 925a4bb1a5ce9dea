package fraction

import (
	"math"
	"math/big"

	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Wide is the number Mantissa·2^Exponent: a float whose range has no end. The
// mantissa is 0, or between 1/2 and 2 in magnitude.
type Wide struct {
	Mantissa float64
	Exponent int
}

// Round returns a with a relative error below 2^-51. A nil a is 0.
func Round(a *big.Rat) Wide {
	if a == nil {
		return Wide{}
	}
	return RoundQuotient(a.Num(), a.Denom())
}

// RoundQuotient returns num/den, for a positive den, with a relative error
// below 2^-51: three roundings of 2^-53 and two truncations of 2^-62.
func RoundQuotient(num, den *big.Int) Wide {
	if num.Sign() == 0 {
		return Wide{}
	}
	n, d := int64(exact.LeadingBits(num)>>1), int64(exact.LeadingBits(den)>>1)
	return Wide{float64(n*int64(num.Sign())) / float64(d), num.BitLen() - den.BitLen()}
}

// Widen returns the finite number f.
func Widen(f float64) Wide {
	mantissa, exponent := math.Frexp(f)
	return Wide{mantissa, exponent}
}

// RoundInt returns n with a relative error below 2^-51.
func RoundInt(n *big.Int) Wide { return RoundQuotient(n, one) }

// Round returns s with a relative error below 2^-51.
func (s *Sum) Round() Wide { return RoundQuotient(&s.Num, s.Den()) }

// Neg returns −a.
func (a Wide) Neg() Wide { return Wide{-a.Mantissa, a.Exponent} }

// Quo returns a/b, rounded, for a b that is not 0.
func (a Wide) Quo(b Wide) Wide {
	quotient := Widen(a.Mantissa / b.Mantissa)
	quotient.Exponent += a.Exponent - b.Exponent
	return quotient
}

// Log returns the binary logarithm of |a|.
func (a Wide) Log() float64 { return float64(a.Exponent) + math.Log2(math.Abs(a.Mantissa)) }

// safeExponent keeps a product of two floats, and any sum of such products,
// clear of overflow and underflow.
const safeExponent = 450

// Float returns a as an Estimate takes it: unchanged, or NaN if it is too large
// or too small to be safe.
func (a Wide) Float() float64 {
	if a.Exponent < -safeExponent || a.Exponent > safeExponent {
		return math.NaN()
	}
	return a.Mantissa * powerOfTwo(a.Exponent)
}

// Scaled returns a·2^shift, held within about 2^±safeExponent.
func (a Wide) Scaled(shift int) float64 {
	return a.Mantissa * powerOfTwo(max(-safeExponent, min(safeExponent, a.Exponent+shift)))
}

func powerOfTwo(exponent int) float64 { return math.Float64frombits(uint64(exponent+1023) << 52) }

// An Estimate is a sum of products in floating point that knows its own error.
// The zero Estimate is 0.
//
// With u = 2^-53, each factor is off by less than 4u and each product by less
// than 10u, and k additions lose about k·u of the sum of the magnitudes. Sign
// allows twice that. A NaN spreads, and then no sign is sure.
type Estimate struct {
	sum, magnitude float64
	terms          int
}

// Add adds a·b. Both come from Wide.Float, or are ±1.
func (e *Estimate) Add(a, b float64) {
	e.sum += a * b
	e.magnitude += math.Abs(a * b)
	e.terms++
}

// Sign returns the sign of the exact sum, if the floats decide it.
func (e *Estimate) Sign() (sign int, sure bool) {
	margin := float64(e.terms+10) * 0x1p-52 * e.magnitude
	switch {
	case e.sum > margin:
		return 1, true
	case e.sum < -margin:
		return -1, true
	}
	return 0, e.magnitude == 0
}
