package imssim

import (
	"crypto/rand"
	"fmt"
	"net/netip"
	"strings"
	"time"
)

// Timers of a client transaction (RFC 3261 17.1.2.2).
const (
	timerT1 = 500 * time.Millisecond
	timerT2 = 4 * time.Second
	timerF  = 64 * timerT1
)

// Request is a phone's own MESSAGE to pushd. A [Message] makes one, which a test may alter.
type Request struct {
	From      string // a URI
	Asserted  string // the URI in P-Asserted-Identity, if any
	InReplyTo string
	Body      []byte

	uri     string
	gateway netip.AddrPort
}

// Request is a MESSAGE with any body, from the phone that got m to the gateway that sent it.
func (m Message) Request(body []byte) Request {
	phone := "sip:" + m.Number + "@" + Domain
	return Request{From: phone, Asserted: phone, Body: body, uri: m.Gateway, gateway: m.gateway}
}

// Answer is the RP-ACK or RP-ERROR for m.
func (m Message) Answer(action Action) Request {
	request := m.Request(rpAnswer(m.Reference, action))
	if !action.NoInReplyTo {
		request.InReplyTo = m.CallID
	}
	return request
}

// SMMA says that the phone that got m has memory again.
func (m Message) SMMA(reference byte) Request { return m.Request([]byte{rpSMMA, reference}) }

// Send returns pushd's final status, or 0 if none comes. Over UDP it retransmits.
func (p *Phones) Send(request Request) int {
	callID, status := rand.Text(), make(chan int, 1)
	p.mu.Lock()
	p.transactions[callID] = status
	p.mu.Unlock()

	data := p.format(request, callID)
	timeout := time.After(timerF)
	for wait := timerT1; ; wait = min(2*wait, timerT2) {
		if wait == timerT1 || p.config.Transport == UDP {
			p.SendRaw(request, data)
		}
		select {
		case final := <-status:
			return final
		case <-timeout:
			return 0
		case <-p.ctx.Done():
			return 0
		case <-time.After(wait):
		}
	}
}

// Post sends a request once, and waits for nothing.
func (p *Phones) Post(request Request) { p.SendRaw(request, p.format(request, rand.Text())) }

// SendRaw sends any octets to where a request would go.
func (p *Phones) SendRaw(like Request, data []byte) {
	p.write(peer{addr: p.proxyOr(like.gateway)}, data)
}

func (p *Phones) format(request Request, callID string) []byte {
	lines := []string{
		"MESSAGE " + request.uri + " SIP/2.0",
		fmt.Sprintf("Via: SIP/2.0/%s %s;branch=z9hG4bK%s", strings.ToUpper(string(p.config.Transport)), p.local, callID),
		"Max-Forwards: 70",
		"From: <" + request.From + ">;tag=phone",
		"To: <" + request.uri + ">",
		"Call-ID: " + callID,
		"CSeq: 1 MESSAGE",
		"Content-Type: " + contentType,
	}
	if request.Asserted != "" {
		lines = append(lines, "P-Asserted-Identity: <"+request.Asserted+">")
	}
	if request.InReplyTo != "" {
		lines = append(lines, "In-Reply-To: "+request.InReplyTo)
	}
	return fmt.Appendf(nil, "%s\r\nContent-Length: %d\r\n\r\n%s", strings.Join(lines, "\r\n"), len(request.Body), request.Body)
}

func (p *Phones) receiveResponse(response *packet) {
	var status int
	_, err := fmt.Sscanf(response.start, "SIP/2.0 %d", &status)
	if err != nil {
		p.object(err, response.raw)
	}
	if status < 200 {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	callID := response.header.Get("Call-ID")
	if waiting := p.transactions[callID]; waiting != nil {
		delete(p.transactions, callID)
		waiting <- status
	}
}
