package frontend

import (
	"context"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/property"
	"github.com/tailrisk/tailrisk/frontend/internal/query"
	"github.com/tailrisk/tailrisk/frontend/internal/read"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
	"github.com/tailrisk/tailrisk/frontend/model"
)

// LoadOptions tune Load. The zero value is a good choice.
type LoadOptions struct {
	// Constants gives values, as PRISM expressions, to the model's open constants
	// and to names that queries use.
	Constants map[string]string
	// Initial is a state expression that picks one of several initial states. With "*"
	// a strategy picks, in a first step that earns nothing, while the variable start is true.
	Initial string
	// AllInitial accepts several initial states. Such a model can be described,
	// but queried only by a property with a filter.
	AllInitial bool
	// StopAt is a state expression past which a PRISM or JANI model is not built. A query
	// is then refused unless its target holds wherever that expression does.
	StopAt string
	// Queries, if given, are all that the model will be asked. If each is a property or a
	// total, or if StopAtTarget is set, an empty StopAt is taken to be their common target.
	Queries      []string
	StopAtTarget bool
	// Strict refuses a model that needs a repair.
	Strict bool
	// MaxStates refuses a larger model; 0 is the default limit.
	MaxStates int
	// Progress, if set, is called now and then with the states found so far.
	Progress func(states int)
}

// Load reads a model in any supported format.
func Load(ctx context.Context, path string, o LoadOptions) (*model.Model, error) {
	anyInitial := o.Initial == mdp.AnyInitial
	if anyInitial {
		o.Initial, o.AllInitial = "", true
	}
	options := source.Options{
		Constants: o.Constants, Initial: o.Initial, AllInitial: o.AllInitial, StopAt: o.StopAt,
		Strict: o.Strict, MaxStates: o.MaxStates, Progress: o.Progress,
	}
	if len(o.Queries) > 0 && o.StopAt == "" {
		options.ProposeStop = func(outline *mdp.MDP) string { return commonTarget(ctx, outline, o.Queries) }
		options.OnlyAdvise = !o.StopAtTarget && slices.ContainsFunc(o.Queries, func(text string) bool { return !stopsByDefault(text) })
	}
	m, err := read.File(ctx, path, options)
	if err != nil {
		return nil, err
	}
	if anyInitial {
		m, _ = m.PickingInitial()
	}
	sealed := model.Model(mdp.Seal(m))
	return &sealed, nil
}

// stopsByDefault leaves out reach, whose results have always described the whole model.
func stopsByDefault(text string) bool {
	objective, _ := query.Written(text)
	return IsProperty(text) || objective == query.Total
}

// commonTarget returns a state expression for where the runs of all queries end, or "" if some never do.
func commonTarget(ctx context.Context, outline *mdp.MDP, queries []string) string {
	var targets []string
	for _, text := range queries {
		_, target := query.Written(text)
		if IsProperty(text) {
			t, err := property.Translate(outline, text, ctx.Err)
			if err != nil {
				return ""
			}
			target = t.Target
		}
		if target == "" {
			return ""
		}
		if !slices.Contains(targets, target) {
			targets = append(targets, target)
		}
	}
	if len(targets) == 1 {
		return targets[0]
	}
	return "(" + strings.Join(targets, ") & (") + ")"
}

func unseal(m *model.Model) *mdp.MDP { return mdp.Open(mdp.Sealed(*m)) }

func sizeOf(m *mdp.MDP) Size {
	m = m.Base()
	size := Size{Type: "mdp", States: m.States(), Choices: m.Choices(), Transitions: m.Transitions(), StopAt: m.StopAt}
	if m.Chain {
		size.Type = "dtmc"
	}
	return size
}
