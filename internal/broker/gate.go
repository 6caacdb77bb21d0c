package broker

import (
	"errors"
	"sync/atomic"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
)

const (
	subjectRefused = "pushd.refused"
	// refusal has the code of a full stream, which publishers handle already.
	refusal = `{"error":{"code":503,"err_code":10077,"description":"the disk is full or failing"},"stream":"` + bus.StreamQueue + `","seq":0}`
)

// gate refuses publishers and nobody else. Shut, it maps their subjects to one
// that answers with an error. Unlike a change to the stream, that needs no write
// to the disk, drops nothing, and does not outlast the process.
type gate struct {
	account *server.Account
	conn    *nats.Conn
	shut    atomic.Bool
}

func newGate(e *Embedded) (*gate, error) {
	conn, err := e.Connect()
	if err != nil {
		return nil, err
	}
	_, err = conn.Subscribe(subjectRefused, func(msg *nats.Msg) {
		_ = msg.Respond([]byte(refusal)) // a plain publish wants no answer
	})
	if err = errors.Join(err, conn.Flush()); err != nil {
		conn.Close()
		return nil, err
	}
	return &gate{account: e.server.GlobalAccount(), conn: conn}, nil
}

// set reports whether it changed anything.
func (g *gate) set(shut bool) bool {
	if g.shut.Load() == shut {
		return false
	}
	for _, subject := range []string{bus.SubjectSubmit, bus.SubjectSubmitHigh, bus.SubjectSubmitLow} {
		if shut {
			_ = g.account.AddMapping(subject, subjectRefused) // only an invalid subject fails
		} else {
			g.account.RemoveMapping(subject)
		}
	}
	g.shut.Store(shut)
	return true
}
