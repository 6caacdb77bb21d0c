package e2e

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
)

// apiClient calls the JSON API, as a user if it has a name.
type apiClient struct {
	t              *testing.T
	d              *rig.Daemon
	name, password string
}

// apiAnswer has the fields of every kind of answer.
type apiAnswer struct {
	Code   int         `json:"-"`
	Header http.Header `json:"-"`

	ID, Title, Reason, Detail   string
	Status, Segments            int
	State                       bus.State
	Duplicate, Final, Cancelled bool
	Warnings                    []string
	Events                      []bus.Event
}

// call takes headers as "Name: value".
func (c apiClient) call(method, path, body string, headers ...string) apiAnswer {
	c.t.Helper()
	request, err := http.NewRequestWithContext(rig.Context(c.t), method, c.d.HTTPURL+path, strings.NewReader(body))
	rig.Must(c.t, err)
	for _, header := range headers {
		switch name, value, _ := strings.Cut(header, ": "); name {
		case "Host":
			request.Host = value
		case "Transfer-Encoding":
			request.ContentLength = -1
		default:
			request.Header.Add(name, value)
		}
	}
	if c.name != "" {
		request.SetBasicAuth(c.name, c.password)
	}
	response, err := http.DefaultTransport.RoundTrip(request) // which follows no redirect
	rig.Must(c.t, err)
	return readAPIAnswer(c.t, response)
}

func (c apiClient) post(body string, headers ...string) apiAnswer {
	c.t.Helper()
	return c.call(http.MethodPost, "/v1/pushes", body, headers...)
}

// accept posts a push that must be stored.
func (c apiClient) accept(body string, headers ...string) apiAnswer {
	c.t.Helper()
	answer := c.post(body, headers...)
	if answer.Code != http.StatusAccepted || answer.ID == "" {
		c.t.Fatalf("%.100q with %q: %+v", body, headers, answer)
	}
	return answer
}

func readAPIAnswer(t *testing.T, response *http.Response) apiAnswer {
	t.Helper()
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	rig.Must(t, err)
	answer := apiAnswer{Code: response.StatusCode, Header: response.Header}
	if err := json.Unmarshal(data, &answer); err != nil {
		t.Fatalf("the answer %d is not JSON: %q", answer.Code, data)
	}
	return answer
}

func (a apiAnswer) wantProblem(t *testing.T, code int, reason, detail string) {
	t.Helper()
	if a.Code != code || a.Status != code || a.Title == "" || a.Reason != reason || !strings.Contains(a.Detail, detail) ||
		a.Header.Get("Content-Type") != "application/problem+json" {
		t.Errorf("got %+v; want the problem %d %s, with %q", a, code, reason, detail)
	}
}

const (
	apiTo   = "Push-To: " + handset
	apiJSON = "Content-Type: application/json"
)

// apiObject is a JSON push to the handset, with more members.
func apiObject(members string) string { return `{"to":"` + handset + `",` + members + `}` }
