package httpapi

import (
	"encoding"
	"encoding/json"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/control"
	"github.com/pushd/pushd/internal/delivery/backlog"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/observe/metrics"
)

type openAPI struct {
	Paths      map[string]map[string]json.RawMessage
	Components struct {
		Schemas map[string]struct {
			Properties map[string]struct{ Type string }
		}
	}
}

func readOpenAPI(t *testing.T) (document openAPI) {
	t.Helper()
	data, err := os.ReadFile("../../../docs/openapi.json")
	if err == nil {
		err = json.Unmarshal(data, &document)
	}
	if err != nil {
		t.Fatal(err)
	}
	return document
}

func TestOpenAPIHasEveryRoute(t *testing.T) {
	var documented, served []string
	for path, operations := range readOpenAPI(t).Paths {
		for method := range operations {
			documented = append(documented, strings.ToUpper(method)+" "+path)
		}
	}
	for pattern := range (&Server{Metrics: metrics.New(nil)}).routes() {
		served = append(served, strings.NewReplacer("...}", "}", "{$}", "").Replace(pattern))
	}
	slices.Sort(documented)
	if slices.Sort(served); !slices.Equal(documented, served) {
		t.Errorf("documented: %q\nserved: %q", documented, served)
	}
}

func TestOpenAPIHasEveryField(t *testing.T) {
	types := map[string]reflect.Type{
		"Push": reflect.TypeFor[pushRequest](), "Accepted": reflect.TypeFor[accepted](),
		"Status": reflect.TypeFor[pushStatus](), "Waiting": reflect.TypeFor[backlog.Entry](),
		"Event": reflect.TypeFor[bus.Event](), "Callback": reflect.TypeFor[bus.Callback](),
		"Cancel": reflect.TypeFor[bus.CancelReply](), "Problem": reflect.TypeFor[problem](),
		"Replayed": reflect.TypeFor[replayed](), "PauseChange": reflect.TypeFor[control.PauseChange](), "OriginBacklog": reflect.TypeFor[control.Origin](),
		"Accounts": reflect.TypeFor[control.Overview](), "Account": reflect.TypeFor[control.Account](),
		"Pause": reflect.TypeFor[control.Pause](), "Link": reflect.TypeFor[control.Link](),
		"SearchResult": reflect.TypeFor[searchResult](), "FoundPush": reflect.TypeFor[historydb.Push](),
		"Coverage": reflect.TypeFor[historydb.Coverage](), "Gap": reflect.TypeFor[historydb.Gap](),
	}
	schemas := readOpenAPI(t).Components.Schemas
	if len(schemas) != len(types) {
		t.Errorf("there are %d schemas for %d types", len(schemas), len(types))
	}
	for name, goType := range types {
		documented, actual := map[string]string{}, map[string]string{}
		for field, property := range schemas[name].Properties {
			documented[field] = property.Type
		}
		for _, field := range reflect.VisibleFields(goType) {
			if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); !field.Anonymous && field.IsExported() && key != "-" {
				actual[key] = schemaType(field.Type)
			}
		}
		if !maps.Equal(documented, actual) {
			t.Errorf("%s is documented as %v\nand is %v", name, documented, actual)
		}
	}
}

// schemaType is empty for a reference, and for a value of any type.
func schemaType(t reflect.Type) string {
	switch {
	case t.Kind() == reflect.Pointer || t == reflect.TypeFor[json.RawMessage]():
		return ""
	case t.Kind() == reflect.String || t == reflect.TypeFor[[]byte]() || reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return "string"
	default:
		return map[reflect.Kind]string{reflect.Bool: "boolean", reflect.Int: "integer", reflect.Uint32: "integer", reflect.Uint64: "integer", reflect.Float64: "number", reflect.Slice: "array"}[t.Kind()]
	}
}
