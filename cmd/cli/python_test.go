package cli

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// python finds an interpreter that has what the package's tests need.
var python = sync.OnceValue(func() string {
	for _, name := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(name, "-c",
			"import importlib.util as u; assert all(map(u.find_spec, 'msgpack numpy scipy neo pandas h5py bmtk brian2 pint matplotlib pytest'.split()))").Run() == nil {
			return name
		}
	}
	return ""
})

const pythonNeeds = "Python with msgpack, numpy, scipy, neo, pandas, h5py, bmtk, brian2, pint, matplotlib and pytest"

func TestPythonPackage(t *testing.T) {
	check.Slow(t)
	pytest(t, "--ignore-glob=*/test_brian*", "--ignore=tests/test_samples.py")
}

func TestOtherToolsSamplesGiveTheirPublishedResults(t *testing.T) {
	if os.Getenv("VERMIS_DATA") == "" {
		t.Skip("needs VERMIS_DATA to name a folder with NIR's and SONATA's samples")
	}
	pytest(t, "tests/test_samples.py")
}

func TestCellsAndRulesAgreeWithBrian(t *testing.T) {
	check.Slow(t)
	pytest(t, "tests/test_brian.py", "tests/test_brian_rules.py", "tests/test_brian_random.py")
}

func pytest(t *testing.T, choice ...string) {
	t.Parallel()
	need(t, python() != "", pythonNeeds)
	output := in(t, inRepository("python"), append([]string{"PYTHONDONTWRITEBYTECODE=1", python(), "-m", "pytest", "-q",
		"-p", "no:cacheprovider"}, choice...)...)
	if !regexp.MustCompile(`\d+ passed`).MatchString(output) || strings.Contains(output, "skipped") {
		t.Error(output)
	}
}
