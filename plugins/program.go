package plugins

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/internal/limits"
	"github.com/tailrisk/tailrisk/internal/sys/confine"
)

// The kinds of program, and the words in a command that stand for files.
const (
	kindMPS    = "mps"
	kindSMTLIB = "smtlib"

	problemWord = "{problem}"
	basisWord   = "{basis}"
	basisFile   = "problem.bas"
	startWord   = "{start}"
	// highsStartWord stands for the same file as startWord, in the format of HiGHS.
	highsStartWord = "{highs-start}"
	startFile      = "start.bas"
)

// A program is a solver that is run once for each problem, in a folder of its own.
type program struct {
	Called string `json:"name"`
	Kind   string `json:"kind"`
	// Command and VersionCommand are lists of arguments, which no shell sees.
	Command        []string `json:"command"`
	VersionCommand []string `json:"version_command"`
}

func (p *program) Name() string { return p.Called }

func (p *program) Close() error { return nil }

func (p *program) Describe(ctx context.Context) (backend.Info, error) {
	info := backend.Info{Solver: confine.Excerpt(filepath.Base(p.Command[0])), LP: true, Nonlinear: p.Kind == kindSMTLIB}
	_, err := locate(p.Command[0])
	if err == nil && len(p.VersionCommand) > 0 {
		info.Version, err = p.version(ctx)
	}
	return info, err
}

var versionNumber = regexp.MustCompile(`\d+(\.\d+)+`)

// version returns the first thing like 1.2 that the version command prints.
func (p *program) version(ctx context.Context) (string, error) {
	cell, err := confine.New()
	if err != nil {
		return "", err
	}
	defer cell.Close()
	brief, cancel := context.WithTimeout(ctx, handshakeTime)
	defer cancel()
	// Many programs end with an error status after printing their version.
	_ = runIn(brief, cell, p.VersionCommand, nil, &cell.Stderr)
	return versionNumber.FindString(cell.Stderr.String()), ctx.Err()
}

// errNoBasis is wrapped by the error of a run that did not crash but saved no basis.
var errNoBasis = errors.New("it wrote no basis file")

// run returns the program's answer to a problem: the basis file for the MPS kind,
// and otherwise standard output, even if the program then ended with an error.
func (p *program) run(ctx context.Context, writeProblem, writeStart func(io.Writer) error) ([]byte, error) {
	cell, err := confine.New()
	if err != nil {
		return nil, err
	}
	defer cell.Close()
	name := "problem.smt2"
	if p.Kind == kindMPS {
		name = "problem.mps"
	}
	if err := createFile(filepath.Join(cell.Dir, name), writeProblem); err != nil {
		return nil, err
	}
	problem, err := os.Open(filepath.Join(cell.Dir, name))
	if err != nil {
		return nil, err
	}
	defer problem.Close()
	if p.wantsStart() {
		if err := createFile(filepath.Join(cell.Dir, startFile), writeStart); err != nil {
			return nil, err
		}
	}
	var stdin io.Reader
	if !mentions(p.Command, problemWord) {
		stdin = problem
	}
	// The names are relative, so that they are safe within a solver's own commands.
	command, files := slices.Clone(p.Command), strings.NewReplacer(problemWord, name, basisWord, basisFile, startWord, startFile, highsStartWord, startFile)
	for i := range command {
		command[i] = files.Replace(command[i])
	}
	if p.Kind != kindMPS {
		var output boundedBuffer
		err := runIn(ctx, cell, command, stdin, &output)
		return output.kept.Bytes(), err
	}
	return savedBasis(cell, runIn(ctx, cell, command, stdin, &cell.Stderr))
}

// savedBasis forgives a failing exit status, by which solvers also say that there
// is no optimum, but not a crash, which may have cut the file short.
func savedBasis(cell *confine.Cell, runErr error) ([]byte, error) {
	var exit *exec.ExitError
	if runErr != nil && (!errors.As(runErr, &exit) || !exit.Exited()) {
		return nil, runErr
	}
	basis, _ := os.ReadFile(filepath.Join(cell.Dir, basisFile))
	switch {
	case len(basis) > 0:
		return basis, nil
	case runErr != nil:
		return nil, fmt.Errorf("%w: %w", errNoBasis, runErr)
	}
	return nil, cell.Stderr.Explain(errNoBasis)
}

func createFile(path string, write func(io.Writer) error) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	return errors.Join(write(buffered), buffered.Flush(), file.Close())
}

func runIn(ctx context.Context, cell *confine.Cell, command []string, stdin io.Reader, stdout io.Writer) error {
	path, err := locate(command[0])
	if err != nil {
		return err
	}
	return cell.Run(ctx, append([]string{path}, command[1:]...), stdin, stdout)
}

func (p *program) wantsStart() bool {
	return mentions(p.Command, startWord) || mentions(p.Command, highsStartWord)
}

func mentions(command []string, word string) bool {
	return slices.ContainsFunc(command, func(argument string) bool { return strings.Contains(argument, word) })
}

// locate finds a program by its absolute path, or in the absolute folders of PATH.
func locate(name string) (string, error) {
	if filepath.IsAbs(name) {
		return exec.LookPath(name)
	}
	for _, dir := range absoluteFolders(os.Getenv("PATH")) {
		if path, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("there is no program %q on PATH", name)
}

// A boundedBuffer stops a program that prints without end.
type boundedBuffer struct{ kept bytes.Buffer }

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if b.kept.Len()+len(p) > limits.FileBytes {
		return 0, errors.New("too much output")
	}
	return b.kept.Write(p)
}
