package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/vermis/vermis/internal/check"
)

// The test program also stands on the PATH as vermis.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"vermis": Main}) }

var repository, _ = filepath.Abs("../..")

func inRepository(path string) string { return filepath.Join(repository, path) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata", Setup: func(env *testscript.Env) error {
		env.Setenv("SAMPLES", inRepository("scenarios/testdata"))
		return nil
	}, Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits}})
}

// exits runs a command and checks its exit code, which comes first.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	if exit, ok := errors.AsType[*exec.ExitError](ts.Exec(args[1], args[2:]...)); ok {
		code = exit.ExitCode()
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("the exit code is %d, want %s", code, args[0])
	}
}

// in runs a command in a folder. Leading NAME=VALUE arguments are its environment.
func in(t testing.TB, folder string, args ...string) string {
	t.Helper()
	first := slices.IndexFunc(args, func(arg string) bool { return !strings.Contains(arg, "=") })
	cmd := exec.CommandContext(t.Context(), args[first], args[first+1:]...)
	var complaints strings.Builder
	cmd.Dir, cmd.Stderr = folder, &complaints
	cmd.Env = append(cmd.Environ(), args[:first]...)
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", args, err, output, &complaints)
	}
	return string(output)
}

func contents(t testing.TB, path ...string) string {
	t.Helper()
	return string(check.Must(os.ReadFile(filepath.Join(path...)))(t))
}

func digestOf(t testing.TB, output string) string {
	t.Helper()
	var run struct{ Digest string }
	check.Must(0, json.Unmarshal([]byte(output), &run))(t)
	if run.Digest == "" {
		t.Fatalf("no digest in %s", output)
	}
	return run.Digest
}

// need skips a test whose outside tool is missing, except in CI, which must have them all.
func need(t testing.TB, present bool, what string) {
	t.Helper()
	if !present && check.All() {
		t.Fatalf("this test needs %s", what)
	} else if !present {
		fmt.Fprintf(os.Stderr, "skipping %s: it needs %s\n", t.Name(), what)
		t.Skipf("needs %s", what)
	}
}

func onPath(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, name := range strings.Fields("run check verify list show describe inspect export report resume sweep") {
		if help := in(t, "", "vermis", name,
			"--help"); !regexp.MustCompile(`Examples:\n.*vermis ` + name).MatchString(help) {
			t.Errorf("%s has no example:\n%s", name, help)
		}
	}
}

func TestDigestsAreEqualOnAllThreadsAndVectorWidths(t *testing.T) {
	t.Parallel()
	for _, scenario := range [][]string{
		{inRepository("scenarios/testdata/spiking.toml")}, {inRepository("scenarios/testdata/levels.toml")},
		{inRepository("scenarios/testdata/equations.toml")}, {inRepository("python/tests/brian_models.toml")},
		{"coba", "--set=phases.run.duration=100ms"},
		{"brunel-stdp", "--set=phases.run.duration=30ms", "--set=cells.exc.count=2000"},
		{"kanerva", "--set=cells.granule.count=40000", "--set=cells.granule.radius=460", "--set=patterns.words.count=200"},
	} {
		digests := map[string][]string{}
		for _, way := range [][]string{{"", "1"}, {"", "2"}, {"", "7"}, {"avx2", "2"}, {"off", "2"},
			{"off", "1", "cpu.fma=off"}} {
			digest := digestOf(t, in(t, t.TempDir(),
				slices.Concat([]string{"GOMAXPROCS=7", "VERMIS_SIMD=" + way[0], "GODEBUG=" + strings.Join(way[2:], ""),
					"vermis", "run", "--json", "--threads", way[1]}, scenario)...))
			digests[digest] = append(digests[digest], fmt.Sprint(way))
		}
		if len(digests) != 1 {
			t.Errorf("%s has the digests %v", scenario[0], digests)
		}
	}
}
