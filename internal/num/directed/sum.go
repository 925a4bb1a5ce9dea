package directed

import (
	"math"
	"math/big"
	"slices"
)

// A Sum adds products in floating point, and encloses their exact sum. The zero Sum is 0.
//
// Each factor is exact, or has a relative error of at most 2⁻⁵³. So n products
// are off by less than (n+3)·2⁻⁵³ of the sum of their magnitudes, and by what
// underflows (Higham, Accuracy and Stability of Numerical Algorithms, section
// 3.1). Error allows twice that, which also covers its own rounding. An overflow
// or a NaN makes a bound infinite or NaN, and so useless but never wrong.
type Sum struct {
	value, magnitude float64
	terms            int
}

const (
	// leastPrecise is the size from which a nearest float has a relative error of at most 2⁻⁵³.
	leastPrecise = 0x1p-1021
	// underflow exceeds what any number of products that fits in memory can lose to it.
	underflow = 1e-300
)

// Add adds a·b. Each factor is exact, the difference of two exact floats, or from [Factor].
func (s *Sum) Add(a, b float64) { *s = s.Plus(a, b) }

// Plus is Add for inner loops. A Sum whose address is never taken stays in registers.
func (s Sum) Plus(a, b float64) Sum {
	product := a * b
	return Sum{s.value + product, s.magnitude + math.Abs(product), s.terms + 1}
}

// AddNearest is Add for an a that is the float nearest to a number of any size.
func (s *Sum) AddNearest(a, b float64) {
	s.Add(a, b)
	if math.Abs(a) < leastPrecise {
		// Such an a is off by no more than a number of this size would be.
		s.magnitude += leastPrecise * math.Abs(b)
	}
}

// Value returns the sum as computed.
func (s Sum) Value() float64 { return s.value }

// Error returns more than the distance from Value to the exact sum.
func (s Sum) Error() float64 {
	// The allowance for underflow is added first, since a subnormal product would be very slow.
	return (s.magnitude + underflow*0x1p50) * (float64(s.terms+4) * 0x1p-52)
}

// Above returns an upper bound on the exact sum.
func (s Sum) Above() float64 { return s.value + s.Error() }

// Below returns a lower bound on the exact sum.
func (s Sum) Below() float64 { return s.value - s.Error() }

// Factor returns x as Add may take it, given its nearest float. That is NaN if x
// is too small to be held precisely.
func Factor(x *big.Rat, nearest float64) float64 {
	if math.Abs(nearest) < leastPrecise && x.Sign() != 0 {
		return math.NaN()
	}
	return nearest
}

// Means bounds plain floating-point sums Σ p·x, where the p come from a table of factors and
// stand for probabilities that sum to 1, and every x lies in one range.
//
// That spares adding up the magnitudes. They exceed the magnitude of the exact mean by
// twice the lesser of its positive and its negative part, and the range bounds both parts.
type Means struct{ cancelled, greatest float64 }

// NewMeans reports false if a sum might overflow, or be NaN.
func NewMeans(factors []float64, least, greatest float64) (Means, bool) {
	usable := max(-least, greatest) < 0x1p1000 && !slices.ContainsFunc(factors, math.IsNaN)
	return Means{2 * max(0, min(-least, greatest)), greatest}, usable
}

// Above returns a number in the range that is at least every exact mean
// which has at most so many terms, and was computed as at most value.
func (m Means) Above(value float64, terms int) float64 {
	sum := Sum{value, math.Abs(value) + m.cancelled, terms}
	if above := sum.Above(); above < m.greatest {
		return above
	}
	return m.greatest
}
