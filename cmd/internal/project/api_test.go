package project

import (
	"go/ast"
	"go/parser"
	"go/printer"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/scenarios"
)

// exported lists a package's API, a declaration, field or method on each line.
func exported(t *testing.T, name string) (lines []string) {
	files := token.NewFileSet()
	paths, _ := filepath.Glob(filepath.Join("../../..", name, "*.go"))
	show := func(node any) string {
		var text strings.Builder
		_ = printer.Fprint(&text, files, node)
		return strings.Join(strings.Fields(text.String()), " ")
	}
	for _, path := range slices.DeleteFunc(paths, func(p string) bool { return strings.HasSuffix(p, "_test.go") }) {
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		ast.FileExports(file)
		ast.Inspect(file, func(node ast.Node) bool {
			found := declared(node, show)
			for _, line := range found {
				lines = append(lines, name+": "+line)
			}
			_, isFunction := node.(*ast.FuncDecl)
			return found == nil && !isFunction
		})
	}
	return lines
}

func declared(node ast.Node, show func(any) string) (lines []string) {
	switch node := node.(type) {
	case *ast.FuncDecl:
		node.Body = nil
		if node.Recv == nil || ast.IsExported(strings.TrimPrefix(show(node.Recv.List[0].Type), "*")) {
			return []string{show(node)}
		}
	case *ast.ValueSpec:
		return []string{"value " + node.Names[0].Name}
	case *ast.TypeSpec:
		structure, ok := node.Type.(*ast.StructType)
		if !ok {
			return []string{"type " + show(node)}
		}
		lines = []string{"type " + node.Name.Name + " struct"}
		for _, field := range structure.Fields.List {
			if field.Names == nil {
				lines = append(lines, node.Name.Name+" embeds "+show(field.Type))
			}
			for _, name := range field.Names {
				lines = append(lines, node.Name.Name+"."+name.Name+" "+show(field.Type))
			}
		}
	}
	return lines
}

// promised is the Go API, and the names and keys that scenarios use.
func promised(t *testing.T) (lines []string) {
	for _, name := range public {
		lines = append(lines, exported(t, name)...)
	}
	for _, part := range scenarios.Describe() {
		lines = append(lines, part.Kind+" "+part.Name)
		for i := 0; part.Kind != "cell type" && i < len(part.Keys); i++ {
			lines = append(lines, part.Kind+" "+part.Name+": "+part.Keys[i].Name)
		}
	}
	for _, name := range scenarios.Bundled() {
		lines = append(lines, "bundled "+name)
	}
	slices.Sort(lines)
	return lines
}

func TestNothingPromisedIsTakenBackAndNothingPromisedByAccident(t *testing.T) {
	const path = "testdata/api.txt"
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	listed, now := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' }), promised(t)
	for _, line := range listed {
		if !slices.Contains(now, line) {
			t.Errorf("released, but now gone or changed: %s", line)
		}
	}
	for _, line := range now {
		if !slices.Contains(listed, line) && !*update {
			t.Errorf("new, and promised for good once added with -update: %s", line)
		}
	}
	if *update && !t.Failed() {
		if err := os.WriteFile(path, []byte(strings.Join(now, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
