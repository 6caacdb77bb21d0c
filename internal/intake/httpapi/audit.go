package httpapi

import (
	"cmp"
	"log/slog"
	"net/http"
	"time"

	"github.com/pushd/pushd/internal/intake/access"
	"github.com/pushd/pushd/internal/observe/logging"
)

// adminName is who is said to have acted. No user's name has a space.
func adminName(user access.User) string { return cmp.Or(user.Name, "a local user") }

// logAct logs what an admin did. It goes straight to the handler, so that no log
// level hides it, and at info, where repeats are not held back.
func (s *Server) logAct(r *http.Request, user access.User, act, result string, object ...slog.Attr) {
	record := slog.NewRecord(time.Now(), slog.LevelInfo, "admin action", 0)
	record.Add("user", logging.Verbatim(adminName(user)), "action", act)
	record.AddAttrs(object...)
	record.Add("result", result)
	_ = s.Log.Handler().Handle(r.Context(), record) // there is nowhere else to say it
}

// outcome is an act's result for the log. After an error it may have taken effect.
func outcome(result string, err error) string {
	if err != nil {
		return "error: " + err.Error()
	}
	return result
}
