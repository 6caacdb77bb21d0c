package console

import (
	"errors"
	"net/http"

	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/intake/access"
)

// summary is the last hour and day, or the reason why the history cannot give them.
type summary struct {
	*historydb.Summary
	// Troubles is also how the history is not whole.
	Troubles []string `json:"troubles"`
}

func (c *Console) summary(r *http.Request, user access.User) (summary, error) {
	counted, err := c.History.Summary(r.Context(), user.Scope())
	if err != nil {
		return summary{Troubles: []string{historyTrouble(err)}}, nil
	}
	return summary{&counted, counted.Coverage.Faults()}, nil
}

// historyTrouble does not quote the database's error, which may name its host.
func historyTrouble(err error) string {
	if errors.Is(err, historydb.ErrOff) {
		return historydb.ErrOff.Error()
	}
	return historydb.ErrUnavailable.Error()
}
