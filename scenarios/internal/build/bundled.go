package build

import (
	"embed"
	"strings"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/scenarios/internal/document"
)

// The bundled models are not in the registry of package cells, where a user's program may have taken their names.
//
//go:embed models/*.toml
var bundledModels embed.FS

// BundledModels lists the cell types that come as equations.
func BundledModels() (names []string) {
	files, _ := bundledModels.ReadDir("models") // which is embedded, and so there
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".toml"))
	}
	return names
}

// BundledText returns such a type as a table to copy, or "". Its first line says what it is.
func BundledText(name string) string {
	text, _ := bundledModels.ReadFile("models/" + name + ".toml")
	return string(text)
}

// BundledModel reads such a type, and reports whether there is one of that name.
func BundledModel(name string) (spec ModelSpec, exists bool) {
	parsed, err := document.Parse([]byte(BundledText(name)))
	if err != nil || parsed.Root["models"] == nil {
		return spec, false
	}
	new(schema.Decoder).Decode(nil, parsed.Root["models"].(document.Table)[name], &spec)
	return spec, true
}
