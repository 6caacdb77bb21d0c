package survey

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/bearer/framing"
	"github.com/pushd/pushd/internal/bearer/reference"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/wsppush"
)

// lifetime is that of a usual notification, so that a limit on the validity shows.
const lifetime = 72 * time.Hour

// notification is one that no handset can fetch: its host is reserved (RFC 2606).
type notification struct {
	job     *job.Job
	submits int
}

// newNotification returns one that takes so many segments in any framing.
func newNotification(account *config.Account, to string, segments int) (*notification, error) {
	const segmentSize = 127
	sequence := rand.Uint64()
	id := fmt.Sprintf("ping%08x", uint32(sequence))
	pdu, err := mms.Encode(&mms.NotificationInd{
		TransactionID: id, Size: 1000, Expiry: mms.After(lifetime),
		ContentLocation: "http://pushd.invalid/" + id + strings.Repeat("x", (segments-1)*segmentSize),
	})
	if err != nil {
		return nil, err
	}
	j := &job.Job{
		Number: to, Content: pdu, IsMMS: true, Expiry: time.Now().Add(lifetime),
		Envelope: wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS},
		Progress: job.Progress{Sequence: sequence, Reference: new(reference.Derive(sequence))},
	}
	n := &notification{job: j}
	framer, err := n.frame(account)
	if err != nil {
		return nil, err
	}
	n.submits = framer.Len()
	return n, nil
}

func (n *notification) frame(account *config.Account) (*framing.Framer, error) {
	framer := &framing.Framer{MaxSegments: 2}
	rejection := framer.Load(n.job, account)
	if rejection != nil {
		return nil, rejection
	}
	return framer, nil
}

// submit sends a part, from 1, and waits for the SMSC's answer.
func (n *notification) submit(ctx context.Context, session *smpp.Session, account *config.Account, part int) (smpp.Response, error) {
	framer, err := n.frame(account)
	if err != nil {
		return smpp.Response{}, err
	}
	answer := make(chan smpp.Response, 1)
	err = session.Submit(ctx, framer.Submit(n.job, part-1, time.Now()), func(r smpp.Response) { answer <- r })
	if err != nil {
		return smpp.Response{}, err
	}
	select {
	case response := <-answer:
		return response, response.Err
	case <-ctx.Done():
		return smpp.Response{}, ctx.Err()
	}
}
