package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// block is a fenced block, maybe after a comment that names its file or says that it is not run.
var block = regexp.MustCompile("(?s)(?:<!-- (file|not run): ([^\n]*) -->\n)?```(\\w*)\n(.*?)```")

// Each page is followed from top to bottom in an empty folder, as a reader would.
func TestTheDocsCommandsAndSnippetsWork(t *testing.T) {
	need(t, onPath("bash") && runtime.GOOS != "windows", "bash")
	pages, err := filepath.Glob(inRepository("docs/*.md"))
	check.Must(0, err)(t)
	for _, page := range append(pages, inRepository("README.md")) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			if strings.Contains(contents(t, page), "go mod edit") { // which compiles the whole program anew
				check.Slow(t)
			}
			folder := t.TempDir()
			for _, parts := range block.FindAllStringSubmatch(contents(t, page), -1) {
				switch note, name, language, text := parts[1], parts[2], parts[3], parts[4]; {
				case note == "file":
					check.Must(0, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))(t)
				case note == "not run" || language == "text":
				case language == "sh":
					in(t, folder, "CLONE="+repository, "bash", "-euo", "pipefail", "-c", text)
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

func TestThePlugInsOfTheManualAreTheTestedOnesAndShort(t *testing.T) {
	for _, c := range []struct {
		page, folder   string
		fewerLinesThan int
	}{{"docs/rules.md", "docs/rule", 40}, {"docs/own-cells.md", "docs/cell", 50}} {
		page := contents(t, inRepository(c.page))
		files, err := os.ReadDir(inRepository(c.folder))
		check.Must(0, err)(t)
		for _, file := range files {
			code := contents(t, inRepository(c.folder), file.Name())
			if !strings.Contains(page, "\n"+code+"```") || strings.Count(code, "\n") >= c.fewerLinesThan {
				t.Errorf("%s lacks %s as it is, or that has %d lines or more", c.page, file.Name(), c.fewerLinesThan)
			}
		}
	}
}
