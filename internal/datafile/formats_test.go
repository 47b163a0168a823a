package datafile

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/vermis/vermis/internal/check"
)

func numbers(t *testing.T, data string, layout Layout) (all []float64) {
	t.Helper()
	table := check.Must(ParseTable("f", []byte(data), layout, []string{"cell", "time"}))(t)
	for row := range table.Rows {
		for column := range table.Width {
			all = append(all, check.Must(table.Number(row, column))(t))
		}
	}
	return all
}

// npy writes the format as NumPy's manual describes it.
func npy(header string, order binary.ByteOrder, values any) string {
	header += strings.Repeat(" ", 63-(10+len(header))%64) + "\n"
	data, _ := binary.Append([]byte("\x93NUMPY\x01\x00"), binary.LittleEndian, uint16(len(header)))
	data, _ = binary.Append(append(data, header...), order, values)
	return string(data)
}

func TestATableReadsAlikeHoweverItWasSaved(t *testing.T) {
	wide, _ := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeffcell\ttime (µs)\r\n1\t2.5\r\n3\t-4\r\n")))
	for how, data := range map[string]string{
		"commas":       "cell,time\n1,2.5\n3,-4\n",
		"no header":    "1 2.5\n  3   -4",
		"German":       "cell;time\r\n1;2,5\r\n3;-4\r\n",
		"old Mac":      "cell,time\r1,2.5\r3,-4",
		"comments":     "\ufeff# a note\n\"cell\",\"time\"\n1,2.5\n\n3,-4e0\n",
		"R":            "\"cell\" \"time\"\n\"1\" 1 2.5\n\"2\" 3 -4\n",
		"pandas":       ",cell,time\n0,1,2.5\n1,3,-4\n",
		"UTF-16":       string(wide),
		"Windows-1252": "cell,time (\xb5s)\n1,2.5\n3,-4\n",
		"NumPy":        npy("{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2), }", binary.LittleEndian, []float64{1, 2.5, 3, -4}),
		"Fortran":      npy("{'descr': '>f4', 'fortran_order': True, 'shape': (2, 2), }", binary.BigEndian, []float32{1, 3, 2.5, -4}),
		"fields": npy("{'descr': [('cell', '<f4'), ('time', '<f4')], 'fortran_order': False, 'shape': (2,), }",
			binary.LittleEndian, []float32{1, 2.5, 3, -4}),
	} {
		check.Same(t, how, numbers(t, data, Layout{}), "[1 2.5 3 -4]")
	}
}

func TestAHeaderGivesNamesAndUnitsAndALayoutPicksRows(t *testing.T) {
	const data = "Cell,Time [ms],trial\n1,2,0\n3,4,1\n"
	table := check.Must(ParseTable("f", []byte(data), Layout{}, []string{"time"}))(t)
	check.Same(t, "the time", []any{table.Find("t", "time"), table.Note(1)}, "[1 ms]")
	check.Same(t, "the rows", numbers(t, data, Layout{Where: map[string]any{"trial": int64(1)}})[:2], "[3 4]")
}

func TestMatrixMarketGivesItsShapeAndEntries(t *testing.T) {
	table := check.Must(ParseTable("f", []byte("%%MatrixMarket matrix coordinate real general\n2 3 1\n2 3 0.5\n"), Layout{}, nil))(t)
	check.Same(t, "the matrix", []any{*table.Matrix, table.Rows, check.Must(table.Number(0, 2))(t)}, "[[2 3] 1 0.5]")
}

func TestMatrixMarketMirrorsEntriesWithTheSignOfItsSymmetry(t *testing.T) {
	for symmetry, want := range map[string]string{
		"general": "[1 0 0.5]", "symmetric": "[1 0 0.5 0 1 0.5]", "skew-symmetric": "[1 0 0.5 0 1 -0.5]",
	} {
		data := "%%MatrixMarket matrix coordinate real " + symmetry + "\n2 2 1\n2 1 0.5\n"
		check.Same(t, symmetry, numbers(t, data, Layout{}), want)
	}
}

func TestIDXAndIntegerArraysKeepTheirShapeAndSign(t *testing.T) {
	for want, data := range map[string]string{
		"[[1 2] 200]": "\x00\x00\x08\x02\x00\x00\x00\x01\x00\x00\x00\x02\x07\xc8",
		"[[2] -300]":  npy("{'descr': '<i2', 'fortran_order': False, 'shape': (2,), }", binary.LittleEndian, []int16{1, -300}),
	} {
		array := check.Must(ParseArray([]byte(data)))(t)
		check.Same(t, "the array", []any{array.Shape, array.At(1)}, want)
		_, err := ParseArray([]byte(data[:len(data)-1]))
		check.Same(t, "a cut file is refused", err != nil, true)
	}
}

func TestAFaultIsNamedWithItsLineAndColumn(t *testing.T) {
	table := check.Must(ParseTable("f.csv", []byte("# note\ncell,time\n1,2\n\n3,nan\n"), Layout{}, []string{"cell"}))(t)
	_, err := table.Number(1, 1)
	check.Fails(t, err, "f.csv:5, column 2")
	_, err = ParseTable("f.csv", []byte("cell,time\n1,2\n3,4,5\n"), Layout{}, []string{"cell"})
	check.Fails(t, err, "f.csv:1: names 2 columns")
}

func TestAFolderUnpacksGzipAndRemembersWhatItHasRead(t *testing.T) {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	check.Must(writer.Write([]byte("1,2\n")))(t)
	check.Must(0, writer.Close())(t)
	folder := &Folder{Path: check.Folder(t, map[string]string{"f.gz": packed.String()})}
	check.Same(t, "the text", string(check.Must(folder.Read("f.gz"))(t)), "1,2\n")
	check.Same(t, "the hash", folder.Hashes["f.gz"], fmt.Sprintf("%x", sha256.Sum256(packed.Bytes())))
}
