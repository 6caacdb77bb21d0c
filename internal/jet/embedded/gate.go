package embedded

import (
	"errors"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
)

const (
	subjectRefused = "pushd.refused"
	// refusal has the code of a full stream, which publishers handle already.
	refusal = `{"error":{"code":503,"err_code":10077,"description":"the disk is full or failing"},"stream":"` + bus.StreamQueue + `","seq":0}`
)

// setGate refuses publishers and nobody else, by mapping their subjects to one
// that answers with an error. Unlike a change to the stream, that needs no write
// to the disk, drops nothing, and does not outlast the process.
func (in *instance) setGate(shut bool) {
	for _, subject := range []string{bus.SubjectSubmit, bus.SubjectSubmitHigh, bus.SubjectSubmitLow} {
		if shut {
			_ = in.GlobalAccount().AddMapping(subject, subjectRefused) // only an invalid subject fails
		} else {
			in.GlobalAccount().RemoveMapping(subject)
		}
	}
}

// answerRefused answers the publishes that a shut gate turns aside.
func answerRefused(conn *nats.Conn) error {
	_, err := conn.Subscribe(subjectRefused, func(msg *nats.Msg) {
		_ = msg.Respond([]byte(refusal)) // a plain publish wants no answer
	})
	return errors.Join(err, conn.Flush())
}
