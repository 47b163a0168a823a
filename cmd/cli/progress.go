package cli

import (
	"fmt"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// lineEvery is the time between progress lines where there is no terminal.
const lineEvery = 10 * time.Second

// progress returns a function that shows progress, and one that clears it away.
func (c *console) progress() (show func(done, total int64, doing string), finish func()) {
	if c.hasTerminal() {
		return c.progressBar()
	}
	start, first := time.Now(), int64(-1)
	last := start
	return func(done, total int64, doing string) {
		if first <= 0 {
			start, first = time.Now(), done
		}
		if time.Since(last) < lineEvery || done == first {
			return
		}
		last = time.Now()
		left := time.Duration(float64(time.Since(start)) * float64(total-done) / float64(done-first))
		c.warn("%d%% done, about %v left: %s", 100*done/total, left.Round(time.Second), printable(doing))
	}, func() {}
}

func (c *console) hasTerminal() bool {
	file, ok := c.errors.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

func (c *console) progressBar() (show func(done, total int64, doing string), finish func()) {
	var bar *progressbar.ProgressBar
	show = func(done, total int64, doing string) {
		if bar == nil || bar.GetMax64() != total { // which is known only once the scenario has been checked
			bar = progressbar.NewOptions64(total, progressbar.OptionSetWriter(c.errors), progressbar.OptionSetWidth(20),
				progressbar.OptionSetPredictTime(true), progressbar.OptionClearOnFinish(),
				progressbar.OptionSetRenderBlankState(true))
		}
		bar.Describe(fmt.Sprintf("%-30.30s", printable(doing)))
		_ = bar.Set64(done) // a bar that cannot be drawn must not stop the run
	}
	return show, func() {
		if bar != nil {
			_ = bar.Clear()
		}
	}
}
