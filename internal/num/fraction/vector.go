package fraction

import "math/big"

// A Vector holds the numbers Num[i]/Den.
type Vector struct {
	Num []big.Int
	Den *big.Int
}

// FromRats puts values over their least common denominator. A nil value is 0.
func (w *Scratch) FromRats(values []*big.Rat) Vector {
	v := Vector{Num: make([]big.Int, len(values)), Den: one}
	for _, a := range values {
		if a != nil {
			v.Den = w.LCM(v.Den, a.Denom())
		}
	}
	for i, a := range values {
		if a != nil {
			w.Expand(&v.Num[i], a.Num(), a.Denom(), v.Den)
		}
	}
	return v
}

// FromSums puts sums over one denominator.
func (w *Scratch) FromSums(sums []Sum) Vector {
	v := Vector{Num: make([]big.Int, len(sums)), Den: one}
	for i := range sums {
		if sums[i].Num.Sign() != 0 {
			v.Den = w.LCM(v.Den, sums[i].Den())
		}
	}
	for i := range sums {
		w.Expand(&v.Num[i], &sums[i].Num, sums[i].Den(), v.Den)
	}
	return v
}

// Floats returns v's numbers as an Estimate takes them.
func (v Vector) Floats() []float64 {
	values := make([]float64, len(v.Num))
	for i := range values {
		values[i] = RoundQuotient(&v.Num[i], v.Den).Float()
	}
	return values
}

// Integers returns values times their least common denominator, and that. Sums of them need no long GCD.
func Integers(values []*big.Rat) (scaled []*big.Rat, scale *big.Rat) {
	common := new(Scratch).FromRats(values)
	scaled = make([]*big.Rat, len(values))
	for i := range scaled {
		scaled[i] = new(big.Rat).SetInt(&common.Num[i])
	}
	return scaled, new(big.Rat).SetInt(common.Den)
}
