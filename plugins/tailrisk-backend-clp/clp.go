//go:build clp && cgo

// Command tailrisk-backend-clp is the plugin for COIN-OR's LP solver. It needs
// CLP's headers (coinor-libclp-dev and zlib1g-dev on Debian):
//
//	go build -tags clp ./plugins/tailrisk-backend-clp
//
// It returns only a status and a basis, both of them hints for the host.
package main

/*
#cgo pkg-config: clp
#include <stdlib.h>
#include <Clp_C_Interface.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

// Otherwise each small problem maps its memory from the kernel, and hands it back.
static void keep_freed_memory(void) {
#ifdef __GLIBC__
	mallopt(M_TRIM_THRESHOLD, 64 << 20);
	mallopt(M_MMAP_THRESHOLD, 16 << 20);
#endif
}
*/
import "C"

import (
	"context"
	"math"
	"runtime"
	"slices"
	"unsafe"

	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/plugins"
)

// At CLP's own tolerance of 1e-7, one Netlib basis in ten is not exactly optimal.
const tolerance = 1e-10

// About one small random LP in 3,000 comes out of CLP's presolve with a wrong
// basis or status, or aborts in it. So it is kept for problems of more rows than
// this, and the dual simplex then goes over its result.
const presolveRows = 500

// What Clp_status returns.
const (
	optimal = iota
	primalInfeasible
	dualInfeasible
)

// Where CLP puts a column, or a row's activity.
const (
	free = iota
	basic
	atUpper
	atLower
)

func main() {
	C.keep_freed_memory()
	// CLP uses one thread, and waking more costs more than a small problem does.
	runtime.GOMAXPROCS(1)
	plugins.Serve(plugins.Plugin{Solver: "CLP", Version: C.GoString(C.Clp_Version()), SolveLP: solve})
}

func solve(_ context.Context, p *lp.Problem, start *lp.Basis) (*lp.Solution, error) {
	// Unscaled, a cost of 1e25 would abort the process.
	f := plugins.Scale(p)
	m := load(f)
	defer C.Clp_deleteModel(m.clp)
	if start != nil {
		m.setBasis(start)
	} else if len(p.Rows) > presolveRows {
		C.Clp_initialSolve(m.clp)
	}
	m.optimise(f)
	isStray := func(v variable) bool { return v.isFree() && v.isOffItsBounds() }
	if m.status() == lp.Optimal && slices.ContainsFunc(m.variables(f), isStray) {
		m.fixSigns(f)
		m.optimise(f)
	}
	return &lp.Solution{Status: m.status(), Basis: m.basis(f)}, nil
}

type model struct{ clp unsafe.Pointer }

func load(f *plugins.Floats) model {
	m := model{C.Clp_newModel()}
	C.Clp_setLogLevel(m.clp, 0)
	C.Clp_loadProblem(m.clp, C.int(len(f.Cost)), C.int(len(f.RowLower)),
		(*C.CoinBigIndex)(unsafe.SliceData(f.Start)), (*C.int)(unsafe.SliceData(f.Row)), doubles(f.Value),
		doubles(f.ColumnLower), doubles(f.ColumnUpper), doubles(f.Cost), doubles(f.RowLower), doubles(f.RowUpper))
	C.Clp_setPrimalTolerance(m.clp, tolerance)
	C.Clp_setDualTolerance(m.clp, tolerance)
	// If CLP cycles, the host goes on from its last basis.
	C.Clp_setMaximumIterations(m.clp, C.int(min(math.MaxInt32, 10_000+100*int64(len(f.Cost)+len(f.RowLower)))))
	return m
}

// doubles passes infinities as they are: CLP takes whatever is past 1e27 for one.
func doubles(numbers []float64) *C.double { return (*C.double)(unsafe.SliceData(numbers)) }

func (m model) setBasis(b *lp.Basis) {
	codes := [...]C.uchar{lp.AtLower: atLower, lp.AtUpper: atUpper, lp.Basic: basic, lp.AtZero: free}
	var statuses []C.uchar
	for _, at := range slices.Concat(b.Columns, b.Rows) {
		statuses = append(statuses, codes[at])
	}
	C.Clp_copyinStatus(m.clp, unsafe.SliceData(statuses))
}

func (m model) optimise(f *plugins.Floats) {
	C.Clp_dual(m.clp, 0)
	// The dual simplex gives free variables bounds of its own, and may stop at those.
	// The primal simplex goes on from there, finds the vertex where an unbounded ray begins,
	// and cleans up what is optimal only when scaled. It runs only for these reasons,
	// since on a flow LP it may drop an optimal basis and start from nothing.
	switch solved := m.status() == lp.Optimal; {
	case solved && C.Clp_secondaryStatus(m.clp) != 0:
		C.Clp_scaling(m.clp, 0)
		C.Clp_primal(m.clp, 0)
	case !solved || slices.ContainsFunc(m.variables(f), variable.isOffItsBounds):
		C.Clp_primal(m.clp, 0)
	}
}

// fixSigns gives each free column the bound 0, on the side that keeps its value. Where many
// points are optimal, CLP may leave a free column at any value without making it basic.
// The optimum stays the same, and a column that is not basic now has to be 0.
func (m model) fixSigns(f *plugins.Floats) {
	lower, upper := slices.Clone(f.ColumnLower), slices.Clone(f.ColumnUpper)
	for j, v := range m.variables(f)[:len(f.Cost)] {
		switch {
		case !v.isFree():
		case v.value < 0:
			upper[j] = 0
		default:
			lower[j] = 0
		}
	}
	C.Clp_chgColumnLower(m.clp, doubles(lower))
	C.Clp_chgColumnUpper(m.clp, doubles(upper))
}

func (m model) status() lp.Status {
	switch C.Clp_status(m.clp) {
	case optimal:
		return lp.Optimal
	case primalInfeasible:
		return lp.Infeasible
	case dualInfeasible:
		return lp.Unbounded
	}
	return lp.Unknown
}

func (m model) basis(f *plugins.Floats) *lp.Basis {
	if C.Clp_statusExists(m.clp) == 0 {
		return nil
	}
	var at []lp.Position
	for _, v := range m.variables(f) {
		at = append(at, v.position())
	}
	columns := len(f.Cost)
	return &lp.Basis{Columns: at[:columns:columns], Rows: at[columns:]}
}

// A variable is a column, or a row's activity, as CLP has left it.
type variable struct {
	isBasic             bool
	value, lower, upper float64
}

// variables returns the columns and then the rows.
func (m model) variables(f *plugins.Floats) []variable {
	const statusBits = 7
	values := slices.Concat(
		unsafe.Slice((*float64)(C.Clp_getColSolution(m.clp)), len(f.Cost)),
		unsafe.Slice((*float64)(C.Clp_getRowActivity(m.clp)), len(f.RowLower)),
	)
	lower, upper := slices.Concat(f.ColumnLower, f.RowLower), slices.Concat(f.ColumnUpper, f.RowUpper)
	variables := make([]variable, len(values))
	for k, status := range unsafe.Slice(C.Clp_statusArray(m.clp), len(values)) {
		variables[k] = variable{status&statusBits == basic, values[k], lower[k], upper[k]}
	}
	return variables
}

func (v variable) isFree() bool { return math.IsInf(v.lower, -1) && math.IsInf(v.upper, 1) }

// position goes by the value of what is not basic, as CLP also leaves variables
// "fixed", between their bounds, or at bounds of its own making.
func (v variable) position() lp.Position {
	switch {
	case v.isBasic:
		return lp.Basic
	case v.isFree():
		return lp.AtZero
	case v.upper-v.value < v.value-v.lower:
		return lp.AtUpper
	}
	return lp.AtLower
}

// isOffItsBounds reports whether v is not basic, and is not where its position says. A miss within
// the tolerance counts too: where two columns are nearly alike, the basis's own point can be far away.
func (v variable) isOffItsBounds() bool {
	const rounding = 1e-14
	expected := [...]float64{lp.AtLower: v.lower, lp.AtUpper: v.upper, lp.Basic: v.value, lp.AtZero: 0}[v.position()]
	return math.Abs(v.value-expected) > rounding*max(1, math.Abs(v.value))
}
