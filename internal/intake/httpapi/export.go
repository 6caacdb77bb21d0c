package httpapi

import (
	"errors"
	"net/http"
	"time"

	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/intake/refusal"
)

const (
	// headerCoverage says how far back an export reaches, which its body has no place for.
	headerCoverage = "Push-History"
	// exportStall is how long a client may leave an export unread.
	exportStall = 30 * time.Second
)

// exportSlots keeps exports from taking the database away from searches.
var exportSlots = make(chan struct{}, 4)

var exportTypes = map[historydb.Format]string{historydb.CSV: "text/csv; charset=utf-8", historydb.JSONLines: "application/jsonl"}

var errUserChanged = errors.New("the user's password or role has changed")

func (s *Server) exportPushes(w http.ResponseWriter, r *http.Request, user access.User, format historydb.Format, query historydb.Query) *problem {
	if exportTypes[format] == "" {
		return badRequest("format must be json, csv or jsonl")
	}
	if query.Limit != 0 || query.Cursor != "" {
		return badRequest("an export has every push that matches; leave out limit and cursor")
	}
	select {
	case exportSlots <- struct{}{}:
		defer func() { <-exportSlots }()
	default:
		return newProblem(http.StatusServiceUnavailable, refusal.Busy, "too many exports are under way")
	}
	probe := query
	probe.Limit = 1
	first, err := s.History.Search(r.Context(), probe)
	if err != nil {
		return historyProblem(err)
	}
	w.Header().Set("Content-Type", exportTypes[format])
	w.Header().Set("Content-Disposition", `attachment; filename="pushes.`+string(format)+`"`)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set(headerCoverage, first.Coverage.String())
	_, err = s.History.Export(r.Context(), exportWriter{w, r, s.Guard, user}, format, query)
	if err != nil {
		s.Log.Warn("an export was cut short", "user", user.Name, "error", err)
		panic(http.ErrAbortHandler) // so that the client cannot take a part for the whole
	}
	return nil
}

// exportWriter lets an export outlast the listener's write timeout, but not its user.
type exportWriter struct {
	response http.ResponseWriter
	request  *http.Request
	guard    *access.Guard
	user     access.User
}

func (e exportWriter) Write(p []byte) (int, error) {
	user, admitted := e.guard.Admit(e.request)
	if !admitted || user != e.user {
		return 0, errUserChanged
	}
	err := http.NewResponseController(e.response).SetWriteDeadline(time.Now().Add(exportStall))
	if err != nil {
		return 0, err
	}
	return e.response.Write(p)
}
