package serve

import (
	"bytes"
	"fmt"
	"os"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/vermis/vermis/internal/check"
)

// The file has requests of every kind but stop, each followed by the reply of release 1.1.
func TestAClientOfProtocolOneGetsItsReplies(t *testing.T) {
	saved := bytes.NewReader(check.Must(os.ReadFile("testdata/protocol-1.msgpack"))(t))
	t.Chdir(t.TempDir()) // for the state that is saved
	var requests, want []object
	for decoder := msgpack.NewDecoder(saved); saved.Len() > 0; {
		requests = append(requests, check.Must(decoder.DecodeMap())(t))
		want = append(want, check.Must(decoder.DecodeMap())(t))
	}
	got := check.Must(converse(t, packed(t, requests...)))(t)
	if len(got) != len(want) {
		t.Fatalf("%d replies to %d requests", len(got), len(want))
	}
	for i, request := range requests {
		delete(want[i], "bytes")    // an estimate,
		delete(want[i], "warnings") // and advice, which may both improve
		check.Same(t, "the error", got[i]["error"], nil)
		hasAllOf(t, fmt.Sprint(request["do"]), got[i], want[i])
	}
}

// hasAllOf allows keys that a later release has added.
func hasAllOf(t *testing.T, where string, got, want any) {
	t.Helper()
	switch want := want.(type) {
	case object:
		got, _ := got.(object)
		for key := range want {
			hasAllOf(t, where+"."+key, got[key], want[key])
		}
	case []any:
		got, _ := got.([]any)
		check.Same(t, "the length of "+where, len(got), len(want))
		for i := range min(len(got), len(want)) {
			hasAllOf(t, fmt.Sprintf("%s[%d]", where, i), got[i], want[i])
		}
	default:
		check.Same(t, where, got, want)
	}
}
