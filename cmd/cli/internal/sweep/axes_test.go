package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestAListMayHoldWordsAndHaveATitle(t *testing.T) {
	for _, text := range []string{
		"tie,a.delay,count\non,1.5 ms,3\n0,2\u00a0ms,1e3\n",
		"Runs of May, June, July\ntie\ta.delay\tcount\r\non\t1.50ms\t3\r\n0\t2 ms\t1000\r\n",
		"Runs of May, June, July\ntie,a.delay,count\non,1.5 ms,3\n0,2 ms,1000\n",
	} {
		path := filepath.Join(t.TempDir(), "list.csv")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		axes, rows, err := readList(path)
		if got := fmt.Sprintf("%q %q", axes,
			rows); got != `["tie" "a.delay" "count"] [["on" "1.5 ms" "3"] ["0" "2 ms" "1000"]]` {
			t.Errorf("%q gives %s, %v", text, got, err)
		}
	}
}
