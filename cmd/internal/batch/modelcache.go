package batch

import (
	"context"
	"os"
	"runtime/debug"
	"strings"

	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/frontend/model"
)

// With less memory than this in use, a collection between models is not worth its time.
const worthFreeing = 128 << 20

// A modelCache keeps the last model, as lists tend to ask one model many questions.
type modelCache struct {
	id    string
	model *model.Model
	// builtFor is the query at whose target the building may have stopped, or "" if it could not.
	builtFor string
	// isListed says that the file is known to list its states, so that its model is the same for any query.
	isListed bool
}

// load returns the model that check would build for a task, whichever task came before.
func (c *modelCache) load(ctx context.Context, t Task) (*model.Model, error) {
	s, id, builtFor := t.Spec, t.model(), ""
	if s.mayStopAtTarget() {
		builtFor = s.Query
	}
	if id == c.id && (builtFor == c.builtFor || c.isListed) {
		return c.model, nil
	}
	mayBeListed := id == c.id && isWhole(c.model)
	*c = modelCache{}
	if memoryOf(os.Getpid()) > worthFreeing {
		debug.FreeOSMemory()
	}
	options := s.LoadOptions()
	if mayBeListed {
		// Told to stop everywhere, Load builds next to nothing, unless the file lists its states.
		probe := options
		probe.StopAt = "true"
		if m, err := frontend.Load(ctx, t.Files[0].Path, probe); err == nil && isWhole(m) {
			*c = modelCache{id: id, model: m, isListed: true}
			return m, nil
		}
	}
	m, err := frontend.Load(ctx, t.Files[0].Path, options)
	if err != nil {
		return nil, err
	}
	if !isWhole(m) {
		builtFor = s.Query
	}
	*c = modelCache{id: id, model: m, builtFor: builtFor}
	return m, nil
}

func isWhole(m *model.Model) bool { return frontend.SizeOf(m).StopAt == "" }

// LoadOptions returns how the model is built for s.
func (s Spec) LoadOptions() frontend.LoadOptions {
	options := frontend.LoadOptions{
		Constants: s.Constants, Initial: s.Initial, Strict: s.Strict, MaxStates: s.MaxStates,
		AllInitial: s.Initial == "" && frontend.IsProperty(s.Query),
	}
	if s.StopAtTarget == nil || *s.StopAtTarget {
		options.Queries = []string{s.Query}
		options.StopAtTarget = s.StopAtTarget != nil
	}
	return options
}

// mayStopAtTarget reports whether frontend.Load may build less than the whole model for s.
func (s Spec) mayStopAtTarget() bool {
	if s.StopAtTarget != nil {
		return *s.StopAtTarget
	}
	return frontend.IsProperty(s.Query) || strings.HasPrefix(strings.TrimSpace(s.Query), "total")
}
