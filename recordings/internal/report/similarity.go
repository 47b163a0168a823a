package report

import (
	"fmt"

	"gonum.org/v1/plot/plotter"

	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

// matrices gathers the similarities of one point.
type matrices struct {
	point int
	all   []*recordings.Matrix
}

func (m *matrices) take(record recordings.Record) {
	if r, ok := record.(*recordings.Matrix); ok && r.Point == m.point && len(r.X) > 1 && len(m.all) < mostPhases &&
		finite(r.X[0]) && finite(r.X[len(r.X)-1]) && r.X[0] < r.X[len(r.X)-1] {
		m.all = append(m.all, r)
	}
}

func (m *matrices) figures() (figures []*Figure) {
	for _, r := range m.all {
		n := len(r.X)
		// The picture's first row is its top, and it spreads its shades from 0 on.
		shades, span := make([]float32, 0, n*n), stats.Moments{}
		for _, x := range r.Value {
			if finite(float64(x)) {
				span.Add(float64(x))
			}
		}
		for row := n - 1; row >= 0; row-- {
			for _, x := range r.Value[row*n:][:n] {
				if !finite(float64(x)) {
					x = float32(span.Min)
				}
				shades = append(shades, x-float32(span.Min))
			}
		}
		half := (r.X[n-1] - r.X[0]) / float64(2*(n-1))
		p := newPanel(r.Axis, r.Axis)
		p.Add(plotter.NewImage(picture(shades, n, nil), r.X[0]-half, r.X[0]-half, r.X[n-1]+half, r.X[n-1]+half))
		figures = append(figures, stack("matrix-"+r.Phase+"-"+r.Name, r.Phase+": "+r.Label,
			fmt.Sprintf("The cosine between the patterns of activity at two times, from %s in white to %s in black. A dark band along "+
				"the diagonal alone means that the pattern tells the time.", wording.Number(span.Min), wording.Number(span.Max)),
			halfWidth, halfWidth-80, p))
	}
	return figures
}
