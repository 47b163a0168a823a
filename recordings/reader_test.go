package recordings

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func sample() []Record {
	return []Record{
		&Header{Format: Format, Title: "a sample", DT: 0.1, Points: 1},
		&Point{DT: 0.1},
		&Phase{Name: "first", Steps: 10, Trials: 2},
		&Spikes{Cells: "a", Step: []uint32{0, 10, 11, 20}, Cell: []uint32{1, 2, 3, 4}, Watched: 5, Runs: []uint32{0, 5}},
		&Samples{Of: "b", Step: []uint32{5, 15}, Cell: []uint32{0, 1}, Value: []float32{1, 2, 3, 4}},
		&Phase{Name: "second[x=1]", Start: 20, Steps: 5, Trials: 1},
		&Spikes{Cells: "a", Start: 20, Step: []uint32{1, 5}, Cell: []uint32{0, 0}, Watched: 5, Runs: []uint32{0, 5}},
		&End{Steps: 25},
	}
}

// written returns a file's bytes, and where each record ends.
func written(t testing.TB, records []Record) (data []byte, ends []int) {
	var file bytes.Buffer
	for i, record := range records {
		if end, ok := record.(*End); ok {
			end.Records = int64(i)
		}
		if err := Write(&file, record); err != nil {
			t.Fatal(err)
		}
		ends = append(ends, file.Len())
	}
	return file.Bytes(), ends
}

func readAll(t testing.TB, path string, data []byte, s Selection) (records []Record, faults error) {
	if err := os.WriteFile(path, data, 0o666); err != nil {
		t.Fatal(err)
	}
	r, err := Open(path)
	if err != nil {
		return nil, err
	}
	records = []Record{&r.Header}
	for record, err := range r.Records(s) {
		faults = errors.Join(faults, err)
		if err == nil {
			records = append(records, record)
		}
	}
	return records, errors.Join(faults, r.Close())
}

func TestACutOrChangedFileGivesJustItsWholeChunksAndSaysSo(t *testing.T) {
	want, path := sample(), filepath.Join(t.TempDir(), "copy")
	data, ends := written(t, want)
	if got, err := readAll(t, path, data, Selection{}); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("the whole file gives %v and %v", got, err)
	}
	for at := range data {
		hit, _ := slices.BinarySearch(ends, at+1)
		if got, err := readAll(t, path, data[:at], Selection{}); !errors.Is(err, ErrIncomplete) || len(got) != hit ||
			hit > 0 && !reflect.DeepEqual(got, want[:hit]) {
			t.Fatalf("cut at %d: %d records and %v", at, len(got), err)
		}
		for _, flip := range []byte{1, 0x80, 0xff} {
			changed := slices.Clone(data)
			changed[at] ^= flip
			got, err := readAll(t, path, changed, Selection{})
			if err == nil || hit > 0 && !reflect.DeepEqual(got, slices.Delete(slices.Clone(want), hit, hit+1)) {
				t.Fatalf("byte %d changed: %d records and %v", at, len(got), err)
			}
			if hit > 0 && !strings.Contains(err.Error(), fmt.Sprint("byte ", ends[hit-1])) {
				t.Fatalf("byte %d changed: %v does not name the chunk", at, err)
			}
		}
	}
	if _, err := readAll(t, path, slices.Delete(slices.Clone(data), ends[2], ends[3]),
		Selection{}); !errors.Is(err, ErrDamaged) {
		t.Errorf("a missing chunk gives %v", err)
	}
}

func TestSelections(t *testing.T) {
	data, _ := written(t, sample())
	for want, s := range map[string]Selection{
		"0 10 11 20 [1 2 3 4] 21 25": {},
		"[1 2 3 4]":                  {Names: []string{"b"}},
		"21 25":                      {Phase: "second"},
		"0 10 [1 2] 21 25":           {Trials: Span{0, 1}},
		"11 20 [3 4]":                {Phase: "first", Trials: Span{From: 1}},
		"20 21":                      {Steps: Span{16, 25}},
		"":                           {Points: []int{1}},
	} {
		records, err := readAll(t, filepath.Join(t.TempDir(), "copy"), data, s)
		var got []string
		for _, record := range records {
			if spikes, ok := record.(*Spikes); ok {
				for _, step := range spikes.Step {
					got = append(got, fmt.Sprint(spikes.Start+int64(step)))
				}
			} else if samples, ok := record.(*Samples); ok {
				got = append(got, fmt.Sprint(samples.Value))
			}
		}
		if strings.Join(got, " ") != want || err != nil {
			t.Errorf("%+v gives %v and %v, want %s", s, got, err, want)
		}
	}
}

type laterKind struct {
	Point int `json:"point"`
}

func (*laterKind) kind() string { return "from-a-later-release" }
func (*laterKind) sound() bool  { return true }

func TestUnknownKindsAreSkippedAndLaterFormatsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "copy")
	data, _ := written(t, slices.Insert(sample(), 3, Record(&laterKind{})))
	if got, err := readAll(t, path, data, Selection{}); err != nil || len(got) != len(sample()) {
		t.Errorf("got %d records and %v", len(got), err)
	}
	data, _ = written(t, []Record{&Header{Format: Format + 1}})
	if _, err := readAll(t, path, data, Selection{}); err == nil || !strings.Contains(err.Error(), "later Vermis") {
		t.Errorf("got %v", err)
	}
}

// The fuzzer changes a chunk and the checksum is then made good, so that it reaches the decoder.
func FuzzChunk(f *testing.F) {
	data, ends := written(f, sample())
	for i := range ends[1:] {
		f.Add(data[ends[i]:ends[i+1]])
	}
	f.Add(append(slices.Clone(data[:13]), "\xa4kind\xa6spikes\xa4step\xc6\xff\xff\xff\xf0 claims four gigabytes"...))
	path := filepath.Join(f.TempDir(), "fuzzed")
	f.Fuzz(func(t *testing.T, chunk []byte) {
		chunk = slices.Clone(chunk)
		if len(chunk) >= 24 {
			binary.BigEndian.PutUint32(chunk[9:], uint32(len(chunk)))
			binary.BigEndian.PutUint32(chunk[len(chunk)-4:], crc32.ChecksumIEEE(chunk[:len(chunk)-4]))
		}
		records, _ := readAll(t, path, slices.Concat(data[:ends[2]], chunk), Selection{Trials: Span{0, 1}})
		if len(records) < 3 || slices.ContainsFunc(records, func(r Record) bool { return !r.sound() }) {
			t.Errorf("read %v", records)
		}
	})
}
