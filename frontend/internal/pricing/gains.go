package pricing

// Unichain policy iteration for mean payoff (Puterman, section 8.6), adapted to a MEC.
// There every state reaches every other, so one gain is optimal from all of them, and a
// policy with one recurrent class attains it. We keep to such policies. If an improvement
// makes a new recurrent class, that class holds a state that changed, so its gain is
// higher, and the other states are led into it. If not, the gain stays and the bias
// rises. Either way no policy returns.
//
// We improve by several Gauss-Seidel sweeps, which only raise the bias, so that argument
// stands. A sweep that raises nothing shows that no gain is higher, and ends the search.
// Where a policy's equations fill in under elimination, relative value iteration has a try.

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tailrisk/tailrisk/frontend/internal/chainsolve"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
)

const (
	// discountRate is the probability that a step ends a run, in improveDiscounted.
	discountRate = 0x1p-30
	// stalledRounds bounds the rounds in a row in which the gain does not rise,
	// beyond one for each state.
	stalledRounds = 32
	// gainTolerance is how far the bound on a gain may lie above it, relative to the rewards earned.
	gainTolerance = 0x1p-36
)

// A GainSolver finds the best mean payoff in one end component, each time starting from
// the last policy. Rewards are by position in the MEC's Inner. It is not for
// concurrent use.
type GainSolver struct {
	m   *mdp.MDP
	mec graph.MEC
	// These are nil until a component of several states is first solved.
	sub    *graph.SubMDP
	policy []int32
	// anchor is kept here, so that no result depends on which component a worker solved before.
	anchor int32
	// bias is set while value iteration stands in for policy iteration, and mixesSlowly once it has given up.
	bias        []float64
	mixesSlowly bool
}

// A GainSolution is an optimal policy in a MEC. Its slices are by position in the MEC's States.
type GainSolution struct {
	// Policy holds positions in the MEC's Inner, and has one recurrent class.
	Policy []int32
	// Frequency is the policy's share of time in each state.
	Frequency []float64
	// Value is, nearly, the greatest reward + P·Bias − Bias of any inner choice.
	Bias  []float64
	Value float64
}

// NewGainSolver returns a solver for an end component of m.
func NewGainSolver(m *mdp.MDP, mec graph.MEC) *GainSolver { return &GainSolver{m: m, mec: mec} }

func (g *GainSolver) subMDP() *graph.SubMDP {
	if g.sub == nil {
		g.sub = graph.NewSubMDP(g.m, g.mec)
	}
	return g.sub
}

// Optimal returns a policy with the greatest mean reward.
func (g *GainSolver) Optimal(ctx context.Context, reward []float64) (GainSolution, error) {
	if slices.ContainsFunc(reward, tooLarge) {
		return GainSolution{}, ErrPrecision
	}
	if len(g.mec.States) == 1 {
		best := slices.Max(reward)
		return GainSolution{[]int32{int32(slices.Index(reward, best))}, []float64{1}, []float64{0}, best}, nil
	}
	w := g.borrow()
	defer g.release(w)
	if g.policy == nil {
		g.policy = w.greedy(reward)
	}
	w.policy = append(w.policy[:0], g.policy...)
	w.score = w.earned(reward)
	solution, err := g.optimise(ctx, w, reward)
	if ctx.Err() == nil {
		copy(g.policy, w.policy)
	}
	return solution, err
}

// optimise chooses between policy iteration and value iteration.
func (g *GainSolver) optimise(ctx context.Context, w *gainWorker, reward []float64) (GainSolution, error) {
	if g.bias == nil {
		solution, err := w.iterate(ctx, reward, g.mixesSlowly || w.States() < minValueIterationNodes)
		if !errors.Is(err, chainsolve.ErrFillsIn) {
			return solution, err
		}
		g.bias = make([]float64, w.States())
	}
	solution, err := w.iterateValues(ctx, reward, g.bias)
	if errors.Is(err, errMixesSlowly) || errors.Is(err, ErrPrecision) {
		g.bias, g.mixesSlowly = nil, true
		return w.iterate(ctx, reward, true)
	}
	copy(g.bias, solution.Bias)
	return solution, err
}

func (w *gainWorker) greedy(reward []float64) []int32 {
	policy := make([]int32, w.States())
	for s := range policy {
		own := reward[w.ChoiceStart[s]:w.ChoiceStart[s+1]]
		policy[s] = w.ChoiceStart[s] + int32(slices.Index(own, slices.Max(own)))
	}
	return policy
}

// iterate is policy iteration. Unless it has to persist, it returns chainsolve.ErrFillsIn for a policy that is dear to evaluate.
func (w *gainWorker) iterate(ctx context.Context, reward []float64, persist bool) (GainSolution, error) {
	bestGain, stalled, noisy := math.Inf(-1), 0, 0
	for {
		solution, err := w.evaluate(ctx, reward, persist)
		stalled++
		if errors.Is(err, ErrPrecision) && stalled <= stalledRounds+w.States() {
			if err := w.improveDiscounted(ctx, reward); err != nil {
				return GainSolution{}, err
			}
			continue
		}
		if err != nil {
			return GainSolution{}, err
		}
		if solution.Value > bestGain {
			bestGain, stalled, noisy = solution.Value, 0, 0
		}
		settled := w.raiseBias(ctx, reward, solution) || slices.Equal(w.policy, solution.Policy)
		if slices.Max(w.score) < 16*noise*maxNorm(solution.Bias) {
			noisy++
		}
		if settled || noisy > maxNoisyRounds || stalled > stalledRounds+w.States() {
			copy(w.policy, solution.Policy)
			return solution, ctx.Err()
		}
	}
}

// evaluate makes w.policy unichain, and returns a copy with its gain and bias.
func (w *gainWorker) evaluate(ctx context.Context, reward []float64, persist bool) (GainSolution, error) {
	class, err := w.makeUnichain(ctx)
	if err != nil {
		return GainSolution{}, err
	}
	w.recurrent.Impatient = !persist
	if err := w.recurrent.Refactor(ctx, w.chain, class); err != nil {
		return GainSolution{}, err
	}
	gain, bias, err := w.recurrent.Bias(ctx, w.earned(reward))
	return GainSolution{slices.Clone(w.policy), slices.Clone(w.recurrent.Frequency), bias, gain}, err
}

// tolerance returns how far the bound on the gain may lie above a solution's.
func (s GainSolution) tolerance(reward []float64) float64 {
	size := 0.0
	for state, share := range s.Frequency {
		size += share * math.Abs(reward[s.Policy[state]])
	}
	return gainTolerance * size
}

// improveDiscounted improves a policy that is caught in a part of the chain for longer
// than floats can count. It goes by discounted values, which cannot overflow.
func (w *gainWorker) improveDiscounted(ctx context.Context, reward []float64) error {
	fill(w.chain.Exit, discountRate)
	system, err := chainsolve.Factor(ctx, w.chain)
	if err != nil {
		return err
	}
	values := slices.Clone(w.earned(reward))
	if err := system.SolveInPlace(ctx, values); err != nil {
		return err
	}
	clear(w.score)
	for s, own := range w.policy {
		best, choice := w.bestChoice(int32(s), reward, values)
		if rise := best - w.residual(own, reward, values); rise > noise*(w.magnitude(choice, reward, values)+w.magnitude(own, reward, values)) {
			w.policy[s], w.score[s] = choice, rise
		}
	}
	if slices.Max(w.score) == 0 {
		return ErrPrecision
	}
	return nil
}

// earned returns each state's reward under the policy, in the memory of score.
func (w *gainWorker) earned(reward []float64) []float64 {
	for s, a := range w.policy {
		w.score[s] = reward[a]
	}
	return w.score
}

// bestChoice returns the greatest residual of a choice of s, and that choice.
// It is the inner loop of both kinds of iteration, so it calls nothing.
func (w *gainWorker) bestChoice(s int32, reward, bias []float64) (best float64, choice int32) {
	first, end := w.ChoiceStart[s], w.ChoiceStart[s+1]
	probability, targets, probs, here := w.probability, w.Target, w.Prob[:len(w.Target)], bias[s]
	b, rewards := int(w.BranchStart[first]), reward[first:end]
	best, choice = math.Inf(-1), first
	for i, branchEnd := range w.BranchStart[first+1:][:len(rewards)] {
		sum := rewards[i]
		for ; b < int(branchEnd); b++ {
			sum += probability[probs[b]] * (bias[targets[b]] - here)
		}
		if sum > best {
			best, choice = sum, first+int32(i)
		}
	}
	return best, choice
}

// residual returns reward + P·bias − bias for choice a.
func (w *gainWorker) residual(a int32, reward, bias []float64) float64 {
	sum, here := reward[a], bias[w.Owner[a]]
	for b := w.BranchStart[a]; b < w.BranchStart[a+1]; b++ {
		sum += w.probability[w.Prob[b]] * (bias[w.Target[b]] - here)
	}
	return sum
}

// magnitude returns the size of the terms of a residual, to which its rounding error is proportional.
func (w *gainWorker) magnitude(a int32, reward, bias []float64) float64 {
	size := math.Abs(reward[a])
	for b := w.BranchStart[a]; b < w.BranchStart[a+1]; b++ {
		if t := w.Target[b]; t != w.Owner[a] {
			size += w.probability[w.Prob[b]] * math.Abs(bias[t])
		}
	}
	return size
}
