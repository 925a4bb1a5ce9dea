package main

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"

	"golang.org/x/tools/txtar"
)

// A module is the folder that has its go.mod.
type module string

func (m module) list(args ...string) (string, error) {
	cmd := exec.Command("go", append([]string{"list"}, args...)...)
	cmd.Dir = string(m)
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%v: %w", cmd, err)
	}
	return strings.TrimSpace(string(output)), nil
}

// importer is the standard library's, which always understands the compiler in use.
func (m module) importer() types.Importer {
	return importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		file, err := m.list("-export", "-f", "{{.Export}}", path)
		if err != nil {
			return nil, err
		}
		return os.Open(file)
	})
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// publicPackages returns those that another module can import.
func (m module) publicPackages() ([]*types.Package, error) {
	paths, err := m.list("-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")
	if err != nil {
		return nil, err
	}
	compiled := m.importer()
	var packages []*types.Package
	for _, path := range slices.DeleteFunc(strings.Fields(paths), isInternal) {
		p, err := compiled.Import(path)
		if err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, nil
}

// describedPackages type-checks a description. What that only imports comes from m.
func (m module) describedPackages(archive *txtar.Archive) ([]*types.Package, error) {
	d := description{files: archive.Files, compiled: m.importer(), checked: map[string]*types.Package{}}
	var packages []*types.Package
	for _, file := range archive.Files {
		p, err := d.Import(file.Name)
		if err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, nil
}

// A description is an importer that prefers the described packages to the compiled ones.
type description struct {
	files    []txtar.File
	compiled types.Importer
	checked  map[string]*types.Package
}

func (d description) Import(path string) (*types.Package, error) {
	if p, found := d.checked[path]; found {
		return p, nil
	}
	i := slices.IndexFunc(d.files, func(f txtar.File) bool { return f.Name == path })
	if i < 0 {
		return d.compiled.Import(path)
	}
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, path, d.files[i].Data, 0)
	if err != nil {
		return nil, err
	}
	config := types.Config{Importer: d, IgnoreFuncBodies: true}
	p, err := config.Check(path, positions, []*ast.File{file}, nil)
	d.checked[path] = p
	return p, err
}
