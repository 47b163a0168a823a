package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vermis/vermis/internal/kernel"
)

// choices are the benchmark's flags.
type choices struct {
	rounds             int
	python, other, mpi string
	brief              bool
}

func (w work) contenders(folder string, c choices) (list []*contender) {
	variants := w.variants
	switch one := standard[1].flags; {
	case c.other != "":
		variants = []variant{
			standard[0], {name: "  the other build", program: c.other},
			standard[1], {name: "  the other, 1 thread", program: c.other, flags: one},
		}
	case c.mpi != "":
		variants = []variant{
			{name: "2 threads", flags: []string{"--threads", "2"}},
			{name: "2 ranks", program: c.mpi, ranks: 2, flags: one}, {name: "4 ranks", program: c.mpi, ranks: 4, flags: one},
		}
	}
	inUse, _ := kernel.InUse() // which is what the first variant measures
	for _, v := range variants {
		if v.simd == inUse || c.brief && v.extra {
			continue
		}
		list = append(list, &contender{name: v.name, sameBits: !v.larger && !v.differs, run: func() (sample, error) {
			return w.runVermis(v, folder)
		}})
	}
	return list
}

func (w work) runVermis(v variant, folder string) (sample, error) {
	program, err := os.Executable()
	program = cmp.Or(v.program, program)
	var more []string
	if v.larger && err == nil {
		more, err = tenfold(w.scenario)
	}
	if err != nil {
		return sample{}, err
	}
	peak := filepath.Join(folder, "peak")
	args := []string{"-f%M", "-o" + peak} // which is that of the largest process
	if v.ranks > 0 {
		args = append(args, "mpirun", "--oversubscribe", "--mca", "oob_tcp_if_include", "lo", "--mca", "btl", "self,vader",
			"-n", fmt.Sprint(v.ranks))
		v.flags = slices.Concat(v.flags, []string{"--mpi"})
	}
	args = append(args, program, "run", w.scenario, "--json", "--force", "-o", filepath.Join(folder, "run.vermis"))
	for _, set := range slices.Concat(w.sets, more) {
		args = append(args, "--set", set)
	}
	args = append(args, v.flags...)
	cmd := exec.Command("/usr/bin/time", args...)
	cmd.Env = append(os.Environ(), asVermis+"=1", "VERMIS_SIMD="+v.simd)
	start := time.Now()
	output, err := cmd.Output()
	wall := time.Since(start).Seconds()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return sample{}, errors.New(string(exit.Stderr))
	}
	var run struct {
		Digest   string
		Measures map[string]float64
		Timing   struct {
			Run    float64 `json:"run_s"`
			Phases map[string]float64
		}
	}
	text, unread := os.ReadFile(peak)
	kilobytes, unparsed := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	err = cmp.Or(err, json.Unmarshal(output, &run), unread, unparsed)
	for name, value := range run.Measures { // without the settings of a grid
		name, _, _ = strings.Cut(name, "[")
		run.Measures[name] = value
	}
	// All that is not the phases counts as start-up, the end of the process too.
	return sample{Seconds: run.Timing.Phases[w.phase] / w.units, Rate: run.Measures[w.rate], Bytes: 1024 * kilobytes,
		Start: wall - run.Timing.Run, digest: run.Digest}, err
}

var peerNames = map[string]string{"brian2_networks.py": "Brian 2", "faiss_scan.py": "FAISS", "c_program.py": "C"}

// startPeer builds the peer's network, and leaves the peer waiting to run it again.
func (w work) startPeer(python string, threads int) (*contender, func(), error) {
	cmd := exec.Command(python, slices.Concat([]string{filepath.Join(here, "peers", w.peer[0])}, w.peer[1:],
		[]string{"--threads", fmt.Sprint(threads)})...)
	var complaints strings.Builder
	cmd.Stderr = &complaints
	ask, noInput := cmd.StdinPipe()
	output, noOutput := cmd.StdoutPipe()
	if err := cmp.Or(noInput, noOutput, cmd.Start()); err != nil {
		return nil, nil, err
	}
	stop, answers := func() { _, _ = ask.Close(), cmd.Wait() }, json.NewDecoder(output)
	if err := answers.Decode(&sample{}); err != nil {
		stop()
		return nil, nil, fmt.Errorf("the peer failed:\n%s", &complaints)
	}
	name, units := peerNames[w.peer[0]], w.units
	if name == "FAISS" { // which gives the time of one word
		units = 1
	}
	return &contender{name: fmt.Sprintf("%s on %d", name, threads), run: func() (s sample, err error) {
		_, err = io.WriteString(ask, "\n")
		if err == nil {
			err = answers.Decode(&s)
		}
		s.Seconds /= units
		return s, err
	}}, stop, nil
}
