package expr

import (
	"cmp"
	"math"
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// A Number is a rational that needs no allocation while it is short. It is
// num/den in lowest terms if both fit in 32 bits, so that no sum of two products
// overflows, and otherwise long. The zero Number is not valid.
type Number struct {
	num, den int64
	long     *big.Rat
}

func fits(n int64) bool { return -math.MaxInt32 <= n && n <= math.MaxInt32 }

// FromInt returns n.
func FromInt(n int64) Number {
	if fits(n) {
		return Number{num: n, den: 1}
	}
	return Number{long: new(big.Rat).SetInt64(n)}
}

// FromRat returns x, which must not change afterwards.
func FromRat(x *big.Rat) Number {
	if num, den := x.Num(), x.Denom(); num.BitLen() < 32 && den.BitLen() < 32 {
		return Number{num: num.Int64(), den: den.Int64()}
	}
	return Number{long: x}
}

// reduced returns num/den, for den > 0.
func reduced(num, den int64) Number {
	if num == 0 {
		return Number{den: 1}
	}
	if den != 1 {
		common := int64(exact.GCD(uint64(den), uint64(max(num, -num))))
		num, den = num/common, den/common
	}
	if fits(num) && fits(den) {
		return Number{num: num, den: den}
	}
	return Number{long: big.NewRat(num, den)}
}

// Rat returns a as a rational that must not be changed.
func (a Number) Rat() *big.Rat {
	if a.long != nil {
		return a.long
	}
	return big.NewRat(a.num, a.den)
}

// String writes a for a message.
func (a Number) String() string { return exact.Short(a.Rat()) }

// Index returns the index of a in t, which it adds if it is new.
func (a Number) Index(t *mdp.Table) uint32 {
	if a.long != nil {
		return t.Intern(a.long)
	}
	return t.InternReduced(a.num, a.den)
}

// Sign returns -1, 0 or 1.
func (a Number) Sign() int {
	if a.long != nil {
		return a.long.Sign()
	}
	return cmp.Compare(a.num, 0)
}

// Cmp returns the sign of a − b.
func (a Number) Cmp(b Number) int {
	if a.long != nil || b.long != nil {
		return a.Rat().Cmp(b.Rat())
	}
	return cmp.Compare(a.num*b.den, b.num*a.den)
}

// Add returns a + b.
func (a Number) Add(b Number) Number {
	if a.long != nil || b.long != nil {
		return FromRat(exact.Add(a.Rat(), b.Rat()))
	}
	return reduced(a.num*b.den+b.num*a.den, a.den*b.den)
}

// Mul returns a · b.
func (a Number) Mul(b Number) Number {
	if a.long != nil || b.long != nil {
		return FromRat(exact.Mul(a.Rat(), b.Rat()))
	}
	return reduced(a.num*b.num, a.den*b.den)
}

// Quo returns a / b, for b ≠ 0.
func (a Number) Quo(b Number) Number {
	if a.long != nil || b.long != nil {
		return FromRat(exact.Quo(a.Rat(), b.Rat()))
	}
	return reduced(a.num*b.den*int64(b.Sign()), a.den*max(b.num, -b.num))
}

func (a Number) neg() Number {
	if a.long != nil {
		return Number{long: exact.Neg(a.long)}
	}
	return Number{num: -a.num, den: a.den}
}

func (a Number) sub(b Number) Number { return a.Add(b.neg()) }

func (a Number) floor() Number {
	if a.long != nil {
		return FromRat(new(big.Rat).SetInt(new(big.Int).Div(a.long.Num(), a.long.Denom())))
	}
	return Number{num: floorQuo(a.num, a.den), den: 1}
}

// Int returns a, and whether it is an integer of 64 bits.
func (a Number) Int() (int64, bool) {
	if a.long != nil {
		return a.long.Num().Int64(), a.long.IsInt() && a.long.Num().IsInt64()
	}
	return a.num, a.den == 1
}

// floorQuo rounds a/b down, for b > 0.
func floorQuo(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}
