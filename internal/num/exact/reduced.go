package exact

// big.Rat reduces each result by one GCD of its whole numerator and denominator.
// Operands in lowest terms need only shorter ones (Knuth, TAOCP 4.5.1), and none
// where a denominator is a power of two, as a float's is.

import (
	"math/big"
	"sync"
)

// A scratch has the temporaries of one operation. They are reused, since allocating them takes longer than the arithmetic.
type scratch struct{ divisor, otherDivisor, left, right, sum big.Int }

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// blank returns a rational whose parts are yet to be set. It has room for parts of a few words.
func blank() *big.Rat {
	block := new(struct {
		big.Rat
		num, den [4]big.Word
	})
	block.Num().SetBits(block.num[:0])
	block.SetInt64(1).Denom().SetBits(block.den[:0]).SetInt64(1)
	return &block.Rat
}

// common sets z to the greatest common divisor of x ≠ 0 and a positive den, and returns z.
func common(z, x, den *big.Int) *big.Int {
	if IsPowerOfTwo(den) || IsPowerOfTwo(x) {
		return z.Lsh(One.Num(), min(x.TrailingZeroBits(), den.TrailingZeroBits()))
	}
	return z.GCD(nil, nil, x, den)
}

// IsPowerOfTwo reports whether |x| is a power of two.
func IsPowerOfTwo(x *big.Int) bool { return uint(x.BitLen()) == x.TrailingZeroBits()+1 }

// over returns x/divisor, for a positive divisor of x. The result is x itself, or else z.
func over(z, x, divisor *big.Int) *big.Int {
	switch {
	case divisor.BitLen() == 1:
		return x
	case IsPowerOfTwo(divisor):
		return z.Rsh(x, divisor.TrailingZeroBits())
	}
	return z.Quo(x, divisor)
}

func longProduct(a, b *big.Rat) *big.Rat {
	t := scratches.Get().(*scratch)
	defer scratches.Put(t)
	first, second := common(&t.divisor, a.Num(), b.Denom()), common(&t.otherDivisor, b.Num(), a.Denom())
	product := blank()
	product.Num().Mul(over(&t.left, a.Num(), first), over(&t.right, b.Num(), second))
	product.Denom().Mul(over(&t.left, a.Denom(), second), over(&t.right, b.Denom(), first))
	return product
}

// longSum returns a + b or a − b, by combine.
func longSum(a, b *big.Rat, combine func(z, x, y *big.Int) *big.Int) *big.Rat {
	t := scratches.Get().(*scratch)
	defer scratches.Put(t)
	shared := common(&t.divisor, a.Denom(), b.Denom())
	t.sum.Mul(a.Num(), over(&t.right, b.Denom(), shared))
	own := over(&t.left, a.Denom(), shared)
	if combine(&t.sum, &t.sum, t.right.Mul(b.Num(), own)).Sign() == 0 {
		return Zero
	}
	remaining, sum := common(&t.otherDivisor, &t.sum, shared), blank()
	sum.Num().Set(over(&t.right, &t.sum, remaining))
	sum.Denom().Mul(own, over(&t.right, b.Denom(), remaining))
	return sum
}
