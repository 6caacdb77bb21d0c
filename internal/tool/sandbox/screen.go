package sandbox

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/tool/handset"
	"github.com/pushd/pushd/internal/tool/printable"
	"github.com/pushd/pushd/smpp/smpptest"
)

// screen is what the sandbox shows, in the terminal and in the console.
type screen struct {
	mu       sync.Mutex
	out      io.Writer
	handsets handset.Handsets
	inbox    handset.Inbox
	next     string // what to try, shown once after the sample
}

func newScreen(out io.Writer) *screen { return &screen{out: out} }

func (s *screen) welcome(natsURL, httpURL, smscAddr string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fmt.Fprintf(s.out, "pushd sandbox: nothing here reaches a real phone, and nothing is kept.\n\n"+
		"  Console  %s/\n  Bus      %s\n  SMSC     %s (simulated)\n", httpURL, natsURL, smscAddr)
	send := pushctlCommand() + " send"
	if natsURL != "nats://127.0.0.1:4222" {
		send += " --nats-url " + natsURL
	}
	s.next = fmt.Sprintf("\nTry next, in another terminal:\n\n"+
		"  %[1]s --to %[2]s --location http://mmsc.example/m/1 --size 30000 --subject Hello\n"+
		"  %[1]s --to %[2]s --delivery-report retrieved --message-id m1 --recipient +447700900456\n"+
		"  curl %[3]s/metrics\n\nCtrl-C stops the sandbox.\n", send, sampleHandset, httpURL)
}

func (s *screen) receive(submit *smpptest.Submit) {
	s.mu.Lock()
	defer s.mu.Unlock()
	arrival, err := s.handsets.Receive(&submit.Message)
	if err != nil {
		fmt.Fprintf(s.out, "\nThe handset cannot read a message: %s\n", printable.Line(err.Error()))
	}
	if arrival == nil {
		return
	}
	s.inbox.Add(arrival, submit.ID)
	var text strings.Builder
	kind, fields := arrival.Describe()
	fmt.Fprintf(&text, "\nHandset %s received %s\n", printable.Line(arrival.To), printable.Line(kind))
	for _, field := range fields {
		fmt.Fprintf(&text, "  %-11s %s\n", field.Name, printable.Line(field.Value))
	}
	s.print(text.String())
}

// event tells the inbox whose a push is, or shows why it will never get there.
func (s *screen) event(msg *nats.Msg) {
	var event bus.Event
	if json.Unmarshal(msg.Data, &event) != nil {
		return
	}
	if event.Attempt > 0 {
		s.inbox.Claim(event)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.print("\n" + printable.Line(fmt.Sprintf("Push %s was not sent (%s). %s", event.ID, event.State, event.Detail)) + "\n")
}

func (s *screen) print(text string) {
	fmt.Fprint(s.out, text+s.next)
	s.next = ""
}
