package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
	"github.com/vermis/vermis/internal/safecsv"
)

// combine gives every row of the list with every combination of the grid.
func (p *Plan) combine(r Request) ([][]string, error) {
	rows := [][]string{{}}
	if r.List != "" {
		var err error
		if p.Axes, rows, err = readList(r.List); err != nil {
			return nil, err
		}
	}
	for _, text := range r.Vary {
		key, values, err := parseAxis(text)
		if err != nil {
			return nil, fmt.Errorf("--vary %s: %w", text, err)
		}
		if len(rows)*len(values) > mostPoints {
			return nil, errTooMany
		}
		var longer [][]string
		for _, row := range rows {
			for _, value := range values {
				longer = append(longer, append(slices.Clone(row), value))
			}
		}
		p.Axes, rows = append(p.Axes, key), longer
	}
	if r.Repeats < 1 || float64(len(rows))*float64(r.Repeats) > mostPoints || len(rows) == 0 {
		return nil, errTooMany
	}
	seen := map[string]bool{}
	for _, name := range p.Axes {
		if seen[name] {
			return nil, fmt.Errorf("%s is varied twice", name)
		}
		if slices.ContainsFunc(p.Sets, func(set string) bool { return strings.HasPrefix(set, name+"=") }) {
			return nil, fmt.Errorf("%s is both set and varied", name)
		}
		seen[name] = true
	}
	for _, row := range rows {
		if key := strings.Join(p.assignments(row), " "); seen[key] {
			return nil, fmt.Errorf("the point %s is there twice; use --repeats to repeat it", key)
		} else {
			seen[key] = true
		}
	}
	return rows, nil
}

var (
	errTooMany = fmt.Errorf("a sweep has from 1 to %d points, repeats included", mostPoints)
	rangeForm  = regexp.MustCompile(`^([-+\d.e]+):([-+\d.e]+):([-+\d.e]+)\s*(\pL*)$`)
)

// parseAxis reads KEY=A,B,C or KEY=FROM:TO:STEP, where a unit may follow the range.
func parseAxis(text string) (key string, values []string, err error) {
	key, list, _ := strings.Cut(text, "=")
	for _, item := range splitValues(list) {
		parts := rangeForm.FindStringSubmatch(item)
		if item == "" {
			return "", nil, errors.New("write KEY=A,B,C or KEY=FROM:TO:STEP")
		} else if parts == nil {
			values = append(values, canonical(item))
			continue
		}
		from, badFrom := strconv.ParseFloat(parts[1], 64)
		to, badTo := strconv.ParseFloat(parts[2], 64)
		step, badStep := strconv.ParseFloat(parts[3], 64)
		count := math.Floor((to-from)/step + 1e-9)
		if cmp.Or(badFrom, badTo, badStep) != nil || !(count >= 0 && count < mostPoints) {
			return "", nil, fmt.Errorf("%s does not go from its start to its end in at most %d steps", item, mostPoints)
		}
		for i := range int(count) + 1 {
			steps := math.Round((from/step+float64(i))*1e9) / 1e9
			values = append(values, canonical(strconv.FormatFloat(steps*step+0, 'g', 10, 64)+parts[4]))
		}
	}
	return strings.TrimSpace(key), values, nil
}

// splitValues splits at the commas that are outside brackets and quotes.
func splitValues(list string) (items []string) {
	depth, quoted, start := 0, false, 0
	for i, c := range list + "," {
		switch {
		case c == '"':
			quoted = !quoted
		case i == len(list) || c == ',' && depth == 0 && !quoted:
			items = append(items, strings.TrimSpace(list[start:i]))
			start = i + 1
		case quoted:
		case c == '[' || c == '{':
			depth++
		case c == ']' || c == '}':
			depth--
		}
	}
	return items
}

var quantityForm = regexp.MustCompile(`^([-+]?[\d.]+(?:[eE][-+]?\d+)?)[\s\pZ]*(\pL*)$`)

// canonical spells a number one way, so that 1e3 and 1000 are the same point.
func canonical(value string) string {
	if parts := quantityForm.FindStringSubmatch(value); parts != nil {
		if number, err := strconv.ParseFloat(parts[1], 64); err == nil && math.Abs(number) < 1<<53 {
			return strings.TrimSpace(strconv.FormatFloat(number, 'f', -1, 64) + " " + parts[2])
		}
	}
	return value
}

func readList(path string) (axes []string, rows [][]string, err error) {
	t, err := new(datafile.Folder).Table(path, datafile.Layout{Header: new(true)}, nil)
	if err != nil {
		return nil, nil, err
	}
	for _, c := range t.Columns {
		axes = append(axes, c.Text)
	}
	if len(axes) != t.Width {
		return nil, nil, fmt.Errorf("%s needs a header that names a key for each column", path)
	}
	for row := range min(t.Rows, mostPoints+1) {
		values := make([]string, t.Width)
		for column := range values {
			values[column] = canonical(t.Field(row, column))
			if values[column] == "" {
				return nil, nil, t.Fault(row, column, "is empty")
			}
			if number, err := t.Number(row, column); err == nil && strings.Contains(values[column], ",") {
				values[column] = canonical(safecsv.Number(number))
			}
		}
		rows = append(rows, values)
	}
	return axes, rows, nil
}
