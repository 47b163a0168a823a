package summary

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings/internal/sample"
)

func TestStatisticsOfSpikesAgreeWithWorkingsByHand(t *testing.T) {
	s := check.Must(Of(sample.Open(t), Options{Bin: 50, Histogram: true}))(t)
	spikes := s.Spikes[0]
	check.Near(t, "the rate", spikes.Rate, 4.0/2/0.1, 1e-9)
	check.Near(t, "the CV of 10 and 30 ms", spikes.CV, 0.5, 1e-9)
	check.Near(t, "the Fano factor of 3, 0 and of 1, 0", spikes.Fano, (1.5+0.5)/2, 1e-9)
	check.Same(t, "the histogram", spikes.Histograms["run"], "[40 0]")
}
