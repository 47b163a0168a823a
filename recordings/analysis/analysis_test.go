package analysis

import (
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/internal/sample"
)

func TestUnknownNamesAreRefusedAndKnownOnesWritten(t *testing.T) {
	reader := sample.Open(t)
	_, _, err := Export(reader, recordings.Selection{}, "cvs", t.TempDir())
	check.Fails(t, err, `did you mean "csv"`)
	page, _, err := NewReport(reader, 0)
	check.Must(0, err)(t)
	check.Fails(t, page.WriteFigure(io.Discard, "no such figure", "svg"), "unknown figure")
	var figure strings.Builder
	check.Must(0, page.WriteFigure(&figure, page.Figures()[0], "svg"))(t)
	check.Same(t, "whether it is SVG", strings.Contains(figure.String(), "<svg"), true)
}

func TestStatisticsAreFitForJSON(t *testing.T) {
	s := check.Must(Summarise(sample.Open(t), SummaryOptions{}))(t)
	text := string(check.Must(json.Marshal(s.Statistics()))(t))
	check.Same(t, "whether "+text+" has the rate", strings.Contains(text, `"rate_hz":20,`), true)
}
