package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/recordings"
)

func TestADiagramHasThePlantsAndTheGolgiRegulation(t *testing.T) {
	point := recordings.Point{
		Populations: []recordings.Population{{Name: "granule", DrivenBy: "arm"}, {Name: "golgi", Regulates: "granule"},
			{Name: "motor", ReadBy: "arm eye"}, {Name: "alone"}},
		Projections: []recordings.Projection{{From: "granule", To: "golgi"}},
	}
	links := linksOf(point)
	want := []link{{"granule", "golgi", "drives"}, {"arm", "granule", "to or from a plant"},
		{"golgi", "granule", "regulates"}, {"motor", "arm", "to or from a plant"}, {"motor", "eye", "to or from a plant"}}
	if !slices.Equal(links, want) {
		t.Errorf("got %v, want %v", links, want)
	}
	boxes, others := boxesOf(point, links)
	if !slices.Equal(boxes[3:], []box{{"arm", "plant"}, {"eye", "plant"}}) || !slices.Equal(others, []string{"alone"}) {
		t.Errorf("the boxes are %v, without %v", boxes, others)
	}
}

func TestTheGlossarySaysOnceWhatEachMeasureAndFormulaIs(t *testing.T) {
	r := recordings.Result{Measure: "recall.wrong", Meaning: "bit error of net",
		Theory: []recordings.Prediction{{Label: "eq. 27 as printed"}}}
	rows := glossary([]recordings.Result{r, r}).Rows
	if len(rows) != 2 || rows[0][1] != r.Meaning || !strings.HasPrefix(rows[1][1], "Keeler (1986), eq. 27,") {
		t.Errorf("got %q", rows)
	}
}

func TestTrialsInWhichNothingDiffersGiveWayToTheOthers(t *testing.T) {
	var images groups[*recordings.Image]
	stored := []float32{1, -1}
	images.add("clean", &recordings.Image{Phase: "clean", Cue: stored, Recalled: stored, Stored: stored})
	images.add("noisy", &recordings.Image{Phase: "noisy", Cue: []float32{1, 1}, Recalled: stored, Stored: stored})
	if figures := imageFigures(images); len(figures) != 1 || figures[0].Title != "noisy: recall" {
		t.Errorf("got %v", figures)
	}
}

func TestTracesAreStackedOnlyWithThoseOfTheSamePhase(t *testing.T) {
	all := &traces{point: recordings.Point{DT: 1}}
	for _, phase := range []string{"early", "late"} {
		all.take(&recordings.Phase{Name: phase})
		all.take(&recordings.Samples{Of: "eye", Variable: phase, Step: []uint32{1, 2}, Cell: []uint32{0},
			Value: []float32{3, 4}})
	}
	if n, label := len(all.figures()), all.byPhase.items["late"][0].label; n != 2 || label != "late\nof the plant eye" {
		t.Errorf("%d figures, the last of %q", n, label)
	}
}
