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

// OfferBySMPP submits each push as segments with a user data header, on one bind
// whose window is the gateway's connections. It returns once all are accepted.
func (r *Run) OfferBySMPP(ctx context.Context, gateway Gateway) error {
	session, err := smpp.Dial(ctx, smpp.Config{
		Addr: gateway.Addr, SystemID: gateway.User, Password: gateway.Password, Bind: smpp.Transmitter, Window: gateway.Connections,
	})
	if err != nil {
		return err
	}
	defer session.Close()
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var unanswered sync.WaitGroup
	answered := func(response smpp.Response) {
		if response.Err != nil || response.Status != smpp.StatusOK {
			fail(fmt.Errorf("the listener answered %+v", response))
		}
		unanswered.Done()
	}
	err = r.eachSegment(ctx, func(m *smpp.Message) error {
		unanswered.Add(1)
		return session.Submit(ctx, m, answered)
	})
	if err != nil {
		fail(err) // an earlier refusal stays the cause
		return context.Cause(ctx)
	}
	unanswered.Wait()
	return context.Cause(ctx)
}

func (r *Run) eachSegment(ctx context.Context, submit func(*smpp.Message) error) error {
	const hasHeader, eightBit = 0x40, 0x04
	m := &smpp.Message{Source: smpp.Address{Addr: "100"}, ESMClass: hasHeader, DataCoding: eightBit}
	envelope := wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS}.Append(nil)
	var push []byte
	began := time.Now()
	for i := range r.Count {
		err := r.awaitTurn(ctx, began, i)
		if err != nil {
			return err
		}
		push = r.appendPDU(append(push[:0], envelope...), i)
		segments, err := wdp.Push(push).ToSMS(sms.Reference8, uint16(i%256))
		if err != nil {
			return err
		}
		m.Destination = smpp.Address{TON: 1, NPI: 1, Addr: strings.TrimPrefix(r.to(i), "+")}
		r.offering(i)
		for n := range segments.Len() {
			m.ShortMessage = segments.AppendUserData(m.ShortMessage[:0], n)
			err = submit(m)
			if err != nil {
				return err
			}
		}
	}
	return nil
}
