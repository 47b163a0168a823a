package snapshot

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestWhatIsSavedIsLoadedAndEveryCutIsAnError(t *testing.T) {
	type all struct {
		step  int64
		fixed [2]float32
		cells []uint32
	}
	serialize := func(c *Codec, a *all) error {
		Value(c, &a.step)
		Array(c, a.fixed[:])
		Cells(c, &a.cells, 10)
		return c.Err()
	}
	want := all{-3, [2]float32{0.5, 2}, []uint32{1, 9}}
	var saved bytes.Buffer
	check.Must(0, serialize(Saver(&saved), &want))(t)
	for length := range saved.Len() + 1 {
		var got all
		err := serialize(Loader(bytes.NewReader(saved.Bytes()[:length])), &got)
		if whole := length == saved.Len(); whole != (err == nil) || whole && !reflect.DeepEqual(got, want) {
			t.Errorf("%d of %d bytes give %v, %v", length, saved.Len(), got, err)
		}
	}
}

func TestAFalseLengthOrCellIsRefused(t *testing.T) {
	var cells []uint32
	huge := Loader(bytes.NewReader(Bytes([]int64{1 << 60})))
	List(huge, &cells)
	check.Fails(t, huge.Err(), "EOF")
	beyond := Loader(bytes.NewReader(Bytes([]uint32{1, 0, 10})))
	Cells(beyond, &cells, 10)
	check.Fails(t, beyond.Err(), "does not fit")
}
