package cancel

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	// subjectProbe hands a mark to every instance at once. One that is sending
	// the push replies.
	subjectProbe = "pushd.probe"
	// probeWait is how long an instance has to say so.
	probeWait = 100 * time.Millisecond
	// sendingWait is how long a cancel waits to learn how a send ends.
	sendingWait = time.Second
)

func (r *Registry) answerProbe(probe *nats.Msg) {
	m, err := parseMark(probe.Data)
	if err != nil {
		return
	}
	r.adopt(m)
	if r.isSending(m) {
		_ = probe.Respond([]byte("sending")) // unheard, it costs only the reply's accuracy
	}
}

// stillSending reports whether some instance is sending the push, and goes on
// doing so for sendingWait. If not, none can start to.
func (r *Registry) stillSending(ctx context.Context, m mark) (bool, error) {
	for deadline := time.Now().Add(sendingWait); time.Now().Before(deadline); {
		here := r.isSending(m)
		round, cancel := context.WithTimeout(ctx, probeWait)
		_, err := r.store.Conn().RequestWithContext(round, subjectProbe, m.msg().Data)
		if err == nil {
			<-round.Done()
		}
		cancel()
		switch {
		case ctx.Err() != nil:
			return false, ctx.Err()
		case err != nil && !errors.Is(err, context.DeadlineExceeded):
			return false, err
		case err != nil && !here:
			return false, nil
		}
	}
	return true, nil
}
