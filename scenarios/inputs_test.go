package scenarios

import (
	"bytes"
	"compress/gzip"
	"errors"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/vermis/vermis/internal/check"
)

const (
	patternsFrom = binaryTop + `
patterns.p = { file = "data.csv" }
patterns.classes = { one_hot = "p" }
cells.a = { type = "mossy", count = 2, activation = "linear" }
cells.b = { type = "climbing", count = 3 }
phases = [{ name = "run", present = { a = "p", b = "classes" } }]
record.variables = [{ cells = "a", variable = "output" }, { cells = "b", variable = "output" }]
`
	spikesFrom = spikingTop + `
cells.a = { type = "mossy", count = 3, spikes = { file = "data.csv" } }
phases = [{ name = "run", duration = "2 s" }]
record.spikes = ["a"]
`
	edgesFrom = spikingTop + `
cells.a = { type = "mossy", count = 3 }
cells.b = { type = "lif", count = 3 }
projections.p = { from = "a", to = "b", wiring = { rule = "edges", file = "data.csv" } }
phases = [{ name = "run", duration = "1 ms" }]
`
	timeCourseFrom = spikingTop + `
cells.a = { type = "mossy", count = 3 }
phases = [{ name = "run", duration = "9 ms", stimuli.s = { cells = "a", amount = "1 Hz", course = "data.csv" } }]
`
	positionsFrom = spikingTop + `
cells.a = { type = "mossy", count = 2, positions = { file = "data.csv" } }
phases = [{ name = "run", duration = "1 ms" }]
`
)

func with(t *testing.T, scenario, name, data string, overrides ...string) *Scenario {
	t.Helper()
	return check.Must(Load(write(t,
		map[string]string{"s.toml": strings.ReplaceAll(scenario, "data.csv", name), name: data}), overrides...))(t)
}

func TestScenariosReadAlikeHoweverTheyWereSaved(t *testing.T) {
	text := strings.Replace(check.Must(LoadBundled("pacemaker"))(t).Source(), `"0.1 ms"`, `"100 µs"`, 1)
	want := record(t, check.Must(LoadBundled("pacemaker"))(t)).Digest
	for form, saved := range map[string]string{
		"byte-order mark": "\ufeff" + text,
		"UTF-16":          check.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text))(t),
		"UTF-16, big end": check.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(text))(t),
		"Windows-1252":    check.Must(charmap.Windows1252.NewEncoder().String(text))(t),
		"a stray byte":    "# M\xfcller\n" + text,
		"CRLF":            strings.ReplaceAll(text, "\n", "\r\n"),
	} {
		check.Same(t, form, record(t, load(t, saved, "cells.golgi.count=1e0")).Digest, want)
	}
}

func TestSpikeFilesOfOtherSimulators(t *testing.T) {
	for name, c := range map[string][]string{
		"nest.gdf": {"3\t1.500\t\n1\t20.000\t\n", "cells.a.spikes.first_cell=1"},
		"nest.dat": {"# NEST version: 3.3\n# RecordingBackendASCII version: 2\nsender\ttime_ms\n3\t1.500\n1\t20.000\n",
			"cells.a.spikes.first_cell=1"},
		"auryn.ras": {"0.001500 2\n0.020000 0\n"},
		"off.csv": {"2,0.00151\n0,0.02\n",
			`cells.a.spikes={file="off.csv", columns=["cell", "time"], time_unit="s", round=true}`},
	} {
		check.Same(t, name, record(t, with(t, spikesFrom, name, c[0], c[1:]...)).Spikes["a"], [][2]int64{{15, 2}, {200, 0}})
	}
	check.Same(t, "silent cells", record(t, with(t, spikesFrom, "none.gdf", "")).Spikes, "map[]")
	for _, data := range []string{"time (ms)\n1.5\n20\n", "Time [ms]\n1,5\n20,0\n", "t_s\n0.0015\n0.02"} {
		check.Same(t, data, record(t, with(t, spikesFrom, "list.txt", data, "cells.a.count=1")).Spikes["a"],
			[][2]int64{{15, 0}, {200, 0}})
	}
}

func TestAmbiguousOrWrongTablesAreRefusedWithTheSettingThatDecides(t *testing.T) {
	for _, c := range [][3]string{
		{spikesFrom, "cell,time\n0,1.5\n", "set time_unit"},
		{spikesFrom, "cell,time (ms)\n1,1.5\n2,3\n", "set first_cell"},
		{spikesFrom, "0,1\n2,3\n", "columns = "},
		{spikesFrom, "cell\ttime (ms)\n0\t1,500\n", `set decimal = ","`},
		{spikesFrom, "cell;time (ms)\n0;1.200,5\n", "data.csv:2, column 2"},
		{spikesFrom, "cell,time (ms)\n0,1.55\n", "round = true"},
		{spikesFrom, "cell,time (ms)\n0,1\n\n3,2\n", "data.csv:4, column 1: there is no cell 3"},
		{spikesFrom, "cell,time (ms)\n0,1\n1,nan\n", `data.csv:3, column 2: "nan" is not a finite number`},
		{spikesFrom, "cell,time (ms)\n0,1\n1,2,5\n0,3\n", "data.csv:3: has 3 fields"},
		{spikesFrom, "cell,time (ms)\n0,1\n#DIV/0!,2\n0,3\n", `data.csv:3, column 1: "#DIV/0!"`},
		{spikesFrom, "cell\n0\n1\n", "which columns are the cell and the time"},
		{timeCourseFrom, "time (ms),value (kHz)\n0,1\n", `set amount = "1 kHz"`},
		{timeCourseFrom, "time (ms),value\n", "needs rows"},
		{edgesFrom, "source,target,weight (nS),axon_delay\n0,1,2,3\n", `"axon_delay" may be the delay`},
		{patternsFrom, "a,b,label\n1,0,shirt\n", `"shirt" is no label`},
		{edgesFrom, "source,target,weight\n0,1,2\n", "set weight_unit"},
		{edgesFrom, "x1,y1\nx2,y2\n", "header = true or false"},
		{edgesFrom, "a,b,w (nS)\nm1,g,1\nm2,g,1\nm3,g,1\nm4,g,1\n", "name 4 cells"},
		{positionsFrom, "x,y\n1,2\n3,4\n", "set unit"},
		{patternsFrom, "0,1,2\n5,5,5\n", "header = true or false"},
		{patternsFrom, "1,2,x\n1,2,3\n", `data.csv:1, column 3: "x"`},
		{patternsFrom, "\x00\x00\x08\x02\xff\xff\xff\xff\xff\xff\xff\xff", "but it has 0"},
		{patternsFrom, "\x93NUMPY\x02\x00\xff\xff\xff\xff{", "header cannot be read"},
	} {
		refused(t, write(t, map[string]string{"s.toml": c[0], "data.csv": c[1]}), nil, "s.toml:", c[2])
	}
}

func TestPatternsComeFromEverySource(t *testing.T) {
	picture := func(first, second uint8) string {
		var data bytes.Buffer
		check.Must(0,
			png.Encode(&data, &image.Gray{Pix: []uint8{first, second}, Stride: 2, Rect: image.Rect(0, 0, 2, 1)}))(t)
		return data.String()
	}
	path := write(t, map[string]string{"s.toml": patternsFrom, "labels": "\x00\x00\x08\x01\x00\x00\x00\x02\x00\x01",
		"images":          "\x00\x00\x08\x03\x00\x00\x00\x02\x00\x00\x00\x01\x00\x00\x00\x02\x20\x1f\x00\xff",
		"pngs/2/only.png": picture(32, 31), "pngs/10/only.PNG": picture(0, 255), "pngs/10/._only.png": "not a picture"})
	for _, source := range []string{`file="images", labels="labels", threshold=32`,
		`file="pngs", threshold=32, class_names=["2", "10"]`,
		`rows=["10", ".#"], labels=[0, 1]`, `rows=[[1, -1], [-1, 1]], labels="labels"`} {
		check.Same(t, source, record(t, check.Must(Load(path, "patterns.p={"+source+"}", "cells.b.count=2"))(t)).Values,
			map[string][]float64{"a.output": {0, 0, 1, -1, -1, 1}, "b.output": {0, 0, 1, -1, -1, 1}})
	}
}

func TestADecompressionBombIsRefused(t *testing.T) {
	t.Parallel()
	var member bytes.Buffer
	packer := gzip.NewWriter(&member)
	check.Must(packer.Write(make([]byte, 8<<20)))(t)
	check.Must(0, packer.Close())(t)
	refused(t, write(t, map[string]string{"s.toml": patternsFrom, "data.csv": strings.Repeat(member.String(), 40)}),
		nil, "decompresses to more than")
}

func FuzzInputFiles(f *testing.F) {
	for _, seed := range []string{"cell;time (ms)\n0;1,5\n", "# a\n\"source\",target,w_nS,delay [s]\nx,1,2,0.001\n",
		",0,1\n0,1,0\n", "name x y\na 1 2\n",
		"%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 4\n", "trial,cell,time_ms\n1,0,2\n",
		"0,1,0\n0,0,2\n3,0,0\n",
		"\x00\x00\x0d\x02\x00\x00\x00\x01\x00\x00\x00\x02abcdefgh", "\xff\xfea\x00,\x00",
		"\x93NUMPY\x01\x00\x39\x00{'descr': '<U1', 'fortran_order': True, 'shape': (1,2), }\na\x00\x00\x00b\x00\x00\x00"} {
		f.Add([]byte(seed))
	}
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		check.Must(0, os.WriteFile(filepath.Join(folder, "data.csv"), data, 0o666))(t)
		for _, scenario := range []string{patternsFrom, spikesFrom, edgesFrom, positionsFrom, timeCourseFrom} {
			_, err := check.Must(parse("s.toml", folder, []byte(scenario), nil))(t).Check()
			if _, bad := errors.AsType[*InputError](err); err != nil && !bad {
				t.Errorf("%v is not marked as bad input", err)
			}
		}
	})
}
