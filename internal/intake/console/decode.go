package console

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/tool/explain"
)

// decode explains what was pasted, which is the request's body.
func decode(r *http.Request, _ string) (explain.Report, error) {
	input, err := io.ReadAll(r.Body)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return explain.Report{}, refusal{http.StatusRequestEntityTooLarge,
			fmt.Sprintf("this is larger than %d KiB; pushctl decode reads larger files", intake.MaxRequestSize>>10)}
	}
	if err != nil {
		return explain.Report{}, refusal{http.StatusBadRequest, "reading the body: " + err.Error()}
	}
	explained, err := explain.Pasted(input, r.URL.Query().Get("layer"))
	if err != nil {
		return explained, refusal{http.StatusUnprocessableEntity, err.Error()}
	}
	return explained, nil
}

// explainBody explains a push as it was published.
func explainBody(push bus.Push) explain.Report {
	if push.Ports != (bus.Ports{}) {
		if explained, err := explain.Pasted(push.Body, explain.KindWSP); err == nil {
			return explained
		}
		return explain.Content("application/octet-stream", push.Body)
	}
	return explain.Content(push.ContentType, push.Body)
}
