package plugins

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tailrisk/tailrisk/backend"
	"github.com/tailrisk/tailrisk/internal/text"
)

const configVersion = 1

type config struct {
	Version  int       `json:"version"`
	Backends []program `json:"backends"`
}

// ReadPrograms returns the backends that a configuration file makes of programs:
//
//	{"version": 1, "backends": [
//	  {"name": "qsopt", "kind": "mps", "command": ["esolver", "-b", "{basis}", "{problem}"]},
//	  {"name": "cvc5", "kind": "smtlib", "command": ["cvc5", "{problem}"]}
//	]}
func ReadPrograms(path string) ([]Found, error) {
	content, err := text.ReadFile(path)
	if err != nil {
		return nil, err
	}
	c, err := parseConfig(path, content)
	if err != nil {
		return nil, err
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	var found []Found
	for i := range c.Backends {
		p := &c.Backends[i]
		err := p.validate()
		if slices.ContainsFunc(found, func(f Found) bool { return f.Name() == p.Called }) {
			err = errors.New("that name is taken")
		}
		if err != nil {
			return nil, fmt.Errorf("%s: backend %d (%q): %w", path, i+1, p.Called, err)
		}
		anchor(p.Command, filepath.Dir(absolute))
		anchor(p.VersionCommand, filepath.Dir(absolute))
		found = append(found, Found{p.backend(), p.Kind, absolute})
	}
	return found, nil
}

func parseConfig(path string, content []byte) (*config, error) {
	at := func(offset int64, format string, args ...any) error {
		return &text.Error{File: path, Line: 1 + bytes.Count(content[:offset], []byte("\n")), Message: fmt.Sprintf(format, args...)}
	}
	var c config
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&c)
	var syntax *json.SyntaxError
	var mistyped *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax):
		return nil, at(syntax.Offset, "%v", err)
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, at(int64(len(content)), "the file ends before its JSON object does")
	case c.Version > configVersion:
		return nil, fmt.Errorf("%s: this is version %d of the format, and only version %d is known", path, c.Version, configVersion)
	case errors.As(err, &mistyped) && strings.HasSuffix(mistyped.Field, "command"):
		return nil, at(mistyped.Offset, `a command is a list of strings, like ["z3", "{problem}"]: no shell reads it`)
	case errors.As(err, &mistyped):
		return nil, at(mistyped.Offset, `unexpected %s; the form is {"version": 1, "backends": [{"name": "…", "kind": "…", "command": ["…"]}]}`, mistyped.Value)
	case err != nil:
		return nil, fmt.Errorf("%s: %s", path, strings.TrimPrefix(err.Error(), "json: "))
	case c.Version != configVersion:
		return nil, fmt.Errorf(`%s: it needs "version": %d`, path, configVersion)
	case len(bytes.TrimSpace(content[decoder.InputOffset():])) > 0:
		return nil, at(decoder.InputOffset(), "there is text after the JSON object")
	}
	return &c, nil
}

func (p *program) validate() error {
	switch {
	case !isValidName(p.Called):
		return errors.New(`"name" must be made of letters, digits and _.+-, and be neither auto nor native`)
	case p.Kind != kindMPS && p.Kind != kindSMTLIB:
		return fmt.Errorf(`"kind" must be %q or %q`, kindMPS, kindSMTLIB)
	case len(p.Command) == 0 || p.Command[0] == "":
		return errors.New(`"command" must name a program`)
	case p.Kind == kindMPS && !mentions(p.Command, basisWord):
		return fmt.Errorf("the command must say where the basis goes, with %s", basisWord)
	case p.Kind == kindSMTLIB && mentions(p.Command, basisWord):
		return fmt.Errorf("%s is only for the kind %q", basisWord, kindMPS)
	case p.Kind == kindSMTLIB && p.wantsStart():
		return fmt.Errorf("%s is only for the kind %q, as is %s", startWord, kindMPS, highsStartWord)
	case mentions(p.Command, startWord) && mentions(p.Command, highsStartWord):
		return fmt.Errorf("a command takes %s or %s, but not both", startWord, highsStartWord)
	}
	return nil
}

// anchor makes a program like ./solve.sh relative to the configuration file.
func anchor(command []string, dir string) {
	if len(command) > 0 && !filepath.IsAbs(command[0]) && filepath.Base(command[0]) != command[0] {
		command[0] = filepath.Join(dir, command[0])
	}
}

func (p *program) backend() backend.Backend {
	if p.Kind == kindMPS {
		return &mpsProgram{program: p}
	}
	return smtlibProgram{p}
}
