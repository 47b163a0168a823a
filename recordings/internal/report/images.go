package report

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/vermis/vermis/recordings"
)

// picture shows values from white to ink, enlarged so that viewers do not blur them. Where marked
// says so, a pixel is vermilion.
func picture(values []float32, width int, marked func(i int) bool) image.Image {
	width = min(width, len(values))
	height := (len(values) + width - 1) / width
	zoom := max(1, 256/max(width, height))
	low, high := min(slices.Min(values), 0), max(slices.Max(values), 1e-30)
	shades := color.Palette{color.Transparent, colour(1)}
	for i := range 32 {
		mix := func(dark uint8) uint8 { return uint8(240 - (240-int(dark))*i/31) }
		shades = append(shades, color.NRGBA{mix(ink.R), mix(ink.G), mix(ink.B), 255})
	}
	out := image.NewPaletted(image.Rect(0, 0, width*zoom, height*zoom), shades)
	for at := range out.Pix {
		switch i := at/out.Stride/zoom*width + at%out.Stride/zoom; {
		case i >= len(values):
		case marked != nil && marked(i):
			out.Pix[at] = 1
		default:
			out.Pix[at] = 2 + uint8(31*(values[i]-low)/(high-low))&31
		}
	}
	return out
}

// imageFigures draws the trials in which there is something to see, for a few phases from the whole range.
func imageFigures(byPhase groups[*recordings.Image]) (figures []*Figure) {
	var telling groups[*recordings.Image]
	for _, phase := range byPhase.keys {
		for _, r := range byPhase.items[phase] {
			if !slices.Equal(r.Cue, r.Stored) || !slices.Equal(r.Recalled, r.Stored) {
				telling.add(phase, r)
			}
		}
	}
	if telling.keys == nil && byPhase.keys != nil {
		return []*Figure{imageFigure(byPhase.items[byPhase.keys[0]][:1],
			"In every trial that was recorded, the cue was the stored pattern, and recall left it as it was.")}
	}
	for i := 0; i < len(telling.keys); i += (len(telling.keys) + 2) / 3 {
		figures = append(figures, imageFigure(telling.items[telling.keys[i]],
			"Each row is a trial in which the cue or the recalled pattern differs from the stored one. "+
				"The last column marks the wrong bits."))
	}
	return figures
}

func imageFigure(trials []*recordings.Image, caption string) *Figure {
	const side, gap, heading = 84, 12, 18
	trials = trials[:min(len(trials), 3)]
	return &Figure{"images-" + trials[0].Phase, trials[0].Phase + ": recall", caption, halfWidth,
		vg.Length(len(trials))*(side+gap) + heading,
		func(c draw.Canvas) {
			for row, r := range trials {
				wrong := func(i int) bool { return r.Recalled[i] > 0 != (r.Stored[i] > 0) }
				if slices.Min(append(r.Recalled, 0)) == 0 { // cells from 0 to 1 are on above the middle
					wrong = func(i int) bool { return r.Recalled[i] > 0.5 != (r.Stored[i] > 0) }
				}
				for column, values := range [][]float32{r.Cue, r.Recalled, r.Stored, make([]float32, len(r.Stored))} {
					if len(values) == 0 {
						continue
					}
					corner := vg.Point{X: c.Min.X + 10 + vg.Length(column)*(side+gap),
						Y: c.Max.Y - heading - vg.Length(row)*(side+gap)}
					width, marked := r.Width, map[bool]func(int) bool{true: wrong}[column == 3]
					if len(values) != len(r.Stored) {
						width = int(math.Ceil(math.Sqrt(float64(len(values)))))
					}
					shown := picture(values, width, marked)
					size := vg.Point{X: vg.Length(shown.Bounds().Dx()), Y: vg.Length(shown.Bounds().Dy())}
					size = size.Scale(side / max(size.X, size.Y))
					c.DrawImage(vg.Rectangle{Min: corner.Sub(vg.Point{Y: size.Y}), Max: corner.Add(vg.Point{X: size.X})}, shown)
					if style := lettering(12); row == 0 {
						style.YAlign = text.YBottom
						c.FillText(style, corner.Add(vg.Point{X: side / 2, Y: 4}),
							[]string{"cue", "recalled", "stored", "errors"}[column])
					}
				}
			}
		}}
}
