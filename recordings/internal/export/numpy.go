package export

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/safecsv"
)

// npyFile is a one-dimensional .npy file whose length is filled in at the end. Libraries write
// only what is already in memory.
type npyFile struct {
	spool
	dtype string
	count int
}

func newNPY(path, dtype string) (*npyFile, error) {
	s, err := newSpool(path)
	f := &npyFile{spool: s, dtype: dtype}
	_, _ = f.Write(f.header())
	return f, err
}

func (f *npyFile) header() []byte {
	const length = 128 - 10
	description := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d,), }", f.dtype, f.count)
	return fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%-*s\n", length, length-1, description)
}

func (f *npyFile) add(x float64) {
	item, order := f.AvailableBuffer(), binary.LittleEndian
	switch f.dtype {
	case "<u4":
		item = order.AppendUint32(item, uint32(x))
	case "<u8":
		item = order.AppendUint64(item, uint64(x))
	case "<f4":
		item = order.AppendUint32(item, math.Float32bits(float32(x)))
	default:
		item = order.AppendUint64(item, math.Float64bits(x))
	}
	_, _ = f.Write(item)
	f.count++
}

func (f *npyFile) close() error {
	flushed := f.Flush()
	_, err := f.file.WriteAt(f.header(), 0)
	return errors.Join(flushed, err, f.file.Close())
}

type npyColumns []*npyFile

func (c npyColumns) row(values ...float64) {
	for i, x := range values {
		c[i].add(x)
	}
}

func (c npyColumns) close() (err error) {
	for _, f := range c {
		err = errors.Join(err, f.close())
	}
	return err
}

func (c *npyColumns) open(path, dtype string) error {
	f, err := newNPY(path, dtype)
	if err != nil {
		return errors.Join(err, c.close())
	}
	*c = append(*c, f)
	return nil
}

// npzSink gathers each column in a file of its own, and zips them at the end.
type npzSink struct {
	npyColumns
	path  string
	names []string
}

func newNPZ(path string, columns []column) (sink, error) {
	s := &npzSink{path: path}
	for i, c := range columns {
		s.names = append(s.names,
			strings.Join(strings.FieldsFunc(safecsv.FileName(c.name+" "+c.note), func(r rune) bool { return r == '_' }), "_"))
		if err := s.open(fmt.Sprintf("%s.%d.partial", path, i), c.dtype); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *npzSink) close() error {
	err := s.npyColumns.close()
	if err == nil {
		err = files.Replace(s.path, s.pack)
	}
	for _, f := range s.npyColumns {
		err = errors.Join(err, os.Remove(f.file.Name()))
	}
	return err
}

func (s *npzSink) pack(out io.Writer) error {
	archive := zip.NewWriter(out)
	for i, f := range s.npyColumns {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: s.names[i] + ".npy", Method: zip.Store})
		if err != nil {
			return err
		}
		column, err := os.Open(f.file.Name())
		if err != nil {
			return err
		}
		_, err = io.Copy(member, column)
		if cmp.Or(err, column.Close()) != nil {
			return cmp.Or(err, io.ErrUnexpectedEOF)
		}
	}
	return archive.Close()
}

// phySink writes a folder as a spike sorter would, with a cluster for each cell and a sample for each step.
type phySink struct {
	npyColumns
	dt float64
}

func newPhy(folder string, dt float64) (sink, error) {
	params := fmt.Sprintf("dat_path = 'none'\nn_channels_dat = 1\ndtype = 'int16'\noffset = 0\nsample_rate = "+
		"%.17g\nhp_filtered = True\n", 1000/dt)
	if err := cmp.Or(os.MkdirAll(folder, 0o777),
		os.WriteFile(filepath.Join(folder, "params.py"), []byte(params), 0o666)); err != nil {
		return nil, err
	}
	s := &phySink{dt: dt}
	for _, c := range []column{{name: "times", dtype: "<u8"}, {name: "clusters", dtype: "<u4"},
		{name: "templates", dtype: "<u4"}} {
		if err := s.open(filepath.Join(folder, "spike_"+c.name+".npy"), c.dtype); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *phySink) row(values ...float64) {
	s.npyColumns.row(math.Round(values[1]/s.dt), values[0], values[0])
}
