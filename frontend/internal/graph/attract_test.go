package graph

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/mdptest"
)

// reaching tells which states can reach goal under a policy.
func reaching(sub *SubMDP, policy []int32, goal int32) []bool {
	reaches := make([]bool, len(policy))
	reaches[goal] = true
	for range policy {
		for s, a := range policy {
			reaches[s] = reaches[s] || a >= 0 && slices.ContainsFunc(sub.Successors(a), func(t int32) bool { return reaches[t] })
		}
	}
	return reaches
}

func TestAttractChangesOnlyWhatMissesTheGoal(t *testing.T) {
	changed := 0
	for seed := range uint64(500) {
		m, _ := randomModel(seed)
		mecs, err := MECs(t.Context(), m)
		if err != nil {
			t.Fatal(err)
		}
		rng, probability := rand.New(rand.NewPCG(seed, 2)), m.Probabilities.Float
		if seed%2 == 0 { // Every probability has underflowed.
			probability = make([]float64, len(probability))
		}
		for _, mec := range mecs {
			sub := NewSubMDP(m, mec)
			before, goal := absent(sub.States()), rng.Int32N(int32(sub.States()))
			for a, s := range sub.Owner {
				if rng.IntN(2) == 0 {
					before[s] = int32(a)
				}
			}
			after := slices.Clone(before)
			sub.Attract(after, goal, probability)
			if slices.Contains(reaching(sub, after, goal), false) {
				t.Fatalf("seed %d: some state misses %d under %v", seed, goal, after)
			}
			for s, reached := range reaching(sub, before, goal) {
				if reached && after[s] != before[s] || !reached && sub.Owner[after[s]] != int32(s) {
					t.Fatalf("seed %d: state %d went from choice %d to %d", seed, s, before[s], after[s])
				}
				if after[s] != before[s] {
					changed++
				}
			}
		}
	}
	if changed < 500 {
		t.Errorf("only %d choices were changed", changed)
	}
}

func TestAttractTakesTheLikeliestChoice(t *testing.T) {
	m := mdptest.Build(2, func(int) []mdptest.Choice {
		toGoal := func(weight int64) mdptest.Choice { return mdptest.Choice{{To: 0, Weight: weight}, {To: 1, Weight: 5}} }
		return []mdptest.Choice{toGoal(1), toGoal(9), toGoal(3)}
	})
	policy := absent(2)
	NewSubMDP(m, MEC{States: []int32{0, 1}, Inner: []int32{0, 1, 2, 3, 4, 5}}).Attract(policy, 0, m.Probabilities.Float)
	if !slices.Equal(policy, []int32{-1, 4}) {
		t.Errorf("got %v", policy)
	}
}
