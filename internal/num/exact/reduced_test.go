package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// Numbers of few primes share many factors, which is where reducing can go wrong.
func TestArithmeticAgreesWithBigRat(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	integer := func() *big.Int {
		x, most := big.NewInt(1), []int64{2, 8, 40}[rng.IntN(3)]
		if rng.IntN(8) == 0 { // The sizes on either side of a short number's.
			return big.NewInt(1<<(shortBits+rng.IntN(2)) - rng.Int64N(3))
		}
		for _, prime := range []int64{2, 3, 5, 1_000_003}[:1+rng.IntN(4)] {
			x.Mul(x, new(big.Int).Exp(big.NewInt(prime), big.NewInt(rng.Int64N(3)*rng.Int64N(most)), nil))
		}
		return x.Add(x, big.NewInt(rng.Int64N(3)/2))
	}
	number := func() *big.Rat {
		x := new(big.Rat).SetFrac(integer(), integer())
		return x.Mul(x, big.NewRat(rng.Int64N(2)*2-1, 1))
	}
	long := 0
	for i := range 20_000 {
		a, b := number(), number()
		if i%8 < 2 { // A sum that is whole, or zero.
			b.Sub(big.NewRat(int64(i%8), 1), a)
		}
		if _, _, isShort := toShorts(a, b); !isShort {
			long++
		}
		before := a.String() + b.String()
		for _, pair := range [][2]*big.Rat{
			{Add(a, b), new(big.Rat).Add(a, b)}, {Sub(a, b), new(big.Rat).Sub(a, b)}, {Sub(Zero, a), new(big.Rat).Neg(a)},
			{Mul(a, b), new(big.Rat).Mul(a, b)}, {Quo(b, a), new(big.Rat).Quo(b, a)},
		} {
			got, want := pair[0], pair[1]
			if got.String() != want.String() || got.IsInt() != want.IsInt() || a.String()+b.String() != before {
				t.Fatalf("with %v and %v: %v, want %v", a, b, got, want)
			}
		}
		if want, _ := a.Float64(); Float(a) != want {
			t.Fatalf("Float(%v) = %v, want %v", a, Float(a), want)
		}
	}
	if long < 5000 || long > 18_000 {
		t.Errorf("%d pairs were long", long)
	}
}

func TestFloatsConvertAsInBigRat(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	floats := []float64{0, 0.5, -0.75, 1e300, math.SmallestNonzeroFloat64, math.MaxFloat64, 1<<52 - 0.5}
	for range 20_000 {
		floats = append(floats, math.Ldexp(rng.Float64()-0.5, rng.IntN(1200)-1100))
	}
	for _, f := range floats {
		got := FromFloat(f)
		if want := new(big.Rat).SetFloat64(f); got.String() != want.String() || Float(got) != f {
			t.Fatalf("%v became %v, and then %v", f, got, Float(got))
		}
		// Dividing by a power of two rounds only below the normal floats.
		smaller := Quo(got, Int(8))
		if want, _ := smaller.Float64(); Float(smaller) != want {
			t.Fatalf("Float(%v) = %v, want %v", smaller, Float(smaller), want)
		}
	}
	for _, f := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		if got := FromFloat(f); got != nil {
			t.Errorf("%v became %v", f, got)
		}
	}
}
