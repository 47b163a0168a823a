package project

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/printer"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/scenarios"
)

// exported lists a package's API, a declaration, field or method on each line. A type that is an alias of an internal
// one is listed with that one's fields and methods, since users see those just the same.
func exported(t *testing.T, name string) (lines []string) {
	var publicNames []string // pairs of an internal type's name and its alias
	for _, line := range declaredIn(t, name) {
		alias := aliasLine.FindStringSubmatch(line)
		if alias == nil {
			lines = append(lines, line)
			continue
		}
		publicNames = append(publicNames, alias[2]+"."+alias[1], alias[1])
		ofType := regexp.MustCompile(fmt.Sprintf(`^(type %s |%[1]s[. ]|func \((\w+ )?\*?%[1]s\))`, alias[1]))
		for _, line := range declaredIn(t, internalFolder(t, name, alias[2])) {
			if ofType.MatchString(line) {
				lines = append(lines, line)
			}
		}
	}
	for i, line := range lines {
		lines[i] = name + ": " + strings.NewReplacer(publicNames...).Replace(line)
	}
	return lines
}

var aliasLine = regexp.MustCompile(`^type (\w+) = (\w+)\.\w+$`)

// internalFolder finds an internal package that a public one imports.
func internalFolder(t *testing.T, user, name string) string {
	for path := range strings.FieldsSeq(goCommand(t, nil, "list", "-f", `{{join .Imports " "}}`, module+user)) {
		if strings.HasSuffix(path, "/"+name) {
			return strings.TrimPrefix(path, module)
		}
	}
	t.Fatalf("%s does not import %s", user, name)
	return ""
}

func declaredIn(t *testing.T, folder string) (lines []string) {
	files := token.NewFileSet()
	paths, _ := filepath.Glob(filepath.Join("../../..", folder, "*.go"))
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
			lines = append(lines, found...)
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
