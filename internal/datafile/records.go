package datafile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// This file reads NumPy's structured arrays, whose fields are the columns of a table.

var (
	npyFields = regexp.MustCompile(`['"]descr['"]\s*:\s*\[(.*)\]`)
	// npyTitled is a field with a second name, as in (('p', 'on'), '|b1').
	npyTitled = regexp.MustCompile(`\(\(['"][^'"]*['"],\s*(['"][^'"]*['"])\)`)
	npyField  = regexp.MustCompile(`\(['"]([^'"]*)['"],\s*['"]([<>|=]?([a-zA-Z])(\d{1,4}))['"]\)`)
)

// IsRecords reports whether a file is a .npy with named fields.
func IsRecords(data []byte) bool {
	header, _, _, err := splitNPY(data)
	return isNPY(data) && err == nil && npyFields.MatchString(header)
}

func recordsTable(name string, data []byte) (*Table, error) {
	header, shape, body, _ := splitNPY(data) // which IsRecords has read
	list := npyTitled.ReplaceAllString(npyFields.FindStringSubmatch(header)[1], "($1")
	if len(shape) != 1 || strings.Trim(npyField.ReplaceAllString(list, ""), ", ") != "" {
		return nil, fmt.Errorf("its records must be in one row, with one number or name in each field")
	}
	fields, starts := npyField.FindAllStringSubmatch(list, -1), []int{0}
	for i, field := range fields {
		size, _ := strconv.Atoi(field[4])
		if field[3] == "U" {
			size *= 4
		}
		starts = append(starts, starts[i]+size)
	}
	rows, width := shape[0], starts[len(fields)]
	if want := float64(rows) * float64(width); want != float64(len(body)) || width == 0 {
		return nil, fmt.Errorf("its %d records need %.0f bytes, but it has %d", rows, want, len(body))
	}
	var names []string
	var columns []*Array
	for i, field := range fields {
		if field[1] == "" { // padding
			continue
		}
		packed := make([]byte, 0, rows*(starts[i+1]-starts[i]))
		for row := range rows {
			packed = append(packed, body[row*width:][starts[i]:starts[i+1]]...)
		}
		column, err := newArray(packed, field[2], shape)
		if err != nil {
			return nil, fmt.Errorf("field %s: %w", field[1], err)
		}
		names, columns = append(names, field[1]), append(columns, column)
	}
	return columnTable(name, names, columns)
}
