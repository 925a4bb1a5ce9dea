package fraction

import (
	"context"
	"math/big"

	"github.com/tailrisk/tailrisk/internal/num/exact"
)

var zero = new(big.Rat).SetInt64(0)

// Reduce returns num/den in lowest terms, for a positive den.
func Reduce(num, den *big.Int) *big.Rat {
	var w Scratch
	return w.reduce(num, den, den)
}

// Rats returns v's numbers in lowest terms.
func (v Vector) Rats(ctx context.Context) ([]*big.Rat, error) {
	const batch = 32
	var w Scratch
	values, shared := make([]*big.Rat, len(v.Num)), one
	for i := range values {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if i%batch == 0 {
			if 2*shared.BitLen() > v.Den.BitLen() || len(v.Num) < 4 || v.Den.BitLen() < 256 {
				shared = v.Den // the shortcut does not pay
			} else {
				shared = w.sharedFactors(ctx, v.Num[i:min(i+batch, len(v.Num))], v.Den)
			}
		}
		values[i] = w.reduce(&v.Num[i], v.Den, shared)
	}
	return values, ctx.Err()
}

// sharedFactors returns the greatest divisor that the product of the nonzero nums
// has in common with the odd part of den. It is mostly short, and a product costs
// much less than the long GCD for each number that it spares.
func (w *Scratch) sharedFactors(ctx context.Context, nums []big.Int, den *big.Int) *big.Int {
	odd := new(big.Int).Rsh(den, den.TrailingZeroBits())
	w.rest.SetInt64(1)
	for i := 0; i < len(nums) && ctx.Err() == nil; i++ {
		if nums[i].Sign() != 0 {
			w.left.QuoRem(w.product.Mul(&w.rest, &nums[i]), odd, &w.rest)
		}
	}
	return odd.GCD(nil, nil, odd, &w.rest)
}

// reduce returns num/den, given a divisor of den that every odd common divisor of the two divides.
func (w *Scratch) reduce(num, den, shared *big.Int) *big.Rat {
	if num.Sign() == 0 {
		return zero
	}
	// The parts of a Rat are references, once it has been set. Writing through
	// them avoids the GCD that every method runs.
	result := new(big.Rat).SetInt64(1)
	twos := min(num.TrailingZeroBits(), den.TrailingZeroBits())
	top, bottom := result.Num().Rsh(num, twos), result.Denom().Rsh(den, twos)
	w.left.Abs(num).Rsh(&w.left, num.TrailingZeroBits())
	w.right.Rsh(shared, shared.TrailingZeroBits())
	if w.left.IsUint64() && w.right.IsUint64() {
		w.divisor.SetUint64(exact.GCD(w.right.Uint64(), w.left.Uint64()))
	} else {
		w.divisor.GCD(nil, nil, &w.left, &w.right)
	}
	if !isOne(&w.divisor) {
		top.QuoRem(top, &w.divisor, &w.rest)
		bottom.QuoRem(bottom, &w.divisor, &w.rest)
	}
	return result
}
