package bench

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/sms"
	"github.com/pushd/pushd/wdp"
	"github.com/pushd/pushd/wsppush"
)

// OfferBySMPP submits each push as segments with a user data header, on one bind whose
// window is the gateway's connections. With inTurn, a segment waits for the answer to the
// one before it. It returns once all are accepted.
func (r *Run) OfferBySMPP(ctx context.Context, gateway Gateway, inTurn bool) error {
	session, err := smpp.Dial(ctx, smpp.Config{
		Addr: gateway.Addr, SystemID: gateway.User, Password: gateway.Password, Bind: smpp.Transmitter, Window: gateway.Connections,
	})
	if err != nil {
		return err
	}
	defer session.Close()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	client := smppClient{ctx: ctx, fail: fail, session: session}
	underWay := make(chan struct{}, gateway.Connections) // of pushes that go in turn
	began := time.Now()
	for i := 0; i < r.Count && ctx.Err() == nil; i++ {
		err = r.awaitTurn(ctx, began, i)
		if err != nil {
			return err
		}
		submits, err := r.submits(i)
		if err != nil {
			return err
		}
		r.offering(i)
		if inTurn {
			underWay <- struct{}{}
			client.unanswered.Go(func() {
				client.submitInTurn(submits)
				<-underWay
			})
			continue
		}
		for _, m := range submits {
			client.submit(m, func() {})
		}
	}
	client.unanswered.Wait()
	return context.Cause(ctx)
}

type smppClient struct {
	ctx        context.Context
	fail       context.CancelCauseFunc
	session    *smpp.Session
	unanswered sync.WaitGroup
}

// submit calls ended after the answer, or after a failure.
func (c *smppClient) submit(m *smpp.Message, ended func()) {
	c.unanswered.Add(1)
	answered := func(response smpp.Response) {
		if response.Err != nil || response.Status != smpp.StatusOK {
			c.fail(fmt.Errorf("the listener answered %+v", response))
		}
		ended()
		c.unanswered.Done()
	}
	err := c.session.Submit(c.ctx, m, answered)
	if err != nil {
		answered(smpp.Response{Err: err})
	}
}

func (c *smppClient) submitInTurn(submits []*smpp.Message) {
	answered := make(chan struct{}, 1)
	for _, m := range submits {
		c.submit(m, func() { answered <- struct{}{} })
		<-answered
	}
}

func (r *Run) submits(i int) (submits []*smpp.Message, err error) {
	const eightBit = 0x04
	envelope := wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS}.Append(nil)
	segments, err := wdp.Push(r.appendPDU(envelope, i)).ToSMS(sms.Reference8, uint16(i%256))
	if err != nil {
		return nil, err
	}
	for n := range segments.Len() {
		submits = append(submits, &smpp.Message{
			Source: smpp.Address{Addr: "100"}, Destination: smpp.Address{TON: 1, NPI: 1, Addr: strings.TrimPrefix(r.to(i), "+")},
			ESMClass: smpp.ESMUDHI, DataCoding: eightBit, ShortMessage: segments.AppendUserData(nil, n),
		})
	}
	return submits, nil
}
