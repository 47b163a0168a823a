package datafile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Array is numbers in any number of dimensions. At counts with the last index fastest.
type Array struct {
	Shape []int
	At    func(i int) float64
	text  func(i int) string // for arrays of names
}

// Rows is the length of the first axis.
func (a *Array) Rows() int { return a.Shape[0] }

// Width is the number of values in a row.
func (a *Array) Width() int {
	width := 1
	for _, n := range a.Shape[1:] {
		width *= n
	}
	return width
}

func isNPY(data []byte) bool { return bytes.HasPrefix(data, []byte("\x93NUMPY")) }
func isNPZ(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }
func isIDX(data []byte) bool { return len(data) > 3 && data[0] == 0 && data[1] == 0 && data[2] < 0x10 }

// IsArray reports whether a file is .npy or IDX.
func IsArray(data []byte) bool { return isNPY(data) || isIDX(data) }

// ParseArray reads a file for which [IsArray] holds.
func ParseArray(data []byte) (*Array, error) {
	if isNPY(data) {
		return parseNPY(data)
	}
	return parseIDX(data)
}

var idxTypes = map[byte]string{0x08: ">u1", 0x09: ">i1", 0x0b: ">i2", 0x0c: ">i4", 0x0d: ">f4", 0x0e: ">f8"}

func parseIDX(data []byte) (*Array, error) {
	dimensions := int(data[3])
	if idxTypes[data[2]] == "" || len(data) < 4+4*dimensions {
		return nil, errors.New("its IDX header is cut short or has an unknown type")
	}
	shape := make([]int, dimensions)
	for i := range shape {
		shape[i] = int(binary.BigEndian.Uint32(data[4+4*i:]))
	}
	return newArray(data[4+4*dimensions:], idxTypes[data[2]], shape)
}

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([^'"]+)['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]{0,200})\)`)
)

var errHeader = errors.New("its .npy header cannot be read; save a plain array, not records or objects")

// splitNPY reads the header itself: npyio allocates what a header claims, and panics on a bad one.
func splitNPY(data []byte) (header string, shape []int, body []byte, err error) {
	if len(data) < 12 {
		return "", nil, nil, errHeader
	}
	start := 10 + int(binary.LittleEndian.Uint16(data[8:]))
	if data[6] > 1 {
		start = 12 + int(binary.LittleEndian.Uint32(data[8:]))
	}
	header = string(data[:min(start, len(data), 1<<16)])
	lengths := npyShape.FindStringSubmatch(header)
	if start > len(data) || lengths == nil {
		return "", nil, nil, errHeader
	}
	for _, text := range digits.FindAllString(lengths[1], -1) {
		n, _ := strconv.Atoi(text) // too large a number comes out as the largest
		shape = append(shape, n)
	}
	return header, shape, data[start:], nil
}

func parseNPY(data []byte) (*Array, error) {
	header, shape, body, err := splitNPY(data)
	dtype, order := npyType.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header)
	if err != nil || dtype == nil || order == nil {
		return nil, errHeader
	}
	array, err := newArray(body, dtype[1], shape)
	if err == nil && order[1] == "True" {
		array.reverseAxes()
	}
	return array, err
}

func parseNPZ(data []byte) (map[string]*Array, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	arrays := map[string]*Array{}
	room := min(LargestFile, max(256<<20, 200*int64(len(data))))
	for _, file := range archive.File {
		member, err := file.Open()
		if err != nil {
			return nil, err
		}
		contents, err := unpack(member, int64(len(data)), room)
		room -= int64(len(contents))
		if err != nil {
			return nil, err
		}
		if !isNPY(contents) {
			return nil, errors.New("is a zip file or a spreadsheet, not .npz; save it as CSV")
		}
		if arrays[strings.TrimSuffix(file.Name, ".npy")], err = parseNPY(contents); err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	return arrays, nil
}

func (a *Array) reverseAxes() {
	place := func(i int) (at int) {
		for axis := len(a.Shape) - 1; axis >= 0; axis-- {
			at = at*a.Shape[axis] + i%a.Shape[axis]
			i /= a.Shape[axis]
		}
		return at
	}
	number, text := a.At, a.text
	a.At = func(i int) float64 { return number(place(i)) }
	a.text = func(i int) string { return text(place(i)) }
}

// newArray views data as a NumPy type such as "<f4".
func newArray(data []byte, dtype string, shape []int) (*Array, error) {
	var order binary.ByteOrder = binary.LittleEndian
	if strings.HasPrefix(dtype, ">") {
		order = binary.BigEndian
	}
	name := strings.TrimLeft(dtype, "<>|=")
	size, _ := strconv.Atoi(name[min(1, len(name)):])
	a := &Array{Shape: shape, At: numberReader(data, name, order)}
	switch {
	case size > 0 && size < 1<<16 && (name[0] == 'U' || name[0] == 'S'):
		size = a.readNames(data, name[0] == 'U', size, order)
	case a.At == nil:
		return nil, fmt.Errorf("its type %q is not one of booleans, whole numbers, floats or names", dtype)
	default:
		a.text = numberTexts(data, name, order, a.At)
	}
	if len(shape) == 0 {
		a.Shape = []int{1}
	}
	want := float64(size)
	for _, n := range shape {
		want *= float64(max(n, 0))
	}
	if want != float64(len(data)) || slices.ContainsFunc(shape, func(n int) bool { return n < 0 || n > LargestFile }) {
		return nil, fmt.Errorf("its shape %v needs %.0f bytes, but it has %d", shape, want, len(data))
	}
	if want == 0 {
		a.Shape = []int{0}
	}
	return a, nil
}

func (a *Array) readNames(data []byte, wide bool, length int, order binary.ByteOrder) (size int) {
	size = length
	if wide {
		size *= 4
	}
	a.text = func(i int) string {
		item := data[i*size:][:size]
		if !wide {
			return string(bytes.TrimRight(item, "\x00"))
		}
		var name strings.Builder
		for ; len(item) > 0 && order.Uint32(item) != 0; item = item[4:] {
			name.WriteRune(rune(order.Uint32(item)))
		}
		return name.String()
	}
	a.At = func(int) float64 { return math.NaN() }
	return size
}

func numberReader(data []byte, name string, order binary.ByteOrder) func(int) float64 {
	return map[string]func(i int) float64{
		"b1": func(i int) float64 { return float64(min(data[i], 1)) },
		"u1": func(i int) float64 { return float64(data[i]) },
		"i1": func(i int) float64 { return float64(int8(data[i])) },
		"u2": func(i int) float64 { return float64(order.Uint16(data[2*i:])) },
		"i2": func(i int) float64 { return float64(int16(order.Uint16(data[2*i:]))) },
		"u4": func(i int) float64 { return float64(order.Uint32(data[4*i:])) },
		"i4": func(i int) float64 { return float64(int32(order.Uint32(data[4*i:]))) },
		"u8": func(i int) float64 { return float64(order.Uint64(data[8*i:])) },
		"i8": func(i int) float64 { return float64(int64(order.Uint64(data[8*i:]))) },
		"f2": func(i int) float64 { return halfFloat(order.Uint16(data[2*i:])) },
		"f4": func(i int) float64 { return float64(math.Float32frombits(order.Uint32(data[4*i:]))) },
		"f8": func(i int) float64 { return math.Float64frombits(order.Uint64(data[8*i:])) },
	}[name]
}

// numberTexts writes whole numbers of 64 bits in full: they may be names, which float64 would confuse.
func numberTexts(data []byte, name string, order binary.ByteOrder, at func(int) float64) func(int) string {
	switch name {
	case "u8":
		return func(i int) string { return strconv.FormatUint(order.Uint64(data[8*i:]), 10) }
	case "i8":
		return func(i int) string { return strconv.FormatInt(int64(order.Uint64(data[8*i:])), 10) }
	}
	return func(i int) string { return strconv.FormatFloat(at(i), 'g', -1, 64) }
}

func halfFloat(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent := int(bits >> 10 & 31)
	fraction := float64(bits & 1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.NaN()
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}
