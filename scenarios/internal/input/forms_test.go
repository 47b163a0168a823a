package input

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/schema"
)

// reader reads from a folder of the given files, at steps of 0.1 ms.
func reader(t *testing.T, files map[string]string) *Reader {
	return &Reader{Folder: &datafile.Folder{Path: check.Folder(t, files)}, DT: 0.1, Step: 0.1, Decoder: &schema.Decoder{}}
}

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
	check.Must(packer.Write([]byte(table)))(t)
	check.Must(0, packer.Close())(t)
	return map[string]string{
		"plain": table, "byte-order mark": "\ufeff" + table, "gzipped": zipped.String(),
		"UTF-16":          check.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(table))(t),
		"UTF-16, big end": check.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(table))(t),
		"Windows-1252":    check.Must(charmap.Windows1252.NewEncoder().String("# Müller's data\n" + table))(t),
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

// eachForm runs a test on a table as data.csv, in every form.
func eachForm(t *testing.T, table string, test func(t *testing.T, r *Reader)) {
	for form, data := range savedForms(t, table) {
		t.Run(form, func(t *testing.T) { test(t, reader(t, map[string]string{"data.csv": data})) })
	}
}

func TestPatternsReadAlikeHoweverTheyWereSaved(t *testing.T) {
	eachForm(t, "label,left,right\n2,0.5,0.5\n0,-1.25,-1.25\n", func(t *testing.T, r *Reader) {
		p := check.Must(r.Patterns("data.csv", datafile.Layout{}, ""))(t)
		check.Same(t, "patterns", fmt.Sprint(p.Shape, p.Labels, p.At(0), p.At(1), p.At(2), p.At(3)),
			"[2 2] [2 0] 0.5 0.5 -1.25 -1.25")
	})
}

func TestSpikesReadAlikeHoweverTheyWereSaved(t *testing.T) {
	eachForm(t, "cell,time (ms)\n2,1.5\n0,1200.3\n", func(t *testing.T, r *Reader) {
		check.Same(t, "spikes", fmt.Sprintf("%.6v", check.Must(r.Spikes(SpikesFile{File: "data.csv"}, Cells{Count: 3}))(t)),
			"[{000002 1.5} {000000 1200.3}]")
	})
}

var threeToThree = EdgeUse{From: Cells{Name: "a", Count: 3}, To: Cells{Name: "b", Count: 3},
	Weights: true, Delays: true}

func TestEdgesReadAlikeHoweverTheyWereSaved(t *testing.T) {
	eachForm(t, "source,target,weight (nS),delay (ms)\n0,2,0.5,1.5\n2,1,4,0.1\n", func(t *testing.T, r *Reader) {
		list := check.Must(r.Edges(EdgesFile{File: "data.csv"}, threeToThree))(t)
		check.Same(t, "edges", fmt.Sprint(list.Edges, list.WeightUnit), "&{[0 2] [2 1] [0.5 4] [1.5 0.1]}nS")
	})
}

func TestCoursesReadAlikeHoweverTheyWereSaved(t *testing.T) {
	eachForm(t, "time (ms),value (Hz),note\n0,0.5,3\n2.5,40,7\n", func(t *testing.T, r *Reader) {
		times, values, err := r.TimeCourse(TimeCourseFile{File: "data.csv"}, units.Of(1, units.Hertz))
		check.Same(t, "course", fmt.Sprint(times, values, err), "[0 2.5] [0.5 40] <nil>")
	})
}

func TestPositionsReadAlikeHoweverTheyWereSaved(t *testing.T) {
	eachForm(t, "name,x (µm),z (mm)\nfirst,1.5,0.25\nsecond,-2,0\n", func(t *testing.T, r *Reader) {
		positions, names, err := r.Positions(PositionsFile{File: "data.csv"})
		check.Same(t, "positions", fmt.Sprint(positions, names, err), "[[1.5 0 250] [-2 0 0]] [first second] <nil>")
	})
}

func TestCellsByNameAreNumberedInNaturalOrder(t *testing.T) {
	r := reader(t, map[string]string{"data.csv": "b,a\ng_10,m2\ng_9,m1\ng_10,m1\n"})
	list := check.Must(r.Edges(EdgesFile{File: "data.csv"}, threeToThree))(t)
	NumberCells([]*EdgeList{list})
	check.Same(t, "edges", fmt.Sprint(list.Edges, list.Err), "&{[1 0 0] [1 0 1] [] []} <nil>")
}
