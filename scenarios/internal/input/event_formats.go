package input

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
)

// This file decodes the binary formats of event cameras.

// readNMNIST takes 5 bytes an event: x, y, and then a bit of polarity and 23 of µs. With no header to go by, only the
// order of the times shows that a file is of this kind.
func readNMNIST(data []byte) ([]Event, error) {
	const size, overflowRow, overflow = 5, 240, 1 << 13
	if datafile.IsArray(data) && data[0] != 0 {
		return nil, errors.New("is a NumPy array; give its name the ending .npy")
	} else if len(data)%size != 0 {
		return nil, fmt.Errorf("is cut short, or is not of N-MNIST: its %d bytes are no multiple of %d", len(data), size)
	}
	events, added, last := make([]Event, 0, len(data)/size), 0, 0
	for at := 0; at < len(data); at += size {
		if data[at+1] == overflowRow {
			added += overflow
			continue
		}
		time := added + int(binary.BigEndian.Uint32(data[at+1:])&(1<<23-1))
		if time < last {
			return nil, fmt.Errorf("at byte %d the time goes back, so this is not a file of N-MNIST", at)
		}
		events, last = append(events, Event{float64(time), int32(data[at]), int32(data[at+1]), data[at+2] >= 0x80}), time
	}
	return events, nil
}

const aedatMark = "#!AER-DAT"

func readAEDAT(data []byte, spec EventFiles) ([]Event, error) {
	switch version := string(data[len(aedatMark):min(len(data), len(aedatMark)+3)]); version {
	case "2.0", "2.1":
		return readAEDAT2(data, spec)
	case "3.1":
		return readAEDAT3(data)
	default:
		return nil, fmt.Errorf("is AEDAT %q, but only 2.0, 2.1 and 3.1 are read; save it as tonic's .npy", version)
	}
}

var (
	// An address may begin with the byte of #, but then its time or its low bytes are no text.
	headerLine = regexp.MustCompile(`^#[^\x00-\x08\n]*\n`)
	chipLine   = regexp.MustCompile(`(?im)^#.*AEChip.*(dvs128|tmpdiff128|davis|sbret[12]\d)`)
	// formatLine names the encoding of AEDAT 3.1, which may be compressed.
	formatLine = regexp.MustCompile(`(?m)^#Format: *(\S+)`)
)

// layoutOf knows the older names of the two chips.
func layoutOf(chip string) string {
	if strings.HasSuffix(chip, "128") {
		return "dvs128"
	}
	return "davis"
}

// readAEDAT2 follows jAER, whose format this is. Addresses count columns from the right and rows from the bottom.
// A DVS128 clears its polarity bit for an on event, and a DAVIS sets it.
func readAEDAT2(data []byte, spec EventFiles) ([]Event, error) {
	const size, sync, imageOrMotion, trigger = 8, 1 << 15, 1 << 31, 1 << 10
	start := 0
	for ended := false; !ended; {
		line := headerLine.Find(data[start:])
		start, ended = start+len(line), line == nil || bytes.HasPrefix(line, []byte("#End Of ASCII Header"))
	}
	chip := spec.Chip
	if named := chipLine.FindSubmatch(data[:start]); chip == "" && named != nil {
		chip = layoutOf(strings.ToLower(string(named[1])))
	}
	if chip == "" {
		return nil, errors.New(`its header does not name the camera; set chip = "dvs128" or "davis"`)
	} else if (len(data)-start)%size != 0 {
		return nil, fmt.Errorf("is cut short: the %d bytes after its header are no multiple of %d", len(data)-start, size)
	}
	events, clock := make([]Event, 0, (len(data)-start)/size), clock{}
	foreign, firstForeign := 0, 0
	for at := start; at < len(data); at += size {
		address := binary.BigEndian.Uint32(data[at:])
		var e Event
		switch {
		case chip == "dvs128" && address >= 2*sync:
			foreign, firstForeign = foreign+1, cmp.Or(firstForeign, at)
			events = append(events, Event{X: -1, Y: -1}) // a stray event, whose time is not to be trusted either
			continue
		case chip == "dvs128" && address&sync == 0:
			e = Event{X: 127 - int32(address>>1&127), Y: 127 - int32(address>>8&127), On: address&1 == 0}
		case chip == "davis" && address&(imageOrMotion|trigger) == 0:
			e = Event{X: mirrored(address>>12&1023, spec.Size[0]), Y: mirrored(address>>22&511, spec.Size[1]),
				On: address>>11&1 != 0}
		default:
			continue
		}
		if !clock.moveTo(binary.BigEndian.Uint32(data[at+4:])) {
			return nil, fmt.Errorf("at byte %d the time goes back by over a second; cut the recording there", at)
		}
		e.Microseconds = float64(clock.now)
		events = append(events, e)
	}
	if !areFew(foreign, len(events)) {
		return nil, fmt.Errorf("at byte %d is an address that no DVS128 gives; see chip", firstForeign)
	}
	return events, nil
}

// mirrored leaves a place outside the sensor as it is, so that it is reported as the file has it.
func mirrored(place uint32, side int) int32 {
	if int(place) >= side {
		return int32(place)
	}
	return int32(side - 1 - int(place))
}

// clock follows a count of µs that starts over at 2³².
type clock struct {
	now   int64
	begun bool
}

func (c *clock) moveTo(count uint32) (plausible bool) {
	change := int64(int32(count - uint32(c.now)))
	if !c.begun {
		change, c.begun = int64(count), true
	}
	c.now += change
	return change >= -1e6
}

func readAEDAT3(data []byte) (events []Event, err error) {
	const end, headSize, polarityType, polaritySize = "#!END-HEADER\r\n", 28, 1, 8
	at := bytes.Index(data, []byte(end))
	if at < 0 {
		return nil, errors.New("is cut short: its header has no end")
	}
	if format := formatLine.FindSubmatch(data[:at]); format != nil && string(format[1]) != "RAW" {
		return nil, fmt.Errorf("is compressed as %q, but only the format RAW is read", format[1])
	}
	cameras := map[uint16]bool{}
	for at += len(end); at < len(data); {
		if len(data)-at < headSize {
			return nil, fmt.Errorf("is cut short in the packet at byte %d", at)
		}
		field := func(offset int) int { return int(int32(binary.LittleEndian.Uint32(data[at+offset:]))) }
		isPolarity, size, overflow := binary.LittleEndian.Uint16(data[at:]) == polarityType, field(4), field(12)
		capacity, number := field(16), field(20)
		switch {
		case size < 1 || number < 0 || number > capacity || isPolarity && size != polaritySize:
			return nil, fmt.Errorf("the packet at byte %d is damaged", at)
		case capacity*size > len(data)-at-headSize:
			return nil, fmt.Errorf("is cut short in the packet at byte %d", at)
		}
		if isPolarity {
			cameras[binary.LittleEndian.Uint16(data[at+2:])] = true
		}
		if len(cameras) > 1 {
			return nil, fmt.Errorf("the packet at byte %d is of a second camera; save each camera's events apart", at)
		}
		for i := 0; isPolarity && i < number; i++ {
			if bits, time := uint32(field(headSize+size*i)), field(headSize+size*i+4); bits&1 != 0 {
				events = append(events, Event{float64(overflow<<31 + time), int32(bits >> 17), int32(bits >> 2 & 0x7fff), bits&2 != 0})
			}
		}
		at += headSize + capacity*size
	}
	return events, nil
}
