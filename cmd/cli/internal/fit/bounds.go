package fit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
)

// bounds are those of one key.
type bounds struct {
	key, unit string
	low, high float64
	// grain is 1 for a key that takes whole numbers, the step for one that takes whole steps, and else 0.
	grain float64
}

var amountForm = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[\s\pZ]*((?:[*/\pL].*)?)$`)

// splitAmount parts a text such as "5 nS" into its number and its unit.
func splitAmount(text string) (number float64, unit string, err error) {
	parts := amountForm.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, "", fmt.Errorf("%q is not a number, with or without a unit", text)
	}
	if number, err = strconv.ParseFloat(parts[1], 64); err != nil {
		return 0, "", fmt.Errorf("%q is too large", text)
	}
	return number, parts[2], nil
}

// convert gives a number in another unit of its kind.
func convert(number float64, from, to string) (float64, error) {
	if from == to {
		return number, nil
	}
	one, kind, badFrom := schema.ParseQuantity("1 "+from, 0)
	other, otherKind, badTo := schema.ParseQuantity("1 "+to, 0)
	if badFrom != nil || badTo != nil || kind != otherKind || one == 0 || other == 0 {
		return 0, fmt.Errorf("%s cannot be turned into %s", cmp.Or(from, "a plain number"), cmp.Or(to, "a plain number"))
	}
	return number * one / other, nil
}

// parseBounds reads KEY=LOW:HIGH. A unit after HIGH alone holds for both.
func parseBounds(text string) (b bounds, err error) {
	key, span, _ := strings.Cut(text, "=")
	from, to, isSpan := strings.Cut(span, ":")
	if b.key = strings.TrimSpace(key); !isSpan || strings.Contains(to, ":") {
		return b, errors.New("write KEY=LOW:HIGH, as in cells.granule.c_m=2:5pF")
	}
	low, lowUnit, badLow := splitAmount(from)
	if b.high, b.unit, err = splitAmount(to); cmp.Or(badLow, err) != nil {
		return b, cmp.Or(badLow, err)
	}
	if b.low, err = convert(low, cmp.Or(lowUnit, b.unit), b.unit); err == nil && !(b.low < b.high) {
		err = errors.New("the first bound must lie below the second")
	}
	return b, err
}

// spread is the optimiser's first standard deviation, as a share of the way between the bounds.
const spread = 0.3

// at turns a coordinate of the optimiser into a value. Coordinates beyond the bounds are mirrored back, and bounds that
// lie far apart are searched by ratios.
func (b bounds) at(coordinate float64) string {
	const wideRatio = 20
	share := math.Abs(math.Remainder(0.5+float64(spread*coordinate), 2))
	if b.low*b.high > 0 && max(b.high/b.low, b.low/b.high) >= wideRatio {
		return b.text(b.low * portable.Exp(float64(share*portable.Log(b.high/b.low))))
	}
	return b.text(b.low + float64(share*(b.high-b.low)))
}

// text rounds a value to the key's grain, or else to about a millionth of the bounds' distance.
func (b bounds) text(x float64) string {
	digits := 6 + max(0, int(math.Log10(math.Abs(x)/(b.high-b.low))))
	if b.grain > 0 {
		const slack = 1e-9
		x, digits = b.grain*min(max(math.Round(x/b.grain), math.Ceil(b.low/b.grain-slack)), math.Floor(b.high/b.grain+slack)), 12
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', digits, 64), 64)
	return strings.TrimSpace(strconv.FormatFloat(min(max(rounded, b.low), b.high), 'f', -1, 64) + " " + b.unit)
}

// findGrain learns what a key takes by asking the scenario, first with values that are certainly not whole.
func (b *bounds) findGrain(check func(set string) error, dt float64) (err error) {
	grains := []float64{0}
	if step, err := convert(dt, "ms", b.unit); err == nil {
		grains = append(grains, step)
	} else if b.unit == "" {
		grains = append(grains, 1)
	}
	for _, b.grain = range grains {
		for _, coordinate := range []float64{1 / math.Pi, -math.Sqrt2, math.Sqrt2} {
			if err = check(b.key + "=" + b.at(coordinate)); err == nil {
				return nil
			}
		}
	}
	return err
}
