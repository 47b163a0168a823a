package scenarios

import (
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

const camera = spikingTop + `
dt = "1 ms"
patterns.seen.events = { file = "e", size = [20, 30] }
cells.eye = { type = "mossy", count = 1200 }
phases = [{ name = "run", present.eye = "seen" }]
record.spikes = ["eye"]
`

type event struct{ x, y, on, microseconds uint32 }

var someEvents = []event{{3, 0, 0, 0}, {7, 15, 1, 654}, {19, 29, 0, 9000}}

func nmnist(events []event) (file string) {
	for _, e := range events {
		file += string(binary.BigEndian.AppendUint32([]byte{byte(e.x)}, e.y<<24|e.on<<23|e.microseconds))
	}
	return file
}

// aedat2 starts just before its clock starts over, and has a record that is no event.
func aedat2(chip string, other uint32, address func(x, y, on uint32) uint32) string {
	file := binary.BigEndian.AppendUint64([]byte("#!AER-DAT2.0\r\n# AEChip: "+chip+"\r\n"), uint64(other)<<32)
	for _, e := range someEvents {
		file = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(file, address(e.x, e.y, e.on)), e.microseconds-700)
	}
	return string(file)
}

// These two are the inverses of jAER's extractors. The DAVIS has the size of the test's camera.
func dvs128Address(x, y, on uint32) uint32 { return (127-y)<<8 | (127-x)<<1 | (1 - on) }
func davisAddress(x, y, on uint32) uint32  { return (29-y)<<22 | (19-x)<<12 | on<<11 }

func littleEndian(values ...any) (data []byte) {
	for _, value := range values {
		data, _ = binary.Append(data, binary.LittleEndian, value)
	}
	return data
}

// aedat3 has a packet of another type, an invalid event, and spare room.
func aedat3() string {
	file := "#!AER-DAT3.1\r\n#!END-HEADER\r\n" + string(littleEndian([]uint32{0, 4, 0, 0, 1, 1, 1, 99}))
	file += string(littleEndian([]uint32{1, 8, 4, 1, 5, 4, 3}, []uint32{2, 0}))
	for _, e := range someEvents {
		file += string(littleEndian(e.x<<17|e.y<<2|e.on<<1|1, 5000+e.microseconds))
	}
	return file + string(littleEndian([]uint32{1, 0}))
}

func tonic(events []event) string {
	header := fmt.Sprintf("{'descr': [('t', '<i8'), ('x', '<i2'), ('y', '<u2'), ('p', '|b1')], 'fortran_order': False, "+
		"'shape': (%d,), }\n", len(events))
	file := append([]byte("\x93NUMPY\x01\x00"), littleEndian(uint16(len(header)), []byte(header))...)
	for _, e := range events {
		file = append(file, littleEndian(int64(e.microseconds), int16(e.x), uint16(e.y), uint8(e.on))...)
	}
	return string(file)
}

var eventFiles = map[string]string{
	"e.bin":       "\x03\x00\x00\x00\x00" + "\x07\x0f\x80\x02\x8e" + nmnist([]event{{0, 240, 0, 0}, {19, 29, 0, 9000 - 8192}}),
	"dvs.aedat":   aedat2("ch.unizh.ini.jaer.chip.retina.DVS128", 1<<15, dvs128Address),
	"old.aedat":   aedat2("ch.unizh.ini.jaer.chip.retina.Tmpdiff128", 1<<15, dvs128Address),
	"sbret.aedat": strings.Replace(aedat2("eu.seebetter.ini.chips.sbret10.SBret10", 1<<31, davisAddress), "2.0", "2.1", 1),
	"on.npy":      strings.Replace(tonic(someEvents), "('p', '|b1')], ", "('on', '|b1')],", 1),
	"titled.npy": strings.Replace(tonic(someEvents), "('p', '|b1')], 'fortran_order': False, 'shape': (3,), }",
		"(('p','on'),'|b1')],'fortran_order':False,'shape':(3,)}", 1),
	"davis.aedat": aedat2("Davis240C", 1<<31, davisAddress),
	"three.aedat": aedat3(),
	"e.npy":       tonic(someEvents),
	"e.csv":       "x,y,p,t (ms)\n3,0,-1,0\n7,15,1,0.654\n19,29,-1,9\n",
}

func withEvents(t testing.TB, files map[string]string) string {
	files["s.toml"] = camera
	return write(t, files)
}

func TestEveryFormatOfEventsGivesTheSameSpikes(t *testing.T) {
	for name, contents := range eventFiles {
		s := check.Must(Load(withEvents(t, map[string]string{name: contents}), "patterns.seen.events.file="+name))(t)
		check.Same(t, name, record(t, s).Spikes["eye"], [][2]int64{{1, 3}, {1, 600 + 15*20 + 7}, {10, 599}})
	}
}

func TestPixelsArePooledAndPolaritiesChosen(t *testing.T) {
	path := withEvents(t, map[string]string{"e/1.npy": eventFiles["e.npy"]})
	for polarity, want := range map[string][][2]int64{"merged": {{1, 0}, {1, 2}, {10, 5}}, "on": {{1, 2}}} {
		s := check.Must(Load(path, "patterns.seen.events.pool=10", "patterns.seen.events.polarity="+polarity,
			"cells.eye.count=6", "phases.run.duration=20ms"))(t)
		check.Same(t, polarity, record(t, s).Spikes["eye"], want)
	}
}

func TestAFolderIsLabelledTrialsThatResumeAndRunOnRanks(t *testing.T) {
	path := withEvents(t, map[string]string{"e/1/a.bin": eventFiles["e.bin"], "e/0/b.npy": tonic(someEvents[1:2]), "e/README": "x"})
	s := check.Must(Load(path, "patterns.classes.one_hot=seen", `cells.label={type="mossy", count=2, process="regular"}`,
		`phases.run.present.label={patterns="classes", on="100 Hz"}`, `record.spikes=["eye", "label"]`, "phases.run.passes=9"))(t)
	want := record(t, s)
	check.Same(t, "the first pass", want.Spikes["eye"][:4], [][2]int64{{1, 907}, {11, 3}, {11, 907}, {20, 599}})
	check.Same(t, "its labels", []int64{want.Spikes["label"][0][1], want.Spikes["label"][1][1]}, []int64{0, 1})
	sameOnRanks(t, s, 3)

	output := filepath.Join(t.TempDir(), "run.vermis")
	_, err := s.Run(stopping(t, 3), Options{Output: output})
	check.Fails(t, err, "canceled")
	check.Must(Resume(t.Context(), Options{Output: output}))(t)
	check.Same(t, "the resumed run", read(t, output), want)
}

// The cells of the wrong class fire too, so only the winner can tell the class.
func TestTheImageOfAnAccuracyShowsTheWinningCell(t *testing.T) {
	s := load(t, spikingTop+`
patterns.classes.rows = [[1, 0], [0, 1]]
cells.label = { type = "mossy", count = 2, process = "regular" }
[[phases]]
name = "run"
duration = "100 ms"
present.label = { patterns = "classes", on = "100 Hz", off = "50 Hz" }
measure.right = { kind = "accuracy", cells = "label", to = "classes" }
`)
	path := filepath.Join(t.TempDir(), "run.vermis")
	check.Must(s.Run(t.Context(), Options{Output: path}))(t)
	reader := check.Must(recordings.Open(path))(t)
	var recalled [][]float32
	for record, err := range reader.Records(recordings.Selection{}) {
		if image, ok := check.Must(record, err)(t).(*recordings.Image); ok {
			recalled = append(recalled, image.Recalled)
		}
	}
	check.Must(0, reader.Close())(t)
	check.Same(t, "the images", recalled, [][]float32{{1, -1}, {-1, 1}})
}

func TestACutOrMislabelledFileOfEventsIsRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"e.bin", eventFiles["e.bin"][:12], "cut short"},
		{"e.aedat", strings.TrimSuffix(eventFiles["dvs.aedat"], "l"), "cut short"},
		{"e.aedat", eventFiles["three.aedat"][:100], "cut short"},
		{"e.npy", eventFiles["e.npy"][:len(eventFiles["e.npy"])-1], "3 records need 39 bytes"},
		{"e.aedat", eventFiles["e.bin"], "does not begin with"},
		{"e.aedat", "#!AER-DAT4.0\r\n", "only 2.0, 2.1 and 3.1"},
		{"e.aedat", strings.Replace(aedat3(), "#!END", "#Format: SerializedTS\r\n#!END", 1), "compressed"},
		{"e.csv", "x,y,rising,t (ms)\n1,1,1,5\n", `"rising" may be the polarity`},
		{"e.csv", "x,p,t (ms)\n1,1,5\n", "no column y"},
		{"e.aedat", strings.Replace(eventFiles["davis.aedat"], "Davis", "DVS128", 1), "no DVS128 gives"},
		{"e.aedat", strings.Replace(eventFiles["davis.aedat"], "Davis", "", 1), "set chip"},
		{"e.bin", eventFiles["e.npy"], "NumPy array"},
		{"e.bin", nmnist([]event{{1, 1, 0, 9}, {1, 1, 0, 8}}), "time goes back"},
		{"e.bin", nmnist([]event{{20, 1, 0, 9}}), "outside the size of 20 × 30"},
		{"e.csv", "x,y,p,t\n1,1,1,5\n", "time_unit"},
		{"e.aedat4", "", "format that is not read"},
	} {
		refused(t, withEvents(t, map[string]string{"e/" + c[0]: c[1]}), nil, "patterns.seen.events.file", c[0], c[2])
	}
	refused(t, withEvents(t, map[string]string{"e/e.csv": "x,y,p,t (ms)\n"}), nil, "patterns.seen.events", "no recording has an event")
	refused(t, withEvents(t, map[string]string{"e/e.npy": tonic(someEvents[:1])}), []string{"patterns.seen.events.polarity=on"},
		"no recording has an event whose polarity is on")
	path := withEvents(t, map[string]string{"e/e.bin": eventFiles["e.bin"]})
	refused(t, path, []string{"cells.eye.type=lif"}, "only spiking input fibers")
	refused(t, path, []string{`phases.run.measure.m={kind="accuracy", cells="eye", to="seen"}`}, "are events")
	refused(t, path, []string{"cells.eye.spikes=e/e.bin"}, "recording of events")
}

func TestNoDamageToAFileOfEventsIsWorseThanARefusal(t *testing.T) {
	t.Parallel()
	for name, whole := range eventFiles {
		for at := 0; at < len(whole); at += 3 {
			for _, damaged := range []string{whole[:at], whole[:at] + "\xf3" + whole[at+1:]} {
				s := check.Must(Load(withEvents(t, map[string]string{"e/" + name: damaged})))(t)
				if _, err := s.Check(); err != nil {
					_, bad := errors.AsType[*InputError](err)
					check.Same(t, fmt.Sprint(err), bad, true)
				}
			}
		}
	}
}

func BenchmarkAMillionEvents(b *testing.B) {
	events := make([]event, 1e6)
	for i := range events {
		events[i] = event{uint32(i * 7 % 20), uint32(i * 11 % 30), uint32(i % 2), uint32(i)}
	}
	var parts []string
	for some := range slices.Chunk(events, 100) {
		parts = append(parts, nmnist(some))
	}
	for name, contents := range map[string]string{"e.bin": strings.Join(parts, ""), "e.npy": tonic(events)} {
		path := withEvents(b, map[string]string{"e/" + name: contents})
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				check.Must(check.Must(Load(path))(b).Check())(b)
			}
		})
	}
}

func TestAFewStrayEventsAreLeftOutWithAWarning(t *testing.T) {
	strayed := append([]event{{25, 1, 1, 0}}, someEvents...)
	s := check.Must(Load(withEvents(t, map[string]string{"e/e.npy": tonic(strayed)})))(t)
	check.Same(t, "spikes", record(t, s).Spikes["eye"], [][2]int64{{1, 3}, {1, 907}, {10, 599}})
	check.Fails(t, errors.New(strings.Join(check.Must(s.Check())(t).Warnings, "")), "stray events", "1 of the 4")
}

func TestTextEventsInAFolderTakeTheirClassesFromTheirNames(t *testing.T) {
	path := withEvents(t, map[string]string{"e/ann/take_1.txt": "0.0015 2 0 0\n", "e/ben/take_0.txt": "0.0025 3 0 0\n",
		"e/README.txt": "Two takes."})
	s := check.Must(Load(path, `patterns.seen.events.columns=["t", "x", "y", "p"]`, "patterns.seen.events.time_unit=s",
		`patterns.seen.events.class_pattern='_(\d)'`, "patterns.classes.one_hot=seen", `record.spikes=["eye", "label"]`,
		`cells.label={type="mossy", count=2, process="regular"}`, "phases.run.duration=10 ms",
		`phases.run.present.label={patterns="classes", on="100 Hz"}`))(t)
	got := record(t, s).Spikes
	check.Same(t, "events", got["eye"], [][2]int64{{3, 3}, {12, 2}})
	check.Same(t, "labels", []int64{got["label"][0][1], got["label"][1][1]}, []int64{0, 1})
}
