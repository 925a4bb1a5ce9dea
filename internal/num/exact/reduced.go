package exact

// big.Rat reduces each result by one GCD of its whole numerator and denominator.
// Operands in lowest terms need only shorter ones (Knuth, TAOCP 4.5.1), and none
// where a denominator is a power of two, as a float's is.

import "math/big"

// common returns the greatest common divisor of x ≠ 0 and a positive den.
func common(x, den *big.Int) *big.Int {
	if !isPowerOfTwo(den) && !isPowerOfTwo(x) {
		return new(big.Int).GCD(nil, nil, x, den)
	}
	twos := min(x.TrailingZeroBits(), den.TrailingZeroBits())
	if twos == 0 {
		return One.Num()
	}
	return new(big.Int).Lsh(One.Num(), twos)
}

func isPowerOfTwo(x *big.Int) bool { return uint(x.BitLen()) == x.TrailingZeroBits()+1 }

// over returns x/divisor, for a positive divisor of x.
func over(x, divisor *big.Int) *big.Int {
	switch {
	case divisor.BitLen() == 1:
		return x
	case isPowerOfTwo(divisor):
		return new(big.Int).Rsh(x, divisor.TrailingZeroBits())
	}
	return new(big.Int).Quo(x, divisor)
}

func longProduct(a, b *big.Rat) *big.Rat {
	first, second := common(a.Num(), Denominator(b)), common(b.Num(), Denominator(a))
	product := new(big.Rat).SetInt64(1)
	product.Num().Mul(over(a.Num(), first), over(b.Num(), second))
	product.Denom().Mul(over(Denominator(a), second), over(Denominator(b), first))
	return product
}

// longSum returns a + b or a − b, by combine.
func longSum(a, b *big.Rat, combine func(z, x, y *big.Int) *big.Int) *big.Rat {
	shared := common(Denominator(a), Denominator(b))
	own := over(Denominator(a), shared)
	num := new(big.Int).Mul(a.Num(), over(Denominator(b), shared))
	if combine(num, num, new(big.Int).Mul(b.Num(), own)).Sign() == 0 {
		return Zero
	}
	left, sum := common(num, shared), new(big.Rat).SetInt64(1)
	sum.Num().Set(over(num, left))
	sum.Denom().Mul(own, over(Denominator(b), left))
	return sum
}
