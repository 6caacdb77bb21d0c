package ims

import (
	"log/slog"
	"slices"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/pushd/pushd/internal/codec/rp"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/internal/observe/metrics"
)

const anAck = "MESSAGE sip:pushd@127.0.0.1 SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1;branch=z9hG4bK1\r\n" +
	"f: \"tel:1\" <sip:001010000000001@ims.example>;tag=1\r\nTo: <sip:pushd@127.0.0.1>\r\nCall-ID: b\r\nCSeq: 1 MESSAGE\r\nIn-Reply-To: a\r\n" +
	"P-Asserted-Identity: <sip:%2B447700900123@ims.example>, <tel:+44-7700-900123>\r\n" +
	"c: Application/vnd.3gpp.sms\r\nContent-Length: 2\r\n\r\n\x02\x07"

func parseRequest(text string) *sip.Request {
	message, err := sip.ParseMessage([]byte(text))
	request, isRequest := message.(*sip.Request)
	if err != nil || !isRequest {
		return nil
	}
	return request
}

func TestPhoneIsKnownByEachFormOfItsNumber(t *testing.T) {
	want := []string{"447700900123", "001010000000001"}
	if got := sendersOf(parseRequest(anAck)); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestReferenceIsNotGivenTwice(t *testing.T) {
	var a awaited
	kept := a.add(&segment{})
	for range 600 {
		s := &segment{}
		reference := a.add(s)
		if reference == kept {
			t.Fatalf("%d is given again", kept)
		}
		a.release(s, 0)
	}
}

func TestLateAnswerIsNotTakenForALaterSegment(t *testing.T) {
	var a awaited
	add := func() (*segment, byte) {
		s := &segment{callID: "a", digits: "447700900123", answers: make(chan rp.Message, 1)}
		return s, a.add(s)
	}
	doubted, kept := add()
	a.release(doubted, time.Hour)
	for range 600 {
		s, reference := add()
		if reference == kept {
			t.Fatalf("%d is given again", kept)
		}
		a.release(s, 0)
	}
	for range 255 {
		s, _ := add()
		a.release(s, 2*time.Hour)
	}
	_, reference := add()
	matched, _ := a.answer(rp.Message{Reference: reference}, nil, []string{doubted.digits})
	if reference != kept || matched {
		t.Errorf("with all in doubt %d is given, and an answer with no Call-ID matches: %t", reference, matched)
	}
}

func FuzzRequest(f *testing.F) {
	f.Add(anAck)
	f.Fuzz(func(t *testing.T, text string) {
		request := parseRequest(text)
		if request == nil {
			return
		}
		c := &conn{Gateway: New(&config.Account{}, metrics.New(nil).Account("a"), slog.New(slog.DiscardHandler))}
		waiting := &segment{callID: "a", digits: "447700900123", answers: make(chan rp.Message, 1)}
		c.awaited.segments[7] = waiting
		answer, _ := c.judge(request)
		sip.NewResponseFromRequest(request, answer.code, answer.reason, nil)
		message, err := rp.Parse(request.Body())
		if err == nil {
			c.takeAnswer(message, request)
		}
		if len(waiting.answers) > 0 && request.Body()[1] != 7 || text == anAck && len(waiting.answers) == 0 {
			t.Errorf("the segment has %d answers after %q", len(waiting.answers), text)
		}
		for _, sender := range sendersOf(request) {
			if !number.Is(sender) {
				t.Errorf("%q is no number", sender)
			}
		}
	})
}
