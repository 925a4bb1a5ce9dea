package exact

import (
	"cmp"
	"math/big"
	"math/bits"
)

// Equal reports whether a = b. It multiplies nothing, as both are in lowest terms.
func Equal(a, b *big.Rat) bool {
	return a == b || a.Num().Cmp(b.Num()) == 0 && a.Denom().Cmp(b.Denom()) == 0
}

// Cmp is a.Cmp(b), but multiplies out only numbers that agree in about 60 bits.
func Cmp(a, b *big.Rat) int {
	sign := a.Sign()
	switch {
	case sign != b.Sign():
		return cmp.Compare(sign, b.Sign())
	case a.Denom().Cmp(b.Denom()) == 0:
		return a.Num().Cmp(b.Num())
	}
	left, leftShift := leadingProduct(a.Num(), b.Denom())
	right, rightShift := leadingProduct(b.Num(), a.Denom())
	shift := max(leftShift, rightShift)
	left, right = left>>(shift-leftShift), right>>(shift-rightShift)
	// Each side now falls short of its cross product over 2^shift by less than 3.
	if max(left, right)-min(left, right) >= 3 {
		return sign * cmp.Compare(left, right)
	}
	return a.Cmp(b)
}

// leadingProduct returns a top with top ≤ |x·y|/2^shift < top + 3, for x, y ≠ 0.
func leadingProduct(x, y *big.Int) (top uint64, shift int) {
	top, _ = bits.Mul64(LeadingBits(x), LeadingBits(y))
	return top, x.BitLen() + y.BitLen() - 64
}

// LeadingBits returns the first 64 bits of |x|, filled up with zeros, for x ≠ 0.
func LeadingBits(x *big.Int) uint64 {
	words := x.Bits()
	i := len(words) - 1
	taken := bits.Len(uint(words[i]))
	top := uint64(words[i]) << (64 - taken)
	for i--; i >= 0 && taken < 64; i-- {
		top |= uint64(words[i]) << (64 - bits.UintSize) >> taken
		taken += bits.UintSize
	}
	return top
}

// Min returns the lesser of a and b.
func Min(a, b *big.Rat) *big.Rat {
	if Cmp(b, a) < 0 {
		return b
	}
	return a
}

// Max returns the greater of a and b.
func Max(a, b *big.Rat) *big.Rat {
	if Cmp(b, a) > 0 {
		return b
	}
	return a
}
