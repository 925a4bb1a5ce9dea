// Package fraction is rational arithmetic for hot loops. A big.Rat runs a GCD
// after every operation; the numbers here stay unreduced, share denominators,
// and are rounded to floats wherever a float is enough to know a sign.
//
// A denominator is positive and is never changed, so it may be shared.
package fraction

import (
	"math/big"

	"github.com/tailrisk/tailrisk/internal/num/exact"
)

var one = big.NewInt(1)

// A Sum is the unreduced fraction Num/Den(). The zero Sum is 0. It owns Num, so
// a copy must not outlive a change.
type Sum struct {
	Num big.Int
	den *big.Int
}

// Den returns the denominator.
func (s *Sum) Den() *big.Int {
	if s.den == nil {
		return one
	}
	return s.den
}

// Reset sets s to 0 and keeps its memory.
func (s *Sum) Reset() {
	s.Num.SetInt64(0)
	s.den = nil
}

// Negate sets s to −s.
func (s *Sum) Negate() { s.Num.Neg(&s.Num) }

// SetInt sets s to n.
func (s *Sum) SetInt(n *big.Int) {
	s.Num.Set(n)
	s.den = nil
}

// Set sets s to a copy of t.
func (s *Sum) Set(t *Sum) {
	s.Num.Set(&t.Num)
	s.den = t.den
}

// Over returns s/den in lowest terms.
func (s *Sum) Over(den *big.Int) *big.Rat {
	return Reduce(&s.Num, new(big.Int).Mul(s.Den(), den))
}

// A Scratch holds the temporaries of a loop. The zero Scratch is ready.
type Scratch struct{ term, product, left, right, rest, divisor big.Int }

// AddMul adds a·n to sum. A nil a is 0.
func (w *Scratch) AddMul(sum *Sum, a *big.Rat, n *big.Int) {
	if a != nil && a.Sign() != 0 && n.Sign() != 0 {
		w.add(sum, w.term.Mul(a.Num(), n), a.Denom())
	}
}

// SubMul subtracts a·n from sum. A nil a is 0.
func (w *Scratch) SubMul(sum *Sum, a *big.Rat, n *big.Int) {
	if a != nil && a.Sign() != 0 && n.Sign() != 0 {
		w.add(sum, w.term.Neg(w.term.Mul(a.Num(), n)), a.Denom())
	}
}

func (w *Scratch) add(sum *Sum, num, den *big.Int) {
	switch {
	case sum.Num.Sign() == 0:
		sum.Num.Set(num)
		sum.den = den
	case sum.Den() == den || sum.Den().Cmp(den) == 0:
		sum.Num.Add(&sum.Num, num)
	default:
		forSum, forTerm := w.cofactors(sum.Den(), den)
		if !isOne(forSum) {
			sum.Num.Set(w.product.Mul(&sum.Num, forSum))
			sum.den = times(den, forTerm)
		}
		sum.Num.Add(&sum.Num, w.product.Mul(num, forTerm))
	}
}

// LCM returns the least common multiple of two denominators, which may be one of them.
func (w *Scratch) LCM(a, b *big.Int) *big.Int {
	if isOne(b) || a.Cmp(b) == 0 {
		return a
	}
	forA, forB := w.cofactors(a, b)
	if isOne(forA) {
		return a
	}
	return times(b, forB)
}

// Expand sets z to the numerator that num/den has over multiple, a multiple of den.
func (w *Scratch) Expand(z, num, den, multiple *big.Int) {
	switch {
	case num.Sign() == 0 || den == multiple || den.Cmp(multiple) == 0:
		z.Set(num)
	case exact.IsPowerOfTwo(den) && exact.IsPowerOfTwo(multiple):
		z.Lsh(num, uint(multiple.BitLen()-den.BitLen()))
	default:
		w.left.QuoRem(multiple, den, &w.rest)
		z.Mul(num, &w.left)
	}
}

// cofactors returns the least forA and forB with a·forA = b·forB. They last
// until w is used again.
func (w *Scratch) cofactors(a, b *big.Int) (forA, forB *big.Int) {
	switch {
	case a.IsUint64() && b.IsUint64():
		g := exact.GCD(a.Uint64(), b.Uint64())
		return w.left.SetUint64(b.Uint64() / g), w.right.SetUint64(a.Uint64() / g)
	case exact.IsPowerOfTwo(a) && exact.IsPowerOfTwo(b):
		shift := b.BitLen() - a.BitLen()
		return w.left.Lsh(one, uint(max(shift, 0))), w.right.Lsh(one, uint(max(-shift, 0)))
	case a.Cmp(b) < 0:
		forB, forA = w.cofactors(b, a)
		return forA, forB
	}
	if w.right.QuoRem(a, b, &w.rest); w.rest.Sign() == 0 {
		return one, &w.right
	}
	w.divisor.GCD(nil, nil, b, &w.rest)
	w.left.QuoRem(b, &w.divisor, &w.rest)
	w.right.QuoRem(a, &w.divisor, &w.rest)
	return &w.left, &w.right
}

// times returns a·b, which may be a.
func times(a, b *big.Int) *big.Int {
	if isOne(b) {
		return a
	}
	return new(big.Int).Mul(a, b)
}

func isOne(a *big.Int) bool {
	words := a.Bits()
	return len(words) == 1 && words[0] == 1
}
