package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// block is a fenced block, maybe after a comment that names its file or says that it is not run.
var block = regexp.MustCompile("(?s)(?:<!-- (file|not run): ([^\n]*) -->\n)?```(\\w*)\n(.*?)```")

// Each page is followed from top to bottom in an empty folder, as a reader would.
func TestTheDocsCommandsAndSnippetsWork(t *testing.T) {
	need(t, onPath("bash") && runtime.GOOS != "windows", "bash")
	pages, err := filepath.Glob(inRepository("docs/*.md"))
	check(t, err)
	for _, page := range append(pages, inRepository("README.md")) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			for _, parts := range block.FindAllStringSubmatch(contents(t, page), -1) {
				switch note, name, language, text := parts[1], parts[2], parts[3], parts[4]; {
				case note == "file":
					check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
				case note == "not run" || language == "text":
				case language == "sh":
					in(t, folder, "VERMIS="+repository, "bash", "-euo", "pipefail", "-c", text)
				case language == "python":
					need(t, python() != "", pythonNeeds)
					in(t, folder, "PYTHONDONTWRITEBYTECODE=1", "PYTHONPATH="+inRepository("python"), python(), "-c", text)
				default:
					t.Errorf("nothing tests the %s block\n%s", language, text)
				}
			}
			for _, link := range regexp.MustCompile(`\]\(([^):#]+)[)#]`).FindAllStringSubmatch(contents(t, page), -1) {
				if !exists(filepath.Join(filepath.Dir(page), link[1])) {
					t.Errorf("the link to %s is broken", link[1])
				}
			}
		})
	}
}

func TestTheTutorialsRuleIsTheTestedOneAndShort(t *testing.T) {
	page := contents(t, inRepository("docs/rules.md"))
	for _, name := range []string{"ltd.go", "main.go", "ltd_test.go", "ltd.toml"} {
		code := contents(t, inRepository("docs/rule"), name)
		if !strings.Contains(page, "\n"+code+"```") || strings.Count(code, "\n") >= 40 {
			t.Errorf("docs/rules.md lacks %s as it is, or that has 40 lines or more", name)
		}
	}
}
