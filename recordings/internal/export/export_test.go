package export

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/internal/sample"
)

func TestSpikesAreWrittenInEachToolsOwnCounting(t *testing.T) {
	for format, want := range map[string]string{
		"csv": "cell (from 0),time (ms)\n0,10\n1,15\n0,20\n0,50\n",
		"gdf": "1\t10.0\n2\t15.0\n1\t20.0\n1\t50.0\n", // NEST counts from 1, and Neo needs the point
	} {
		folder := t.TempDir()
		_, faults, err := Write(sample.Open(t), recordings.Selection{Points: []int{0}}, format, folder)
		check.Same(t, "faults", fmt.Sprint(faults, err), "[] <nil>")
		check.Same(t, format, string(check.Must(os.ReadFile(filepath.Join(folder, "spikes-a."+format)))(t)), want)
	}
}
