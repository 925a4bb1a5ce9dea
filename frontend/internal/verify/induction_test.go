package verify_test

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/frontend/internal/goal"
	"github.com/tailrisk/tailrisk/frontend/internal/verify"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// byInduction claims a bound on the greatest expectation.
func byInduction(bound string) func() *certificate {
	return func() *certificate {
		c := &certificate{Claim: verify.Claim{Upper: atMost(bound)}, Proof: leaf(verify.Vector{}, weigh(0, goal.Mean, "1"))}
		c.Proof.Leaf.Induction = true
		return c
	}
}

func TestInduction(t *testing.T) {
	for _, objective := range []string{"reach s>0", "mean"} {
		confirm(t, gamble(), objective+": max E", byInduction("9.0000000000001"),
			change{"a bound below the optimum", uncovered, setClaim(verify.Claim{Upper: atMost("8.999999999999999999999")})},
			change{"values beside it", "no values of its own", setValues(doubles(9, 5, 10, 0))},
			change{"a weight above all doubles", "", func(c *certificate) { c.Proof.Leaf.Multipliers[0].Weight = rat("1e400") }},
			change{"a weight below all doubles", "", func(c *certificate) { c.Proof.Leaf.Multipliers[0].Weight = tiny }},
		)
	}
}

func TestInductionCountsEveryWayToEnd(t *testing.T) {
	for _, c := range []struct {
		name, query    string
		states         []string
		rewards        string
		optimum, below string
	}{
		{"staying beats going on", "reach s=1", []string{"1 | 0", "1"}, "0 -3", "0", "-1e-30"},
		{"going on beats staying", "mean", []string{"0 | 1", "1"}, "2 3", "3", "2.99999999999999999999"},
		{"a target has no way on", "reach s=1|s=2", []string{"1 | 3", "2 | 0", "2", "3"}, "0 1 9 0", "1", "0.99999999999999999999"},
		{"a tie below the greatest payoff", "reach s>1", []string{"1 2 2 | 3 4", "2", "2", "3", "4"}, "0 0 5 0 7", "5", "4.99999999999999999999"},
		{"a rare payoff", "reach s>1", []string{"1 2 2 | 2", "2 2 3", "2", "3"}, "0 0 0 9e-40", "1.00000000000001e-40", "0.99999999999999999999e-40"},
		{"payoffs that cancel", "reach s>0", []string{"1 2 3 | 3", "1", "2", "3"}, "0 3 1152921504606846976 -1152921504606846976", "1e5", "0.99999999999999999999"},
		{"payoffs near overflow", "reach s>0", []string{"1 2 | 2", "1", "2"}, "0 1.5e308 -1e308", "2.5000001e307", "2.4999999999999999999e307"},
		{"a cycle that no run reaches", "reach s=1", []string{"1 | 1", "2", "3", "2"}, "0 4 0 0", "4", "3.99999999999999999999"},
	} {
		confirm(t, model(c.states, c.rewards), c.query+": max E", byInduction(c.optimum),
			change{c.name, uncovered, setClaim(verify.Claim{Upper: atMost(c.below)})})
	}
}

func TestInductionRefusesCycles(t *testing.T) {
	for name, states := range map[string][]string{
		"through the start":   {"1 | 2", "0 2", "2"},
		"after the start":     {"1 | 2", "3", "2", "1 2"},
		"a likely self-loop":  {"0 2 | 1", "1", "2"},
		"a self-loop further": {"1 | 1", "1 2", "2"},
	} {
		m := model(states, strings.Repeat("1 ", len(states)))
		for _, arithmetic := range []verify.Arithmetic{verify.Directed, verify.Rational} {
			_, _, err := byInduction("1")().Confirm(t.Context(), m, bind(t, m, "reach s=2: max E"), arithmetic)
			wantRefusal(t, name, err, "without cycles")
		}
	}
}

// Thirds and sevenths are rounded in every sum, and the states are in no topological order.
func TestInductionIsJustAboveTheExactOptimum(t *testing.T) {
	for seed := range uint64(100) {
		n, ends := 30, 5
		if seed < 3 { // Some of these layers are wide enough for the cores to share.
			n, ends = 5000, 3000
		}
		rng := rand.New(rand.NewPCG(seed, 11))
		// The state at depth i is state[i], and leads only to deeper ones.
		state := []int{0}
		for _, s := range rng.Perm(n - 1) {
			state = append(state, s+1)
		}
		lines, rewards, best := make([]string, n), make([]string, n), exact.Zeros(n)
		for i := n - 1; i >= 0; i-- {
			s := state[i]
			lines[s], rewards[s] = strconv.Itoa(s), strconv.Itoa(rng.IntN(21)-10)+"/7"
			if i >= n-ends {
				best[s] = rat(rewards[s])
				continue
			}
			var choices []string
			for k := range 2 {
				choice, mean := "", exact.Zero
				for range 3 {
					next := state[i+1+rng.IntN(n-1-i)]
					choice += " " + strconv.Itoa(next)
					mean = exact.Add(mean, exact.Mul(rat("1/3"), best[next]))
				}
				choices = append(choices, choice)
				if k == 0 || mean.Cmp(best[s]) > 0 {
					best[s] = mean
				}
			}
			lines[s] = strings.Join(choices, " |")
		}
		confirm(t, model(lines, strings.Join(rewards, " ")), "mean: max E", byInduction(exact.Add(best[0], rat("1e-12")).RatString()),
			change{"below the optimum", uncovered, setClaim(verify.Claim{Upper: goal.Bound{Value: exact.Sub(best[0], tiny)}})})
	}
}
