package cli

import (
	"encoding/json"
	"html"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// probe is put beside the report, and tells what the browser made of it.
const probe = `<iframe src="run.html" width="1200" height="900" onload="look(this.contentDocument)"></iframe>
<script>
function look(page) {
  document.body.textContent = "FOUND" + JSON.stringify({
    Title: page.title, Heading: page.querySelector("h1").textContent, Text: page.body.textContent,
    Scripts: page.scripts.length, Overflows: page.documentElement.scrollWidth > 1200,
    Figures: [...page.querySelectorAll("figure")].filter(f => f.querySelector("img").naturalWidth > 300).map(f => f.id),
    Images: page.images.length,
    Outside: [...page.querySelectorAll("[src], [href]")].filter(e => !e.src?.startsWith("data:")).length,
  }) + "FOUND";
}
</script>`

func TestTheReportShowsInABrowserAndKeepsTextAsText(t *testing.T) {
	t.Parallel()
	need(t, onPath("chromium"), "chromium")
	const title = `<script>document.title="ran"</script> & </pre>`
	for scenario, figures := range map[string][]string{
		"spiking": {"circuit", "raster-train", "rates-train", "traces", "weights-timed", "curves-train"},
		"tissue":  {"space", "spread-burst", "early-late-train", "weight-map-near"},
		"levels":  {"circuit", "images-read", "results-read_wrong", "curves-read"},
	} {
		folder := t.TempDir()
		in(t, folder, "vermis", "run", inRepository("scenarios/testdata/"+scenario+".toml"), "-o", "run.vermis",
			"--report", "--set", "title='"+title+"'",
			"--set", `grid.vary.label=[{label="<b>&"}, {label="]]>"}]`)
		check.Must(0, os.WriteFile(filepath.Join(folder, "probe.html"), []byte(probe), 0o666))(t)
		args := strings.Fields("chromium --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update " +
			"--disable-sync --allow-file-access-from-files --dump-dom")
		if os.Geteuid() == 0 {
			args = append(args, "--no-sandbox")
		}
		parts := strings.Split(in(t, folder, append(args, "--user-data-dir="+filepath.Join(folder, "profile"),
			"file://"+filepath.Join(folder, "probe.html"))...), "FOUND")
		var page struct {
			Title, Heading, Text     string
			Scripts, Images, Outside int
			Overflows                bool
			Figures                  []string
		}
		check.Must(0, json.Unmarshal([]byte(html.UnescapeString(parts[min(1, len(parts)-1)])), &page))(t)
		if page.Title != title || page.Heading != title || page.Scripts+page.Outside > 0 || page.Overflows ||
			!strings.Contains(page.Text, "[label=<b>&]") && scenario == "spiking" {
			t.Errorf("%s: the page is %.900v", scenario, page)
		}
		for _, figure := range figures {
			if !slices.Contains(page.Figures, figure) || len(page.Figures) != page.Images {
				t.Errorf("%s: of %d figures these show: %v; want all, with %s", scenario, page.Images, page.Figures, figure)
			}
		}
	}
}
