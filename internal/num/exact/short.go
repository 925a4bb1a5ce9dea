package exact

// Most rationals that we meet are short, and big.Rat spends far longer allocating
// its temporaries for them than computing. These functions work in machine words.

import (
	"math/big"
	"math/bits"
)

// shortBits is the most bits for which a·d + b·c cannot overflow an int64.
const shortBits = 31

// A short is a rational whose parts have at most shortBits bits. Its den is positive.
type short struct{ num, den int64 }

func toShort(a *big.Rat) (s short, ok bool) {
	num, den := a.Num(), a.Denom()
	if num.BitLen() > shortBits || den.BitLen() > shortBits {
		return s, false
	}
	return short{num.Int64(), den.Int64()}, true
}

func toShorts(a, b *big.Rat) (x, y short, ok bool) {
	x, ok = toShort(a)
	if ok {
		y, ok = toShort(b)
	}
	return x, y, ok
}

// reduce returns num/den, for den ≠ 0.
func reduce(num, den int64) *big.Rat {
	if num == 0 {
		return Zero
	}
	divisor := int64(GCD(uint64(max(num, -num)), uint64(max(den, -den))))
	if den < 0 {
		divisor = -divisor
	}
	quotient := new(big.Rat).SetInt64(num / divisor)
	quotient.Denom().SetInt64(den / divisor)
	return quotient
}

// GCD is Stein's binary algorithm, for a, b > 0.
func GCD(a, b uint64) uint64 {
	twos := bits.TrailingZeros64(a | b)
	a >>= bits.TrailingZeros64(a)
	for b != 0 && a != 1 {
		b >>= bits.TrailingZeros64(b)
		a, b = min(a, b), max(a, b)-min(a, b)
	}
	return a << twos
}
