package report

import (
	"html"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings/internal/sample"
)

func TestAPageShowsItsFiguresAndKeepsTheTitleAsText(t *testing.T) {
	r := check.Must(Of(sample.Open(t), 0))(t)
	var page strings.Builder
	check.Must(0, r.WriteHTML(&page))(t)
	check.Same(t, "images", strings.Count(page.String(), "<img "), len(r.Figures))
	if len(r.Figures) == 0 || strings.Contains(page.String(), "<b>two") ||
		!strings.Contains(page.String(), html.EscapeString(sample.Title)) {
		t.Errorf("the page has %d figures, or its title is not escaped", len(r.Figures))
	}
}
