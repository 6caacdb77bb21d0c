package httpapi

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/duration"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake/access"
)

var searchParameters = []string{"to", "id", "transaction_id", "smsc_id", "state", "reason", "origin", "smsc", "since", "until", "limit", "cursor", "format"}

type searchResult struct {
	historydb.Page
	// Note is the coverage in words, where nothing is found or the history is not whole.
	Note string `json:"note,omitempty"`
}

func (s *Server) searchPushes(w http.ResponseWriter, r *http.Request, user access.User) *problem {
	values, failure := readQuery(r, searchParameters...)
	if failure != nil {
		return failure
	}
	query, failure := readSearch(values, time.Now())
	if failure != nil {
		return failure
	}
	query.Origin, failure = askedOrigin(r, user)
	if failure != nil {
		return failure
	}
	if format := values.Get("format"); format != "" && format != "json" {
		return s.exportPushes(w, r, user, historydb.Format(format), query)
	}
	page, err := s.History.Search(r.Context(), query)
	if err != nil {
		return historyProblem(err)
	}
	result := searchResult{Page: page}
	switch {
	case len(page.Pushes) == 0:
		result.Note = query.Unmatched(page.Coverage.String())
	case len(page.Coverage.Faults()) > 0:
		result.Note = page.Coverage.String()
	}
	writeJSON(w, http.StatusOK, result)
	return nil
}

// readSearch leaves it to the history to judge the values.
func readSearch(values url.Values, now time.Time) (query historydb.Query, failure *problem) {
	for _, name := range searchParameters {
		if values.Has(name) && strings.TrimSpace(values.Get(name)) == "" {
			return query, badRequest(name + " is empty; give it a value, or leave it out")
		}
	}
	query = historydb.Query{
		To: values.Get("to"), ID: values.Get("id"), TransactionID: values.Get("transaction_id"), SMSCID: values.Get("smsc_id"),
		State: bus.State(values.Get("state")), Reason: bus.Reason(values.Get("reason")), SMSC: values.Get("smsc"), Cursor: values.Get("cursor"),
	}
	// A plus sign that was not escaped arrives as a space.
	if rest, spaced := strings.CutPrefix(query.To, " "); spaced && !strings.HasPrefix(rest, "+") {
		query.To = "+" + rest
	}
	query.Since, failure = readTime(values, "since", now)
	if failure != nil {
		return query, failure
	}
	query.Until, failure = readTime(values, "until", now)
	if failure != nil || values.Get("limit") == "" {
		return query, failure
	}
	limit, err := strconv.Atoi(values.Get("limit"))
	if err != nil || limit < 1 || limit > historydb.MaxLimit {
		return query, badRequest(fmt.Sprintf("limit must be a number from 1 to %d", historydb.MaxLimit))
	}
	query.Limit = limit
	return query, nil
}

func readTime(values url.Values, name string, now time.Time) (time.Time, *problem) {
	text := values.Get(name)
	if strings.Contains(text, "T") {
		text = strings.ReplaceAll(text, " ", "+") // as before a zone's offset
	}
	moment, err := duration.Moment(text, now.UTC())
	if err != nil {
		return time.Time{}, badRequest(name + " " + err.Error())
	}
	return moment, nil
}

// historyProblem does not quote the database's error, which may name its host.
func historyProblem(err error) *problem {
	switch {
	case errors.Is(err, historydb.ErrBadQuery):
		return badRequest(err.Error())
	case errors.Is(err, historydb.ErrOff):
		return newProblem(http.StatusNotImplemented, "history_off", historydb.ErrOff.Error()).asAnswer()
	}
	return newProblem(http.StatusServiceUnavailable, "history_unavailable", historydb.ErrUnavailable.Error()).asAnswer()
}
