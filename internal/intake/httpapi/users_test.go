package httpapi

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/observe/logging"
)

func TestEveryActIsLoggedAtAnyLevel(t *testing.T) {
	var log strings.Builder
	errorsOnly := slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelError})
	server := &Server{Log: slog.New(logging.NewHandler(errorsOnly, nil))}
	for range 2 {
		server.logAct(httptest.NewRequest(http.MethodPost, "/", nil), access.User{Name: "staff1234567", Role: access.Admin}, "pause", "done")
	}
	if strings.Count(log.String(), "user=staff1234567 action=pause") != 2 {
		t.Errorf("the log has %q", log.String())
	}
}

func TestExportEndsWithItsUsersRights(t *testing.T) {
	passwords := map[string]string{"desk": "secret"}
	viewer := config.HTTP{Passwords: passwords, Viewers: config.List{"desk"}}
	for name, reloaded := range map[string]config.HTTP{
		"role": {Passwords: passwords}, "password": {Passwords: map[string]string{"desk": "new"}, Viewers: viewer.Viewers},
	} {
		guard, writes := access.New(&viewer), make(chan error, 2)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			user, _ := guard.Admit(r)
			for range cap(writes) {
				_, err := exportWriter{w, r, guard, user}.Write([]byte("a page"))
				writes <- err
				guard.Update(&reloaded)
			}
		}))
		t.Cleanup(server.Close)
		response, err := http.Get(strings.Replace(server.URL, "//", "//desk:secret@", 1))
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		if before, after := <-writes, <-writes; before != nil || !errors.Is(after, errUserChanged) {
			t.Errorf("around a new %s, the writes give %v and %v", name, before, after)
		}
	}
}

func TestSearchSaysWhyThereIsNoHistory(t *testing.T) {
	admin := access.User{Role: access.Admin}
	for _, target := range []string{"/v1/pushes", "/v1/pushes?format=csv"} {
		off := new(Server).searchPushes(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, target, nil), admin)
		if off == nil || off.Status != http.StatusNotImplemented || !strings.Contains(off.Detail, "PUSHD_HISTORY") {
			t.Errorf("with the history off, %s gives %+v", target, off)
		}
	}
	down := historyProblem(fmt.Errorf("%w: dialling db.example", historydb.ErrUnavailable))
	if down.Status != http.StatusServiceUnavailable || down.Reason != "history_unavailable" || strings.Contains(down.Detail, "db.example") {
		t.Errorf("with the history down, a search gives %+v", down)
	}
}
