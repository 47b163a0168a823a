package scenarios

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"image"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// savedForms gives a comma-separated table as different people and programs save it.
func savedForms(t *testing.T, table string) map[string]string {
	header, rows, _ := strings.Cut(table, "\n")
	reversed := ""
	for line := range strings.Lines(table) {
		fields := strings.Split(strings.TrimSpace(line), ",")
		slices.Reverse(fields)
		reversed += strings.Join(fields, ",") + "\n"
	}
	var zipped bytes.Buffer
	packer := gzip.NewWriter(&zipped)
	must(packer.Write([]byte(table)))(t)
	must(0, packer.Close())(t)
	return map[string]string{
		"plain": table, "byte-order mark": "\ufeff" + table, "gzipped": zipped.String(),
		"UTF-16":          must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(table))(t),
		"UTF-16, big end": must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(table))(t),
		"Windows-1252":    must(charmap.Windows1252.NewEncoder().String("# Müller's data\n" + table))(t),
		"a stray byte":    "# M\xfcller\n" + table,
		"CRLF":            strings.ReplaceAll(table, "\n", "\r\n"),
		"tabs":            strings.ReplaceAll(table, ",", "\t"),
		"spaces":          strings.ReplaceAll(table, ",", "   "),
		"padded":          strings.ReplaceAll(table, ",", " , "),
		"decimal commas":  strings.NewReplacer(",", ";", ".", ",").Replace(table),
		"quoted":          `"` + strings.TrimSuffix(strings.NewReplacer(",", `","`, "\n", "\"\n\"").Replace(table), `"`),
		"comments":        "# a note\n" + header + "\n# another\n" + rows,
		"blank rows":      "\n" + strings.ReplaceAll(table, "\n", "\n,,\n\n"),
		"title":           "Data of 3 May, second try\n\n" + table,
		"upper case":      strings.ToUpper(strings.ReplaceAll(header, "µ", "u")) + "\n" + rows,
		"other order":     reversed,
		"NumPy's header":  "# " + table,
	}
}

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
	courseFrom = spikingTop + `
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
	return must(Load(write(t, map[string]string{"s.toml": strings.ReplaceAll(scenario, "data.csv", name), name: data}), overrides...))(t)
}

func resolved(t *testing.T, s *Scenario) *model {
	t.Helper()
	return must(s.resolve(combination{}, 0))(t)
}

func TestTablesReadAlikeHoweverTheyWereSaved(t *testing.T) {
	for form, data := range savedForms(t, "label,left,right\n2,0.5,0.5\n0,-1.25,-1.25\n") {
		t.Run("patterns/"+form, func(t *testing.T) {
			same(t, "values", record(t, with(t, patternsFrom, "data.csv", data)).Values,
				map[string][]float64{"a.output": {0, 0, 0.5, 0.5, -1.25, -1.25}, "b.output": {0, 0, 0, -1, -1, 1, 1, -1, -1}})
		})
	}
	for form, data := range savedForms(t, "cell,time (ms)\n2,1.5\n0,1200.3\n") {
		t.Run("spikes/"+form, func(t *testing.T) {
			same(t, "spikes", record(t, with(t, spikesFrom, "data.csv", data)).Spikes["a"], [][2]int64{{15, 2}, {12003, 0}})
		})
	}
	for form, data := range savedForms(t, "source,target,weight (nS),delay (ms)\n0,2,0.5,1.5\n2,1,4,0.1\n") {
		t.Run("edges/"+form, func(t *testing.T) {
			p := resolved(t, with(t, edgesFrom, "data.csv", data)).spec.Projections["p"]
			same(t, "edges", fmt.Sprint(p.Wiring, p.Weight.Unit), "&{[0 2] [2 1] [0.5 4] [1.5 0.1]}nS")
		})
	}
	for form, data := range savedForms(t, "time (ms),value (Hz),note\n0,0.5,3\n2.5,40,7\n") {
		t.Run("course/"+form, func(t *testing.T) {
			s := resolved(t, with(t, courseFrom, "data.csv", data)).phases[0].stimuli[0]
			same(t, "course", fmt.Sprint(s.times, s.values), "[0 25] [0.5 40]")
		})
	}
	for form, data := range savedForms(t, "name,x (µm),z (mm)\nfirst,1.5,0.25\nsecond,-2,0\n") {
		t.Run("positions/"+form, func(t *testing.T) {
			same(t, "positions", resolved(t, with(t, positionsFrom, "data.csv", data)).spec.Cells["a"].Positions, "[[1.5 0 250] [-2 0 0]]")
		})
	}
}

func TestScenariosReadAlikeHoweverTheyWereSaved(t *testing.T) {
	text := strings.Replace(must(LoadBundled("pacemaker"))(t).Source(), `"0.1 ms"`, `"100 µs"`, 1)
	want := record(t, must(LoadBundled("pacemaker"))(t)).Digest
	for _, form := range []string{"byte-order mark", "UTF-16", "UTF-16, big end", "Windows-1252", "a stray byte", "CRLF"} {
		same(t, form, record(t, load(t, savedForms(t, text)[form], "cells.golgi.count=1e0")).Digest, want)
	}
}

func TestSpikeFilesOfOtherSimulators(t *testing.T) {
	for name, c := range map[string][]string{
		"nest.gdf":  {"3\t1.500\t\n1\t20.000\t\n", "cells.a.spikes.first_cell=1"},
		"nest.dat":  {"# NEST version: 3.3\n# RecordingBackendASCII version: 2\nsender\ttime_ms\n3\t1.500\n1\t20.000\n", "cells.a.spikes.first_cell=1"},
		"auryn.ras": {"0.001500 2\n0.020000 0\n"},
		"off.csv":   {"2,0.00151\n0,0.02\n", `cells.a.spikes={file="off.csv", columns=["cell", "time"], time_unit="s", round=true}`},
	} {
		same(t, name, record(t, with(t, spikesFrom, name, c[0], c[1:]...)).Spikes["a"], [][2]int64{{15, 2}, {200, 0}})
	}
	same(t, "silent cells", record(t, with(t, spikesFrom, "none.gdf", "")).Spikes, "map[]")
	for _, data := range []string{"time (ms)\n1.5\n20\n", "Time [ms]\n1,5\n20,0\n", "t_s\n0.0015\n0.02"} {
		same(t, data, record(t, with(t, spikesFrom, "list.txt", data, "cells.a.count=1")).Spikes["a"], [][2]int64{{15, 0}, {200, 0}})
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
		{courseFrom, "time (ms),value (kHz)\n0,1\n", `set amount = "1 kHz"`},
		{courseFrom, "time (ms),value\n", "needs rows"},
		{edgesFrom, "source,target,weight (nS),delay_msec\n0,1,2,3\n", `is column 4, "delay_msec", the delay?`},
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

func TestCellsByNameAreNumberedInNaturalOrder(t *testing.T) {
	s := with(t, edgesFrom, "data.csv", "b,a\ng_10,m2\ng_9,m1\ng_10,m1\n", "projections.p.weight=1 nS")
	same(t, "edges", resolved(t, s).spec.Projections["p"].Wiring, "&{[1 0 0] [1 0 1] [] []}")
}

func TestPatternsComeFromEverySource(t *testing.T) {
	picture := func(first, second uint8) string {
		var data bytes.Buffer
		must(0, png.Encode(&data, &image.Gray{Pix: []uint8{first, second}, Stride: 2, Rect: image.Rect(0, 0, 2, 1)}))(t)
		return data.String()
	}
	path := write(t, map[string]string{"s.toml": patternsFrom, "labels": "\x00\x00\x08\x01\x00\x00\x00\x02\x00\x01",
		"images":          "\x00\x00\x08\x03\x00\x00\x00\x02\x00\x00\x00\x01\x00\x00\x00\x02\x20\x1f\x00\xff",
		"pngs/2/only.png": picture(32, 31), "pngs/10/only.PNG": picture(0, 255), "pngs/10/._only.png": "not a picture"})
	for _, source := range []string{`file="images", labels="labels", threshold=32`, `file="pngs", threshold=32`,
		`rows=["10", ".#"], labels=[0, 1]`, `rows=[[1, -1], [-1, 1]], labels="labels"`} {
		same(t, source, record(t, must(Load(path, "patterns.p={"+source+"}", "cells.b.count=2"))(t)).Values,
			map[string][]float64{"a.output": {0, 0, 1, -1, -1, 1}, "b.output": {0, 0, 1, -1, -1, 1}})
	}
}

func TestADecompressionBombIsRefused(t *testing.T) {
	var member bytes.Buffer
	packer := gzip.NewWriter(&member)
	must(packer.Write(make([]byte, 8<<20)))(t)
	must(0, packer.Close())(t)
	refused(t, write(t, map[string]string{"s.toml": patternsFrom, "data.csv": strings.Repeat(member.String(), 40)}), nil, "decompresses to more than")
}

func FuzzInputFiles(f *testing.F) {
	for _, seed := range []string{"cell;time (ms)\n0;1,5\n", "# a\n\"source\",target,w_nS,delay [s]\nx,1,2,0.001\n", ",0,1\n0,1,0\n", "name x y\na 1 2\n",
		"\x00\x00\x0d\x02\x00\x00\x00\x01\x00\x00\x00\x02abcdefgh", "\xff\xfea\x00,\x00",
		"\x93NUMPY\x01\x00\x39\x00{'descr': '<U1', 'fortran_order': True, 'shape': (1,2), }\na\x00\x00\x00b\x00\x00\x00"} {
		f.Add([]byte(seed))
	}
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		must(0, os.WriteFile(filepath.Join(folder, "data.csv"), data, 0o666))(t)
		for _, scenario := range []string{patternsFrom, spikesFrom, edgesFrom, positionsFrom} {
			_, err := must(parse("s.toml", folder, []byte(scenario), nil))(t).Check()
			if _, bad := errors.AsType[*InputError](err); err != nil && !bad {
				t.Errorf("%v is not marked as bad input", err)
			}
		}
	})
}
