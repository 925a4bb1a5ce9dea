package plugins_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/backend/lp"
	"github.com/tailrisk/tailrisk/internal/testenv"
	"github.com/tailrisk/tailrisk/plugins"
)

// scripted is a program that has the basis file's name in $1.
func scripted(t *testing.T, kind, script string, arguments ...string) backend.Backend {
	path := filepath.Join(t.TempDir(), "solver")
	testenv.Script(t, path, script)
	if kind == "mps" {
		arguments = append([]string{"{basis}"}, arguments...)
	}
	return configured(t, kind, append([]string{path}, arguments...)...)
}

func TestWhatProgramsLeaveBehind(t *testing.T) {
	t.Parallel()
	const standard = `printf 'NAME\n XU C0 R2\n XU C1 R1\nENDATA\n' >"$1"`
	for name, c := range map[string]struct{ kind, script, want string }{
		"a standard basis":      {"mps", standard, "36"},
		"a basis and a warning": {"mps", standard + "; exit 1", "36"},
		"HiGHS, version 1":      {"mps", `printf 'HiGHS v1\nValid\n# Columns 2\n1 1 \n# Rows 3\n1 2 2 \n' >"$1"`, "36"},
		"HiGHS, version 2":      {"mps", `printf 'HiGHS_basis_file v2\nValid\n# Columns 2\nC0 1\nC1 1\n# Rows 3\nR0 1\nR1 2\nR2 2\n' >"$1"`, "36"},
		"HiGHS, cut short":      {"mps", `printf 'HiGHS v1\nValid\n# Columns 2\n1 1 \n# Rows 3\n1' >"$1"`, "too few rows"},
		"HiGHS, garbled":        {"mps", `printf 'HiGHS v1\nValid\n# Columns 2\n1 9 \n' >"$1"`, `"9" is no status`},
		"HiGHS, no basis":       {"mps", `printf 'HiGHS v1\nNone\n' >"$1"`, "gave no basis"},
		"a wrong basis":         {"mps", `printf 'NAME\nENDATA\n' >"$1"`, "its basis gives 0, but the optimum is 36"},
		"rubbish for a basis":   {"mps", `echo hello >"$1"`, "its basis file cannot be read"},
		"no licence":            {"mps", "echo no licence; exit 1", "exit status 1; its last words: no licence"},
		"no file":               {"mps", "echo done", "no basis file; its last words: done"},
		"a crash":               {"mps", standard + "; kill -KILL $$", "ended with signal: killed"},
		"always unsat":          {"smtlib", "echo unsat", "neither a feasible point nor a Farkas vector"},
		"an error":              {"smtlib", "echo no licence >&2; exit 1", "its last words: no licence"},
	} {
		if got := outcome(t, strictly(scripted(t, c.kind, c.script)), textbook()); !strings.Contains(got, c.want) || c.want == "36" && got != "36" {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestHighsLeavesOutFreeRows(t *testing.T) {
	p := textbook()
	p.Rows[0] = lp.Row{}
	s := strictly(scripted(t, "mps", `printf 'HiGHS v1\nValid\n# Columns 2\n1 1\n# Rows 2\n2 2\n' >"$1"`))
	if got := outcome(t, s, p); got != "36" || s.Record().Exact != 1 {
		t.Errorf("got %s, with %+v", got, s.Record())
	}
}

func TestNoShellReadsACommand(t *testing.T) {
	const argument = "$(echo a) `echo b`; * ~ $HOME"
	if got := outcome(t, strictly(scripted(t, "mps", `echo "$2"`, argument)), textbook()); !strings.HasSuffix(got, argument) {
		t.Error(got)
	}
}

func TestAMissingProgram(t *testing.T) {
	if got := outcome(t, strictly(configured(t, "smtlib", "no-such-solver")), textbook()); !strings.Contains(got, `no program "no-such-solver" on PATH`) {
		t.Error(got)
	}
}

func TestCancellingEndsAProgramsChildrenAndFiles(t *testing.T) {
	log, temp, child := filepath.Join(t.TempDir(), "child"), t.TempDir(), 0
	b := scripted(t, "smtlib", `sleep 600 & echo $! >"$1"; wait`, log)
	t.Setenv("TMPDIR", temp)
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() {
		_, err := b.SolveLP(ctx, textbook(), nil)
		done <- err
	}()
	testenv.Eventually(t, "the program has a child", func() bool {
		text, _ := os.ReadFile(log)
		child, _ = strconv.Atoi(strings.TrimSpace(string(text)))
		return child > 0
	})
	cancel()
	err := <-done
	if left, _ := os.ReadDir(temp); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("got %v, and %v is left", err, left)
	}
	testenv.Eventually(t, "the child has ended", func() bool { return !testenv.IsRunning(child) })
}

func TestBadConfiguration(t *testing.T) {
	with := func(backends string) string { return "{\"version\": 1, \"backends\": [\n" + backends + "]}" }
	const good = `{"name": "a", "kind": "smtlib", "command": ["z3"]}`
	for _, c := range [][2]string{
		{"", "ends before"},
		{"[]", "the form is"},
		{`{"backends": []}`, `needs "version": 1`},
		{`{"version": 2, "novelty": 1}`, "version 2 of the format"},
		{with(good + ","), "backends.json:2"},
		{with(good) + "{}", "text after"},
		{with(good + "," + good), `backend 2 ("a"): that name is taken`},
		{with(`{"name": "a", "kind": "smtlib", "command": "z3 -in"}`), "no shell reads it"},
		{with(`{"name": "a", "kind": "smtlib", "cmd": ["z3"]}`), `unknown field "cmd"`},
		{with(`{"name": "a", "kind": "smtlib"}`), "must name a program"},
		{with(`{"name": "a", "kind": "lp", "command": ["z3"]}`), `"kind" must be`},
		{with(`{"name": "native", "kind": "smtlib", "command": ["z3"]}`), "neither auto nor native"},
		{with(`{"name": "a", "kind": "mps", "command": ["clp"]}`), "where the basis goes"},
		{with(`{"name": "a", "kind": "smtlib", "command": ["z3", "{basis}"]}`), "only for the kind"},
		{with(`{"name": "a", "kind": "smtlib", "command": ["z3", "{highs-start}"]}`), "only for the kind"},
		{with(`{"name": "a", "kind": "mps", "command": ["highs", "{basis}", "{start}", "{highs-start}"]}`), "not both"},
	} {
		_, err := plugins.ReadPrograms(writeFile(t, filepath.Join(t.TempDir(), "backends.json"), c[0]))
		if err == nil || !strings.Contains(err.Error(), c[1]) || !strings.Contains(err.Error(), "backends.json") {
			t.Errorf("%s: got %v, want %q", c[0], err, c[1])
		}
	}
}

func TestAProgramIsRelativeToItsConfigurationFile(t *testing.T) {
	dir := t.TempDir()
	testenv.Script(t, filepath.Join(dir, "solver"), "echo Solver v3.14.1")
	// The file is as an editor on Windows saves it.
	found, err := plugins.ReadPrograms(writeFile(t, filepath.Join(dir, "backends.json"), "\ufeff{\"version\": 1,\r\n"+
		`"backends": [{"name": "a", "kind": "smtlib", "command": ["./solver"], "version_command": ["./solver"]}]}`+"\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	if info, err := found[0].Describe(t.Context()); err != nil || info != (backend.Info{Solver: "solver", Version: "3.14.1", LP: true, Nonlinear: true}) {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestTheManualsConfigurationsAreValid(t *testing.T) {
	backends := 0
	for _, config := range listings(t, "docs/backends.md", "json") {
		found, err := plugins.ReadPrograms(writeFile(t, filepath.Join(t.TempDir(), "backends.json"), config))
		if backends += len(found); err != nil {
			t.Error(err)
		}
	}
	if backends < 8 {
		t.Errorf("only %d were found", backends)
	}
}

// SoPlex 8 saves an empty basis if its presolver, which -s0 turns off, has solved the problem.
func TestTheManualsSoPlexRecipeTurnsPresolveOff(t *testing.T) {
	dir := t.TempDir()
	testenv.Script(t, filepath.Join(dir, "soplex"), `for a; do case $a in
		-s0) lines=' XU C0 R2\n XU C1 R1\n';;
		--writebas=*) file=${a#*=};;
		esac; done; printf "NAME\n${lines}ENDATA\n" >"$file"`)
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	got := "no recipe"
	for _, config := range listings(t, "docs/backends.md", "json") {
		found, _ := plugins.ReadPrograms(writeFile(t, filepath.Join(dir, "backends.json"), config))
		for _, f := range found {
			if f.Name() == "soplex" {
				got = outcome(t, strictly(f.Backend), textbook())
			}
		}
	}
	if got != "36" {
		t.Error(got)
	}
}
