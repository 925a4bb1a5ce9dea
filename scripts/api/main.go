// Command api fails if a module's exported API is incompatible with a stored description.
//
// The description is Go source without bodies. Unlike the export data that apidiff
// stores, it is small, a person can read it, and every later Go understands it.
// This is a module of its own, so that users of the library do not depend on apidiff.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/txtar"
)

func main() {
	write := flag.Bool("write", false, "replace the description by that of the module")
	flag.Parse()
	if flag.NArg() != 2 {
		fmt.Fprintln(os.Stderr, "usage: api [-write] MODULE-FOLDER DESCRIPTION")
		os.Exit(2)
	}
	run := check
	if *write {
		run = store
	}
	if err := run(module(flag.Arg(0)), flag.Arg(1)); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// archive returns the description of m's API.
func (m module) archive() (*txtar.Archive, error) {
	packages, err := m.publicPackages()
	if err != nil {
		return nil, err
	}
	archive := &txtar.Archive{Comment: []byte("The exported API of the last release. `make api-release` writes this file.\n\n")}
	for _, p := range packages {
		source, err := describe(p)
		if err != nil {
			return nil, fmt.Errorf("cannot describe %s: %w", p.Path(), err)
		}
		archive.Files = append(archive.Files, txtar.File{Name: p.Path(), Data: source})
	}
	return archive, nil
}

func store(m module, path string) error {
	archive, err := m.archive()
	if err != nil {
		return err
	}
	return os.WriteFile(path, txtar.Format(archive), 0o666)
}

// check compares two descriptions, since apidiff would take an alias of a hidden type for another type.
func check(m module, path string) error {
	stored, err := txtar.ParseFile(path)
	if err != nil {
		return err
	}
	if len(stored.Files) == 0 {
		return fmt.Errorf("%s describes no package", path)
	}
	released, err := m.describedPackages(stored)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	archive, err := m.archive()
	if err != nil {
		return err
	}
	current, err := m.describedPackages(archive)
	if err != nil {
		return fmt.Errorf("the module's API cannot be described: %w", err)
	}
	var breaks strings.Builder
	report := apidiff.ModuleChanges(&apidiff.Module{Packages: released}, &apidiff.Module{Packages: current})
	if err := report.TextIncompatible(&breaks, false); err != nil {
		return err
	}
	if breaks.Len() > 0 {
		return errors.New("these changes break programs that were written for the last release:\n" + strings.TrimSpace(breaks.String()))
	}
	return nil
}
