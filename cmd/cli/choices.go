package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/scenarios"
)

// choices are the flags that change a scenario.
type choices struct {
	sets []string
}

func (o *choices) register(cmd *cobra.Command) {
	cmd.Flags().Func("seed", "use the seed `N`", func(text string) error {
		_, err := strconv.ParseInt(text, 10, 64)
		o.sets = append(o.sets, "seed="+text)
		return errors.Unwrap(err)
	})
	cmd.Flags().Func("set", "override a key or setting: `KEY=VALUE`, as in cells.granule.count=5000 (repeatable)",
		func(text string) error {
			o.sets = append(o.sets, text)
			return nil
		})
}

// load takes a bundled name, a scenario file or a recording.
func (o *choices) load(name string) (*scenarios.Scenario, error) {
	if !isRecording(name) {
		return scenarios.Load(name, o.sets...)
	}
	s, err := scenarios.LoadRecorded(name)
	if err != nil {
		return nil, err
	}
	return s.With(o.sets...)
}

func isRecording(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	var head [8]byte
	_, _ = io.ReadFull(file, head[:]) // a short file is no recording
	return string(head[3:]) == "\xa4size"
}

const mostThreads = 1024

func threadsFlag(cmd *cobra.Command, threads *int) {
	cmd.Flags().Func("threads", "use `N` threads, which changes no result (default: one for each core)",
		func(text string) (err error) {
			*threads, err = strconv.Atoi(text)
			if err != nil || *threads < 0 || *threads > mostThreads {
				return fmt.Errorf("it must be from 1 to %d, or 0 to leave it to Vermis", mostThreads)
			}
			return nil
		})
}
