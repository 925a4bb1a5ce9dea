// Package exact is rational arithmetic in expression form.
//
// Throughout tailrisk a *big.Rat is immutable once anyone else can see it, so
// values are shared freely. No function here changes an argument, and a result
// may be one of the arguments.
package exact

import (
	"math"
	"math/big"
	"math/bits"
)

// mantissaBits is the precision of a float64.
const mantissaBits = 53

// Zero and One are shared constants.
var (
	Zero = big.NewRat(0, 1)
	One  = big.NewRat(1, 1)
)

// Int returns n as a rational.
func Int(n int) *big.Rat { return new(big.Rat).SetInt64(int64(n)) }

// FromFloat returns the value of a finite f, without rounding. It returns nil for any other.
func FromFloat(f float64) *big.Rat {
	if f == math.Trunc(f) || math.IsNaN(f) {
		return new(big.Rat).SetFloat64(f)
	}
	// Cancelling the factors of two gives lowest terms, with no GCD.
	fraction, exponent := math.Frexp(f)
	mantissa := int64(fraction * (1 << mantissaBits))
	twos := bits.TrailingZeros64(uint64(mantissa))
	value := new(big.Rat).SetInt64(mantissa >> twos)
	value.Denom().Lsh(One.Num(), uint(mantissaBits-exponent-twos))
	return value
}

// Add returns a + b.
func Add(a, b *big.Rat) *big.Rat {
	switch {
	case a.Sign() == 0:
		return b
	case b.Sign() == 0:
		return a
	}
	if x, y, ok := toShorts(a, b); ok {
		return reduce(x.num*y.den+y.num*x.den, x.den*y.den)
	}
	return longSum(a, b, (*big.Int).Add)
}

// Sub returns a − b.
func Sub(a, b *big.Rat) *big.Rat {
	if b.Sign() == 0 {
		return a
	}
	if x, y, ok := toShorts(a, b); ok {
		return reduce(x.num*y.den-y.num*x.den, x.den*y.den)
	}
	return longSum(a, b, (*big.Int).Sub)
}

// Mul returns a · b.
func Mul(a, b *big.Rat) *big.Rat {
	switch {
	case a.Sign() == 0 || IsOne(b):
		return a
	case b.Sign() == 0 || IsOne(a):
		return b
	}
	if x, y, ok := toShorts(a, b); ok {
		return reduce(x.num*y.num, x.den*y.den)
	}
	return longProduct(a, b)
}

// Quo returns a / b, for b ≠ 0.
func Quo(a, b *big.Rat) *big.Rat {
	if x, y, ok := toShorts(a, b); ok && y.num != 0 {
		return reduce(x.num*y.den, x.den*y.num)
	}
	return Mul(a, new(big.Rat).Inv(b))
}

// Neg returns −a.
func Neg(a *big.Rat) *big.Rat { return new(big.Rat).Neg(a) }

// Abs returns |a|.
func Abs(a *big.Rat) *big.Rat { return new(big.Rat).Abs(a) }

// IsOne reports whether a = 1.
func IsOne(a *big.Rat) bool { return a.IsInt() && a.Num().IsInt64() && a.Num().Int64() == 1 }

// Dot returns Σ a[i] · b[i].
func Dot(a, b []*big.Rat) *big.Rat {
	sum := Zero
	for i := range a {
		sum = Add(sum, Mul(a[i], b[i]))
	}
	return sum
}

// Zeros returns a vector of n zeros.
func Zeros(n int) []*big.Rat {
	v := make([]*big.Rat, n)
	for i := range v {
		v[i] = Zero
	}
	return v
}

// Float returns the float64 nearest to a, which is infinite if a is too large.
func Float(a *big.Rat) float64 {
	// If both parts are floats, their quotient is rounded only once.
	num, den := a.Num(), a.Denom()
	switch {
	case num.BitLen() > mantissaBits:
	case den.BitLen() <= mantissaBits:
		return float64(num.Int64()) / float64(den.Int64())
	case IsPowerOfTwo(den):
		return math.Ldexp(float64(num.Int64()), 1-den.BitLen())
	}
	f, _ := a.Float64()
	return f
}

// Simplest returns the rational with the least denominator in [lo, hi], and
// among integers the one nearest zero. It needs lo ≤ hi.
func Simplest(lo, hi *big.Rat) *big.Rat {
	switch {
	case lo.Sign() <= 0 && hi.Sign() >= 0:
		return Zero
	case hi.Sign() < 0:
		return Neg(Simplest(Neg(hi), Neg(lo)))
	case lo.IsInt() || lo.Cmp(hi) == 0:
		return lo
	}
	floor := new(big.Rat).SetInt(new(big.Int).Quo(lo.Num(), lo.Denom()))
	if ceiling := Add(floor, One); ceiling.Cmp(hi) <= 0 {
		return ceiling
	}
	rest := Simplest(Quo(One, Sub(hi, floor)), Quo(One, Sub(lo, floor)))
	return Add(floor, Quo(One, rest))
}
