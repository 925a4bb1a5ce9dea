package mps

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

func TestAStartForHighsReadsBackAndHasTheRightSize(t *testing.T) {
	p := &lp.Problem{
		Columns: []lp.Column{{Lower: exact.Zero, Upper: exact.One, Entries: []lp.Entry{{Row: 0, Value: exact.One}}}, {Entries: []lp.Entry{{Row: 2, Value: exact.One}}}},
		Rows:    []lp.Row{{Upper: exact.One}, {}, {Lower: exact.Zero}},
	}
	fitting := &lp.Basis{Columns: []lp.Position{lp.AtUpper, lp.Basic}, Rows: []lp.Position{lp.Basic, lp.Basic, lp.AtLower}}
	tooLarge := &lp.Basis{Columns: []lp.Position{lp.Basic, lp.Basic}, Rows: fitting.Rows}
	ofRows := &lp.Basis{Columns: []lp.Position{lp.AtLower, lp.AtZero}, Rows: []lp.Position{lp.Basic, lp.Basic, lp.Basic}}
	for given, want := range map[*lp.Basis]*lp.Basis{fitting: fitting, tooLarge: ofRows, nil: ofRows} {
		var file bytes.Buffer
		if err := WriteHighsBasis(&file, p, given); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadBasis(file.Bytes(), p); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%v came back as %v, %v", given, got, err)
		}
	}
}
