package job

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/jet/store"
)

const headerProgress = "Pushd-Progress"

// stored is the value of headerProgress.
type stored struct {
	Format  int    `json:"format"`
	Subject string `json:"subject"`
	Progress
}

// Original is a push as it was published, with its id made explicit.
type Original struct {
	Subject string      `json:"subject"`
	Header  nats.Header `json:"header"`
	Body    []byte      `json:"body"`
}

// Original leaves out headers that instruct the NATS server, which must not act
// on them a second time.
func (j *Job) Original() Original {
	header := make(nats.Header, len(j.Header)+3)
	for name, values := range j.Header {
		if bus.IsPushHeader(name) && !strings.EqualFold(name, bus.HeaderMsgID) && !strings.EqualFold(name, bus.HeaderID) {
			header[name] = values
		}
	}
	header.Set(bus.HeaderID, j.ID)
	return Original{Subject: j.Priority.Subject(), Header: header, Body: j.Body}
}

// Waiting returns the message that keeps j on a subject of the waiting stream.
// However often one delivery is put to wait, one copy is kept.
func (j *Job) Waiting(subject string) *nats.Msg {
	original := j.Original()
	progress, _ := json.Marshal(stored{Format: bus.Format, Subject: original.Subject, Progress: j.Progress}) // plain fields cannot fail
	original.Header.Set(headerProgress, string(progress))
	return store.Once(&nats.Msg{Subject: subject, Header: original.Header, Data: original.Body}, j.Delivery.Key())
}

// Resume reverses [Job.Waiting].
func Resume(msg *nats.Msg) (*Job, error) {
	var s stored
	if err := json.Unmarshal([]byte(msg.Header.Get(headerProgress)), &s); err != nil {
		return nil, fmt.Errorf("header %s: %w", headerProgress, err)
	}
	if err := store.CheckFormat(s.Format); err != nil {
		return nil, err
	}
	j := New(&nats.Msg{Subject: s.Subject, Header: msg.Header, Data: msg.Data}, s.Sequence, s.Published)
	j.Progress = s.Progress
	return j, nil
}
