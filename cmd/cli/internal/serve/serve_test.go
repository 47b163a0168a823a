package serve

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/scenarios"
)

func packed(t *testing.T, requests ...object) (data []byte) {
	for _, r := range requests {
		data = append(data, check.Must(msgpack.Marshal(r))(t)...)
	}
	return data
}

// converse gives the replies, without the greeting and the notices.
func converse(t *testing.T, input []byte) (replies []object, ending error) {
	var out bytes.Buffer
	ending = Serve(t.Context(), bytes.NewReader(input), &out, func(name string, set []string) (*scenarios.Scenario, error) {
		return scenarios.LoadBundled(name, set...)
	})
	for decoder := msgpack.NewDecoder(&out); ; {
		message, err := decoder.DecodeMap()
		if errors.Is(err, io.EOF) {
			return replies, ending
		}
		check.Must(0, err)(t)
		if message["protocol"] == nil && message["progress"] == nil && message["warning"] == nil {
			replies = append(replies, message)
		}
	}
}

// The follower of pacemaker fires first at step 913, by the closed form.
func TestASessionWhoseInputEndsLeavesAWholeRecording(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.vermis")
	replies, err := converse(t, packed(t, object{"do": "start", "scenario": "pacemaker", "output": path},
		object{"do": "step", "steps": 900}, object{"do": "step", "steps": 100}))
	check.Must(0, err)(t)
	steps := replies[2]["spikes"].(object)["follower"].([]any)[0].([]byte)
	check.Same(t, "the step reached", fmt.Sprint(replies[2]["now"]), "1000")
	check.Same(t, "the follower's spikes", steps, binary.LittleEndian.AppendUint32(nil, 13))
	check.Same(t, "the recorded steps", check.Must(recordings.ReadEnd(path))(t).Steps, 1000)
}

func TestAListOfNumbersDrivesAsTheirBytesDo(t *testing.T) {
	voltage := func(value any) any {
		replies, _ := converse(t, packed(t, object{"do": "start", "scenario": "pacemaker"},
			object{"do": "drive", "of": "follower", "value": value}, object{"do": "step", "steps": 10},
			object{"do": "get", "of": "follower", "name": "v"}))
		return replies[3]["value"]
	}
	check.Same(t, "v", voltage([]int{100}), voltage(column([]float32{100})))
	check.Same(t, "whether it matters", fmt.Sprint(voltage([]int{100})) != fmt.Sprint(voltage(nil)), true)
}

func TestARefusedRequestIsAnsweredAndTheNextIsDone(t *testing.T) {
	for words, r := range map[string]object{
		`did you mean "step"`: {"do": "stpe"},
		"start one first":     {"do": "step", "steps": 1},
		"coba":                {"do": "run", "scenario": "cobba"},
		"negative":            {"do": "run", "scenario": "pacemaker", "threads": -1},
		"exists":              {"do": "run", "scenario": "pacemaker", "output": t.TempDir()},
	} {
		replies, err := converse(t, packed(t, r, object{"do": "check", "scenario": "pacemaker"}))
		check.Must(0, err)(t)
		if !strings.Contains(fmt.Sprint(replies[0]["error"]), words) || replies[0]["cause"] != "input" ||
			replies[1]["error"] != nil {
			t.Errorf("%v gives %v", r, replies)
		}
	}
}

func TestGarbledInputEndsTheSessionWithItsCause(t *testing.T) {
	for words, input := range map[string][]byte{
		"map":     []byte("step 10\n"),
		"steps":   packed(t, object{"do": "step", "steps": "ten"}),
		"stpes":   packed(t, object{"do": "step", "stpes": 1}),
		"float32": packed(t, object{"do": "drive", "value": []byte{1, 2, 3}}),
		"EOF":     []byte("\x81\xa5value\xc6\xff\xff\xff\xfc"), // which claims 4 GB
	} {
		replies, err := converse(t, input)
		if _, garbled := errors.AsType[Garbled](err); !garbled || !strings.Contains(err.Error(), words) {
			t.Errorf("%q gives %v", input, err)
		}
		check.Same(t, "the cause", replies[0]["cause"], any("protocol"))
	}
}

func TestAnyDamageToARequestGetsAReply(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	opening := packed(t, object{"do": "start", "scenario": "pacemaker"})
	for range 300 {
		damaged := packed(t, object{"do": "drive", "of": "follower", "value": []float32{1}}, object{"do": "step", "steps": 5})
		damaged[r.IntN(len(damaged))] = byte(r.Uint32())
		if replies, _ := converse(t, append(opening[:len(opening):len(opening)], damaged...)); len(replies) < 2 {
			t.Fatalf("%q gives %v", damaged, replies)
		}
	}
}
