package peers

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"net"
	"os/exec"
	"testing"
)

// Request is a PDU for a third-party client to build and send. A zero field keeps that library's default.
type Request struct {
	Command  string `json:"command"`
	SystemID string `json:"system_id,omitempty"`
	Password string `json:"password,omitempty"`

	MessageID          string `json:"message_id,omitempty"`
	SourceAddr         string `json:"source_addr,omitempty"`
	DestAddrTON        uint8  `json:"dest_addr_ton,omitempty"`
	DestinationAddr    string `json:"destination_addr,omitempty"`
	ESMClass           uint8  `json:"esm_class,omitempty"`
	Schedule           string `json:"schedule_delivery_time,omitempty"`
	RegisteredDelivery uint8  `json:"registered_delivery,omitempty"`
	DataCoding         *uint8 `json:"data_coding,omitempty"`
	ShortMessage       []byte `json:"short_message,omitempty"`

	// The rest is for node alone. It encodes Text as DataCoding says.
	Text             string `json:"text,omitempty"`
	MessagePayload   []byte `json:"message_payload,omitempty"`
	SourcePort       uint16 `json:"source_port,omitempty"`
	DestinationPort  uint16 `json:"dest_port,omitempty"`
	SARMsgRefNum     uint16 `json:"sar_msg_ref_num,omitempty"`
	SARTotalSegments uint8  `json:"sar_total_segments,omitempty"`
	SARSegmentSeqnum uint8  `json:"sar_segment_seqnum,omitempty"`
}

// Received is a response or a receipt, as a third-party client parsed it.
type Received struct {
	Command            string `json:"command"`
	Status             uint32 `json:"command_status"`
	MessageID          string `json:"message_id"`
	MessageState       uint8  `json:"message_state"`
	FinalDate          string `json:"final_date"`
	ESMClass           uint8  `json:"esm_class"`
	SourceAddr         string `json:"source_addr"`
	DestinationAddr    string `json:"destination_addr"`
	ReceiptedMessageID string `json:"receipted_message_id"`
	Text               string `json:"text"`
}

// ESME is one connection of a third-party SMPP client. It answers receipts and
// enquire_link by itself.
type ESME struct {
	t        testing.TB
	requests *json.Encoder
	received *json.Decoder
	receipts []Received
}

// NodeESME connects with node's smpp package, and with TLS if there is a file of authorities.
func NodeESME(t testing.TB, addr, caFile string) *ESME {
	t.Helper()
	need(t, "node and its smpp package", "node", "-e", "require.resolve('smpp')")
	return startESME(t, "node", script(t, "esme.js"), addr, caFile)
}

// PerlESME connects with Net::SMPP.
func PerlESME(t testing.TB, addr string) *ESME {
	t.Helper()
	need(t, "Perl's Net::SMPP", "perl", "-MNet::SMPP", "-e1")
	return startESME(t, "perl", script(t, "esme.pl"), addr, "")
}

func startESME(t testing.TB, interpreter, path, addr, caFile string) *ESME {
	t.Helper()
	host, port, addrErr := net.SplitHostPort(addr)
	// Killing the script ends any wait for its output.
	ctx, kill := context.WithTimeout(t.Context(), patience)
	t.Cleanup(kill)
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, interpreter, path, host, port, caFile)
	cmd.Stderr = &complaints
	stdin, stdinErr := cmd.StdinPipe()
	stdout, stdoutErr := cmd.StdoutPipe()
	startErr := cmd.Start()
	err := errors.Join(addrErr, stdinErr, stdoutErr, startErr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		err := cmd.Wait()
		if complaints.Len() > 0 {
			t.Errorf("the %s client (%v) said:\n%s", interpreter, err, &complaints)
		}
	})
	return &ESME{t: t, requests: json.NewEncoder(stdin), received: json.NewDecoder(stdout)}
}

// Ask sends a request, and waits for its response.
func (e *ESME) Ask(request Request) Received {
	e.t.Helper()
	err := e.requests.Encode(request)
	if err != nil {
		e.t.Fatal(err)
	}
	for {
		pdu := e.next("the response to " + request.Command)
		if pdu.Command != "deliver_sm" {
			return pdu
		}
	}
}

// WaitReceipts waits until there have been n receipts, and returns all so far.
func (e *ESME) WaitReceipts(n int) []Received {
	e.t.Helper()
	for len(e.receipts) < n {
		pdu := e.next("a receipt")
		if pdu.Command != "deliver_sm" {
			e.t.Fatalf("want a receipt, got %+v", pdu)
		}
	}
	return e.receipts
}

func (e *ESME) next(awaited string) (pdu Received) {
	e.t.Helper()
	err := e.received.Decode(&pdu)
	if err != nil {
		e.t.Fatalf("the client ended before %s, with the receipts %+v: %v", awaited, e.receipts, err)
	}
	if pdu.Command == "deliver_sm" {
		e.receipts = append(e.receipts, pdu)
	}
	return pdu
}
