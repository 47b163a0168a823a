package export

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/safecsv"
	"github.com/vermis/vermis/internal/wording"
)

type csvSink struct {
	file    *os.File
	writer  safecsv.Writer
	columns []column
	fields  []string
}

func newCSV(path string, columns []column) (sink, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	s := &csvSink{file: file, writer: safecsv.NewWriter(file), columns: columns}
	for _, c := range columns {
		s.fields = append(s.fields, wording.Label(c.name, c.note))
	}
	s.writer.Row(s.fields...)
	return s, nil
}

func (s *csvSink) row(values ...float64) {
	for i, x := range values {
		switch s.columns[i].dtype {
		case "<f4":
			s.fields[i] = strconv.FormatFloat(x, 'g', -1, 32)
		case "<u4":
			s.fields[i] = strconv.Itoa(int(x))
			if texts := s.columns[i].texts; int(x) < len(texts) {
				s.fields[i] = texts[int(x)]
			}
		default:
			s.fields[i] = safecsv.Number(x)
		}
	}
	s.writer.Row(s.fields...)
}

func (s *csvSink) close() error { return errors.Join(s.writer.Flush(), s.file.Close()) }

// spool is a file written through a buffer, which keeps the first error for the end.
type spool struct {
	*bufio.Writer
	file *os.File
}

func newSpool(path string) (spool, error) {
	file, err := os.Create(path)
	return spool{bufio.NewWriter(file), file}, err
}

func (s spool) close() error { return errors.Join(s.Flush(), s.file.Close()) }

// gdfSink writes NEST's format: no header, and cells from 1.
type gdfSink struct{ spool }

func newGDF(path string) (sink, error) {
	s, err := newSpool(path)
	return gdfSink{s}, err
}

func (s gdfSink) row(values ...float64) {
	time := strconv.FormatFloat(values[1], 'f', -1, 64)
	if !strings.Contains(time, ".") { // Neo would read all times as whole numbers
		time += ".0"
	}
	_, _ = fmt.Fprintf(s, "%d\t%s\n", int(values[0])+1, time)
}
