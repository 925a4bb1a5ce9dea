package verify

import (
	"context"
	"math"
	"math/big"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/internal/num/directed"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// An upperArithmetic never returns less than the true result. It keeps an exact 0 in add and mul.
type upperArithmetic[T any] interface {
	above(x *big.Rat) T
	// count is exact, for a count that is at most one step's increment.
	count(n int64) T
	// rational is nil for a number that bounds nothing.
	rational(x T) *big.Rat
	isZero(x T) bool
	add(a, b T) T
	// mul takes a b that is exact and not negative.
	mul(a, b T) T
	max(a, b T) T
	// beats steers the policy, and decides nothing.
	beats(a, b T) bool
	// expect returns what a choice is worth.
	expect(l *lookahead[T], choice int32) T
	// solve returns values that satisfy a block's inequalities, and a choice of its process for each state.
	solve(ctx context.Context, b *block, earns []T) (values []T, policy []int32, err error)
}

// upperFloats has the model's probabilities as a directed.Sum takes them. After an
// overflow, all that depends on it is infinite or NaN.
type upperFloats struct{ probability []float64 }

func factors(t *mdp.Table) []float64 {
	factors := make([]float64, len(t.Exact))
	for i, p := range t.Exact {
		factors[i] = directed.Factor(p, t.Float[i])
	}
	return factors
}

func (*upperFloats) above(x *big.Rat) float64 { return directed.Above(x) }
func (*upperFloats) count(n int64) float64    { return float64(n) }
func (*upperFloats) isZero(x float64) bool    { return x == 0 }
func (*upperFloats) max(a, b float64) float64 { return max(a, b) }
func (*upperFloats) beats(a, b float64) bool  { return a > b+0x1p-43*math.Abs(b) }

func (*upperFloats) rational(x float64) *big.Rat {
	if !directed.Finite(x) {
		return nil
	}
	return exact.FromFloat(x)
}

func (*upperFloats) add(a, b float64) float64 {
	if a == 0 || b == 0 {
		return a + b
	}
	var sum directed.Sum
	sum.Add(1, a+b)
	return sum.Above()
}

func (*upperFloats) mul(a, b float64) float64 {
	if a == 0 {
		return 0
	}
	var product directed.Sum
	product.Add(a, b)
	return product.Above()
}

func (f *upperFloats) expect(l *lookahead[float64], choice int32) float64 {
	var sum directed.Sum
	first, last := l.start[choice], l.start[choice+1]
	kind, prob := l.kind[first:last], l.prob[first:last]
	successors, probability := l.successors, f.probability
	for o, t := range l.target[first:last] {
		next := &successors[kind[o]]
		sum = sum.Plus(probability[prob[o]], next.values[t]+next.bonus)
	}
	if l.accrual != nil {
		sum = sum.Plus(1, l.accrual[choice])
	}
	return sum.Above()
}

func (f *upperFloats) solve(ctx context.Context, b *block, earns []float64) ([]float64, []int32, error) {
	for {
		values, policy, err := b.solver.Above(ctx, earns)
		if err != nil && ctx.Err() != nil {
			return nil, nil, ctx.Err()
		}
		if err != nil {
			return nil, nil, errImprecise
		}
		v := Vector{Float: append(values, 0)}
		if v.valid(len(b.states)+1) && b.satisfies(func(s, c int32) bool { return surelyFalls(b.process, f.probability, s, c, v.Float, earns[c]) }) {
			return values, policy, nil
		}
		if !b.solver.Widen() {
			return nil, nil, errImprecise
		}
	}
}

// satisfies reports whether something holds for every choice of b's process.
func (b *block) satisfies(holds func(s, choice int32) bool) bool {
	for s := range int32(len(b.states)) {
		for c := b.process.ChoiceStart[s]; c < b.process.ChoiceStart[s+1]; c++ {
			if !holds(s, c) {
				return false
			}
		}
	}
	return true
}

// upperRationals is exact.
type upperRationals struct{ probability []*big.Rat }

func (*upperRationals) above(x *big.Rat) *big.Rat    { return x }
func (*upperRationals) rational(x *big.Rat) *big.Rat { return x }
func (*upperRationals) isZero(x *big.Rat) bool       { return x.Sign() == 0 }
func (*upperRationals) add(a, b *big.Rat) *big.Rat   { return exact.Add(a, b) }
func (*upperRationals) mul(a, b *big.Rat) *big.Rat   { return exact.Mul(a, b) }
func (*upperRationals) max(a, b *big.Rat) *big.Rat   { return exact.Max(a, b) }
func (*upperRationals) beats(a, b *big.Rat) bool     { return exact.Cmp(a, b) > 0 }

func (*upperRationals) count(n int64) *big.Rat {
	if n == 0 {
		return exact.Zero
	}
	return new(big.Rat).SetInt64(n)
}

func (r *upperRationals) expect(l *lookahead[*big.Rat], choice int32) *big.Rat {
	sum := exact.Zero
	if l.accrual != nil {
		sum = l.accrual[choice]
	}
	for o := l.start[choice]; o < l.start[choice+1]; o++ {
		next := &l.successors[l.kind[o]]
		sum = exact.Add(sum, exact.Mul(r.probability[l.prob[o]], exact.Add(next.values[l.target[o]], next.bonus)))
	}
	return sum
}

func (*upperRationals) solve(ctx context.Context, b *block, earns []*big.Rat) ([]*big.Rat, []int32, error) {
	values, policy, err := b.solver.Exact(ctx, earns)
	if err != nil {
		return nil, nil, err
	}
	v := Vector{Exact: append(values, exact.Zero)}
	if !v.valid(len(b.states)+1) || !b.satisfies(func(s, c int32) bool { return exact.Add(rise(b.process, s, c, v.at), earns[c]).Sign() <= 0 }) {
		return nil, nil, errBadGuess
	}
	return values, policy, nil
}
