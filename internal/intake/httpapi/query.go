package httpapi

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"
)

// readQuery refuses what it would otherwise have to ignore: a misspelt filter would
// select more than was meant.
func readQuery(r *http.Request, known ...string) (url.Values, *problem) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, badRequest("the query is malformed: " + err.Error())
	}
	for name, values := range query {
		switch {
		case !slices.Contains(known, name):
			return nil, badRequest(fmt.Sprintf("there is no parameter %.64q; there are %s", name, strings.Join(known, ", ")))
		case len(values) > 1:
			return nil, badRequest(name + " is given twice")
		case !utf8.ValidString(values[0]):
			return nil, badRequest(name + " is not UTF-8 text")
		}
	}
	return query, nil
}
