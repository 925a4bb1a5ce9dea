package layout

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/tailrisk/tailrisk/internal/testenv"
)

const module = "github.com/tailrisk/tailrisk/"

// dependencies returns what a template says of each package that a pattern needs.
func dependencies(t *testing.T, template, pattern string) []string {
	t.Helper()
	list := exec.Command("go", "list", "-deps", "-f", template, pattern)
	list.Dir = testenv.Root(t)
	output, err := list.Output()
	if err != nil {
		t.Fatalf("go list %s: %v", pattern, err)
	}
	return strings.Fields(string(output))
}

func TestImportsGoOneWay(t *testing.T) {
	for pattern, allowed := range map[string]string{
		"./internal/...":               `^(backend|internal/)`,
		"./internal/num/...":           `^internal/(num/|limits)`,
		"./backend/...":                `^(backend|internal/)`,
		"./plugins/...":                `^(plugins|backend|internal/)`,
		"./frontend/...":               `^(frontend|backend|internal/)`,
		"./internal/text/...":          `^internal/(text|limits)`,
		"./frontend/internal/read/...": `^(frontend/internal/(read|mdp|query)|internal/)`,
		"./frontend/internal/pricing":  `^(frontend/internal/(pricing|graph|mdp|chainsolve|scc)|internal/)`,
		"./frontend/internal/evidence": `^(frontend/internal/(evidence|names|graph|verify|goal|mdp|query|strategy|read/expr|chainsolve|scc)|internal/)`,
		"./frontend/internal/forms":    `^(frontend/internal/(forms|graph|verify|goal|mdp|query|strategy|read/expr|chainsolve|scc)|internal/)`,
		"./frontend/internal/verify":   `^(frontend/internal/(verify|graph|goal|mdp|query|strategy|read/expr|chainsolve|scc)|internal/)`,
	} {
		own := slices.DeleteFunc(dependencies(t, "{{.ImportPath}}", pattern), func(p string) bool { return !strings.HasPrefix(p, module) })
		if len(own) < 2 {
			t.Fatalf("%s needs only %v", pattern, own)
		}
		for _, path := range own {
			if path = strings.TrimPrefix(path, module); !regexp.MustCompile(allowed).MatchString(path) {
				t.Errorf("%s depends on %s", pattern, path)
			}
		}
	}
}

// Only through package guess, whose results it checks, may the checker reach code that the search uses.
func TestCheckerSharesNoAlgorithm(t *testing.T) {
	template := `{{if eq .Name "verify" "goal"}}{{join .Imports " "}}{{end}}`
	allowed := regexp.MustCompile(`^(frontend/internal/(verify/guess|goal|mdp|query|strategy)|internal/num/(exact|directed|fraction|algebraic)|internal/limits|internal/sys/parallel)$`)
	for _, path := range dependencies(t, template, "./frontend/internal/verify") {
		if own, isOwn := strings.CutPrefix(path, module); isOwn && !allowed.MatchString(own) {
			t.Errorf("the checker imports %s", own)
		}
	}
}

func TestSharedCodeIsInFewGroups(t *testing.T) {
	groups, err := os.ReadDir(filepath.Join(testenv.Root(t), "internal"))
	if err != nil || len(groups) > 8 {
		t.Errorf("internal/ has %d folders, and may have eight: %v", len(groups), err)
	}
}

func TestCommandHasNoC(t *testing.T) {
	if found := dependencies(t, "{{if and .CgoFiles (not .Standard)}}{{.ImportPath}}{{end}}", "./cmd/tailrisk"); len(found) > 0 {
		t.Errorf("these packages need a C compiler: %v", found)
	}
}

func TestDocsLinkToWhatExists(t *testing.T) {
	root, link := testenv.Root(t), regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	pages, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
	for _, page := range append(pages, filepath.Join(root, "README.md"), filepath.Join(root, "examples", "README.md")) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range link.FindAllStringSubmatch(string(text), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil || match[2] != "" && !slices.Contains(anchors(t, target), match[2]) {
				t.Errorf("%s: the link %s leads nowhere", filepath.Base(page), match[0])
			}
		}
	}
}

func anchors(t *testing.T, page string) (found []string) {
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(strings.ToLower(string(text)), -1) {
		found = append(found, strings.ReplaceAll(regexp.MustCompile(`[^\pL\pN -]`).ReplaceAllString(heading[1], ""), " ", "-"))
	}
	return found
}
