package pricing

import (
	"context"
	"math"
	"sync"

	"github.com/tailrisk/tailrisk/frontend/internal/chainsolve"
	"github.com/tailrisk/tailrisk/frontend/internal/graph"
	"github.com/tailrisk/tailrisk/frontend/internal/scc"
)

// A gainWorker holds the memory for solving one end component. A model may have a
// great many of those, so they share their workers.
type gainWorker struct {
	*graph.SubMDP
	probability []float64

	policy []int32
	// score rates each state's choice, for makeUnichain.
	score []float64
	// risen lists the states whose bias has just risen.
	risen     []int32
	chain     chainsolve.Chain
	recurrent chainsolve.Recurrent
	finder    *scc.Finder
	// component gives each state's component in finder.
	component []int32
}

var gainWorkers = sync.Pool{New: func() any { return new(gainWorker) }}

func (g *GainSolver) borrow() *gainWorker {
	w, n := gainWorkers.Get().(*gainWorker), len(g.mec.States)
	w.SubMDP, w.probability = g.subMDP(), g.m.Probabilities.Float
	if len(w.component) < n {
		w.finder, w.component, w.score = scc.NewFinder(n), make([]int32, n), make([]float64, n)
	}
	w.score = w.score[:n]
	w.recurrent.Anchor = g.anchor
	return w
}

func (g *GainSolver) release(w *gainWorker) {
	g.anchor = w.recurrent.Anchor
	w.SubMDP, w.probability = nil, nil
	gainWorkers.Put(w)
}

// makeUnichain leads all states into the policy's recurrent class of the best
// mean score, and returns that class. It leaves the policy's chain in w.chain.
func (w *gainWorker) makeUnichain(ctx context.Context) (class []int32, err error) {
	w.buildChain()
	w.finder.Reset()
	if err := w.finder.SearchRange(ctx, scc.Rows(w.chain.Start, w.chain.Target), 0, int32(w.States())); err != nil {
		return nil, err
	}
	best, classes := math.Inf(-1), 0
	for k, transient := range w.transientComponents() {
		if transient {
			continue
		}
		states, total := w.finder.Component(k), 0.0
		for _, s := range states {
			total += w.score[s]
		}
		classes++
		if classes == 1 || total/float64(len(states)) > best {
			best, class = total/float64(len(states)), states
		}
	}
	if classes > 1 {
		w.Attract(w.policy, class[0], w.probability)
		w.buildChain()
	}
	return class, ctx.Err()
}

// transientComponents tells which components in finder the chain can leave.
func (w *gainWorker) transientComponents() []bool {
	transient := make([]bool, w.finder.Count())
	for k := range transient {
		for _, s := range w.finder.Component(k) {
			w.component[s] = int32(k)
		}
	}
	for s, k := range w.component[:w.States()] {
		for _, t := range w.chain.Target[w.chain.Start[s]:w.chain.Start[s+1]] {
			if w.component[t] != k {
				transient[k] = true
			}
		}
	}
	return transient
}

func (w *gainWorker) buildChain() {
	w.chain.Reset()
	for _, a := range w.policy {
		for b := w.BranchStart[a]; b < w.BranchStart[a+1]; b++ {
			w.chain.Add(w.Target[b], w.probability[w.Prob[b]])
		}
		w.chain.EndState(0)
	}
}
