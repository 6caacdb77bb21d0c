package store

import (
	"encoding/json"
	"strings"

	"github.com/nats-io/nats.go"
)

// Answerable reports whether a request may be served. NATS does not check a reply
// subject against its sender's permissions, so the reply would be published there
// with pushd's.
func Answerable(request *nats.Msg) bool {
	for _, reserved := range []string{"$", "push.", "pushd."} {
		if strings.HasPrefix(request.Reply, reserved) {
			return false
		}
	}
	return true
}

// Respond answers a request in JSON, unless it was a plain publish.
func Respond[T any](m Messenger, request *nats.Msg, answer T) error {
	if request.Reply == "" || !Answerable(request) {
		return nil
	}
	data, err := json.Marshal(answer)
	if err != nil {
		return err
	}
	return m.Send(&nats.Msg{Subject: request.Reply, Data: data})
}
