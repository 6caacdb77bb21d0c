package console

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/intake"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/tool/explain"
)

// serveDecode explains what was pasted, which is the request's body. It reads all
// of that first, so that a slow upload takes nobody's turn.
func serveDecode(w http.ResponseWriter, r *http.Request) {
	input, err := io.ReadAll(http.MaxBytesReader(w, r.Body, intake.MaxRequestSize))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		reason := fmt.Sprintf("this is larger than %d KiB; pushctl decode reads larger files", intake.MaxRequestSize>>10)
		http.Error(w, reason, http.StatusRequestEntityTooLarge)
		return
	}
	if err != nil {
		http.Error(w, "reading the body: "+err.Error(), http.StatusBadRequest)
		return
	}
	answerInTurn(w, r, access.User{}, func(r *http.Request, _ access.User) (explain.Report, error) {
		explained, err := explain.Pasted(input, r.URL.Query().Get("layer"))
		if err != nil {
			return explained, refusal{http.StatusUnprocessableEntity, err.Error()}
		}
		return explained, nil
	})
}

// explainBody explains a push as it was published.
func explainBody(push bus.Push) explain.Report {
	if push.Kind == bus.Text {
		return explain.Text(push.Body)
	}
	if push.Ports != (bus.Ports{}) {
		if explained, err := explain.Pasted(push.Body, explain.KindWSP); err == nil {
			return explained
		}
		return explain.Content("application/octet-stream", push.Body)
	}
	return explain.Content(push.ContentType, push.Body)
}
