package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const library = `package library

import hidden "example.com/m/internal/old"

type Fault = hidden.Fault
const Half = 0.5

type Sealed hidden.Thing

type Point struct{ X, y int }

func (Point) Norm() float64 { return 0 }

type Solver interface{ Solve(Point) error }
`

func TestOnlyIncompatibleChangesFail(t *testing.T) {
	dir := t.TempDir()
	write := func(name, content string) {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	write("go.mod", "module example.com/m\ngo 1.26\n")
	write("internal/old/thing.go", "package thing\ntype Thing struct{ parts []int }\ntype Fault struct{ Line int }\ntype Bare struct{}")
	write("internal/moved/thing.go", "package thing\ntype Thing struct{ pieces []string }\ntype Fault struct{ Line int }")
	write("library.go", library)
	stored := filepath.Join(dir, "released.txtar")
	if err := store(module(dir), stored); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ from, to, complaint string }{
		{"internal/old", "internal/moved", ""},
		{"X, y int", "X, Z int", ""},
		{"X, y int", "x, y int", "Point.X: removed"},
		{"X, y int", "X int; y []int", "comparable"},
		{"hidden.Fault", "hidden.Bare", "Line: removed"},
		{"0.5", "0.25", "Half: value changed"},
		{"(Point) Norm", "(*Point) Norm", "Norm: removed"},
		{"error }", "error; Close() }", "Solver.Close: added"},
		{"package library", "package main", "example.com/m: removed"},
	} {
		write("library.go", strings.Replace(library, c.from, c.to, 1))
		err := check(module(dir), stored)
		if (err == nil) != (c.complaint == "") || err != nil && !strings.Contains(err.Error(), c.complaint) {
			t.Errorf("with %q: got %v, want %q", c.to, err, c.complaint)
		}
	}
}
