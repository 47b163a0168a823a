package project

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/scenarios"
)

const referenceHead = "# Reference\n\n" +
	"Every key of a scenario, with its unit and default. [Scenarios](scenarios.md) explains how they fit together.\n" +
	"`vermis describe NAME` prints the same, and includes your plug-ins. This page is written from the code by\n" +
	"`go test ./cmd/internal/project -update`.\n"

func row(fields ...string) string {
	for i, field := range fields {
		fields[i] = strings.NewReplacer("|", `\|`, "$", `\$`).Replace(field)
	}
	return "| " + strings.Join(fields, " | ") + " |\n"
}

func table(heading []string, rows [][]string) string {
	heading, rows = wording.DropEmptyColumns(heading, rows)
	if heading == nil {
		return ""
	}
	text := "\n" + row(heading...) + strings.Repeat("|---", len(heading)) + "|\n"
	for _, fields := range rows {
		text += row(fields...)
	}
	return text
}

// Cell types and measures share their keys, so each gets a row and not a section.
func reference() string {
	text := referenceHead
	var types, measures [][]string
	for _, part := range scenarios.Describe() {
		var rows [][]string
		var brief []string
		for _, key := range part.Keys {
			rows = append(rows, []string{"`" + key.Name + "`", key.For, key.Unit, key.Default, key.Doc})
			switch {
			case part.Kind == "measure" && key.Default == "required":
				brief = append(brief, "**"+key.Name+"**")
			case part.Kind == "measure":
				brief = append(brief, key.Name)
			case key.Default != "" && (key.For == "spiking" && key.Unit != "" ||
				slices.Contains([]string{"activation", "tau", "tie"}, key.Name)):
				brief = append(brief,
					strings.TrimSpace(key.Name+" "+key.Default+" "+strings.Repeat(key.Unit,
						min(1, strings.IndexFunc(key.Default, unicode.IsDigit)+1))))
			}
		}
		switch part.Kind {
		case "cell type":
			types = append(types, []string{"`" + part.Name + "`", part.Doc, strings.Join(brief, ", ")})
		case "measure":
			measures = append(measures, []string{"`" + part.Name + "`", part.Doc, strings.Join(brief[1:], ", ")})
		default:
			text += fmt.Sprintf("\n## %s `%s`\n\n%s.\n%s", sentence(part.Kind), part.Name, sentence(part.Doc),
				table([]string{"Key", "For", "Unit", "Default", "Meaning"}, rows))
		}
	}
	return text +
		"\n## Cell types\n\nWhere two defaults are given, the first is for binary cells and the second for rate cells. All types have\n" +
		"slope 1, update synchronous, feedback ideal, speed 0.2 and process poisson; their other keys default to zero or none.\n" +
		table([]string{"Type", "What it is", "Defaults"}, types) +
		"\n## Measures\n\nKeys in bold are required.\n" + table([]string{"Kind", "What it gives", "Keys"}, measures)
}

func sentence(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func TestTheReferenceMatchesTheCode(t *testing.T) {
	const path = "../../../docs/reference.md"
	if *update {
		if err := os.WriteFile(path, []byte(reference()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if page, err := os.ReadFile(path); err != nil || strings.ReplaceAll(string(page), "\r", "") != reference() {
		t.Errorf("%s is out of date (%v); run go test ./cmd/internal/project -update", path, err)
	}
	for _, part := range scenarios.Describe() {
		for _, key := range part.Keys {
			if key.Doc == "" {
				t.Errorf("%s %s: %s has no doc tag", part.Kind, part.Name, key.Name)
			}
		}
	}
}

func TestEveryBundledScenarioIsOnTheModelsPage(t *testing.T) {
	page, err := os.ReadFile("../../../docs/models.md")
	for _, name := range scenarios.Bundled() {
		if err != nil || !strings.Contains(string(page), "`"+name+"`") {
			t.Errorf("docs/models.md lacks %s (%v)", name, err)
		}
	}
}
