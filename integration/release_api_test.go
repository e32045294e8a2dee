package integration_test

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

var release = flag.String("release", "", "write api.txt from the `checkout` of a release")

const module = "github.com/legacybridge/legacybridge/"

func TestTheReleasedAPIIsStillThere(t *testing.T) {
	t.Parallel()
	if *release != "" {
		commit := strings.TrimSpace(run(t, *release, nil, "git", "rev-parse", "--short=7", "HEAD"))
		require.NoError(t, os.WriteFile("testdata/release/"+commit+"/api.txt", []byte(strings.Join(exportedAPI(t, *release), "\n")+"\n"), 0o600))
	}
	current := exportedAPI(t, testkit.Root(t))
	for _, file := range released(t, "api.txt") {
		lines := strings.Split(strings.TrimSpace(string(testkit.Read(t, file))), "\n")
		require.Greater(t, len(lines), 300)
		assert.Empty(t, slices.DeleteFunc(lines, func(line string) bool { return slices.Contains(current, line) }), "gone or changed since %s", file)
	}
}

// exportedAPI returns a line for each thing that a program may rely on.
func exportedAPI(t *testing.T, root string) []string {
	exports := map[string]string{}
	for line := range strings.Lines(run(t, root, nil, "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", "./translate/...", "./receiver/...", "./exporter/...")) {
		path, export, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = export
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	var a apiLines
	for path := range exports {
		if !strings.HasPrefix(path, module) || strings.Contains(path, "/internal/") {
			continue
		}
		pkg, err := packages.Import(path)
		require.NoError(t, err)
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				a.object(strings.TrimPrefix(path, module)+"."+name, object)
			}
		}
	}
	slices.Sort(a)
	return a
}

type apiLines []string

func (a *apiLines) add(name string, facts ...string) {
	*a = append(*a, name+" "+strings.Join(facts, " "))
}

// spell writes a type without its parameters' names, which may change.
func spell(t types.Type) string {
	s, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, func(p *types.Package) string { return strings.TrimPrefix(p.Path(), module) })
	}
	list := func(tuple *types.Tuple) string {
		var each []string
		for v := range tuple.Variables() {
			each = append(each, spell(v.Type()))
		}
		return "(" + strings.Join(each, ", ") + ")"
	}
	return "func" + list(s.Params()) + map[bool]string{true: "..."}[s.Variadic()] + " " + list(s.Results())
}

func (a *apiLines) object(name string, object types.Object) {
	switch o := object.(type) {
	case *types.Const:
		a.add(name, "const", spell(o.Type()), o.Val().ExactString())
	case *types.TypeName:
		a.members(name, o.Type())
	default:
		a.add(name, spell(o.Type()))
	}
}

func (a *apiLines) members(name string, t types.Type) {
	if types.Comparable(t) {
		a.add(name, "comparable")
	}
	for receiver, t := range map[string]types.Type{"method": t, "pointer method": types.NewPointer(t)} {
		for m := range types.NewMethodSet(t).Methods() {
			if m.Obj().Exported() {
				a.add(name+"."+m.Obj().Name(), receiver, spell(m.Type()))
			}
		}
	}
	s, ok := t.Underlying().(*types.Struct)
	if !ok {
		a.add(name, "type", spell(t.Underlying()))
		return
	}
	a.add(name, "struct")
	for i := range s.NumFields() {
		f, setting := s.Field(i), fmt.Sprintf("%q", reflect.StructTag(s.Tag(i)).Get("mapstructure"))
		switch typ := spell(f.Type()); {
		case !f.Exported():
		case strings.HasPrefix(typ, "internal/"): // a program cannot name it, but can set its fields
			a.add(name+"."+f.Name(), "field", setting)
			a.members(name+"."+f.Name(), f.Type())
		default:
			a.add(name+"."+f.Name(), "field", typ, setting)
		}
	}
}
