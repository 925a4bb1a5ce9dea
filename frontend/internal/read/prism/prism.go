// Package prism reads MDPs and Markov chains in the PRISM language.
package prism

import (
	"context"

	"github.com/tailrisk/tailrisk/frontend/internal/mdp"
	"github.com/tailrisk/tailrisk/frontend/internal/read/explore"
	"github.com/tailrisk/tailrisk/frontend/internal/read/source"
)

// Read builds the model in content, the decoded text of the file in path.
func Read(ctx context.Context, path string, content []byte, o source.Options) (*mdp.MDP, error) {
	m, err := explore.Build(ctx, func() *explore.Network { return compile(ctx, parse(ctx, string(content)), o) }, len(content), o)
	if err != nil {
		return nil, source.InFile(ctx, path, err)
	}
	return m, nil
}
