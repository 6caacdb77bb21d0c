package mm1

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/pushd/pushd/internal/tool/compose"
	"github.com/pushd/pushd/mms"
)

// The port is open to the Internet, so everything about a request is bounded.
const (
	maxHeader      = 16 << 10
	maxPost        = 64 << 10
	maxConnections = 64
	maxIgnored     = 20 // that are reported; scanners must not bury the handset's steps
	readTimeout    = 20 * time.Second
	writeTimeout   = 5 * time.Minute // a megabyte over GPRS
	closeTimeout   = 2 * time.Second
)

const mmsType = "application/vnd.wap.mms-message"

// Server serves one message.
type Server struct {
	message compose.Message
	secret  string
	http    *http.Server
	steps   chan Step
	closing chan struct{}
	stopped chan struct{}

	connections, ignored atomic.Int64
}

// Serve answers on the listener, which it takes over, until Close.
func Serve(listener net.Listener, location *url.URL, message compose.Message) *Server {
	s := &Server{
		message: message, secret: path.Base(location.Path),
		steps: make(chan Step, 2*maxIgnored), closing: make(chan struct{}), stopped: make(chan struct{}),
	}
	s.http = &http.Server{
		Handler: http.HandlerFunc(s.handle), ConnState: s.limit, ErrorLog: log.New(io.Discard, "", 0),
		MaxHeaderBytes: maxHeader, ReadTimeout: readTimeout, WriteTimeout: writeTimeout,
	}
	go func() {
		defer close(s.stopped)
		_ = s.http.Serve(listener) // it retries what is temporary, and so ends by Close
	}()
	return s
}

// Steps returns what happens, in order.
func (s *Server) Steps() <-chan Step { return s.steps }

// Close lets answers that are under way finish, briefly, and stops.
func (s *Server) Close() {
	close(s.closing)
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		s.http.Close()
	}
	<-s.stopped
}

func (s *Server) limit(conn net.Conn, state http.ConnState) {
	if state == http.StateClosed {
		s.connections.Add(-1)
	} else if state == http.StateNew && s.connections.Add(1) > maxConnections {
		conn.Close()
	}
}

func (s *Server) report(step Step) {
	select {
	case s.steps <- step:
	case <-s.closing:
	}
}

// handle looks only at the last segment of the path. A handset that takes this
// server for its proxy sends an absolute URL, a reverse proxy may strip a prefix,
// and answers go to whatever MMSC URL the APN has. Nothing is ever forwarded.
func (s *Server) handle(w http.ResponseWriter, r *http.Request) {
	isMessage := subtle.ConstantTimeCompare([]byte(path.Base(r.URL.Path)), []byte(s.secret)) == 1
	switch {
	case r.Method == http.MethodPost:
		s.receive(w, r)
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		w.Header().Set("Allow", "GET, HEAD, POST")
		s.refuse(w, r, http.StatusMethodNotAllowed, "only GET, HEAD and POST are served")
	case !isMessage:
		s.refuse(w, r, http.StatusNotFound, "not the message's path")
	case r.Method == http.MethodHead:
		describe(w, s.message.RetrieveConf)
		s.ignore(r, "asks only for the message's size")
	default:
		s.send(w, r)
	}
}

func describe(w http.ResponseWriter, pdu []byte) {
	w.Header().Set("Content-Type", mmsType)
	w.Header().Set("Content-Length", strconv.Itoa(len(pdu))) // old handsets cannot read chunks
	w.Header().Set("Cache-Control", "no-store, no-transform")
}

func (s *Server) send(w http.ResponseWriter, r *http.Request) {
	describe(w, s.message.RetrieveConf)
	n, err := w.Write(s.message.RetrieveConf)
	if err == nil {
		err = http.NewResponseController(w).Flush()
	}
	step := newStep(Fetched, r)
	if step.Size = n; err != nil {
		step.State, step.Detail = Interrupted, err.Error()
	}
	s.report(step)
}

// receive takes the handset's answer, which is known by its transaction id.
func (s *Server) receive(w http.ResponseWriter, r *http.Request) {
	octets, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxPost))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		s.refuse(w, r, http.StatusRequestEntityTooLarge, fmt.Sprintf("larger than %d KiB", maxPost>>10))
		return
	}
	if refusal := mms.RelayRefusal(octets); refusal != nil {
		s.decline(w, r, refusal, "a PDU of an unsupported type or version")
		return
	}
	var pdu mms.PDU
	if err == nil {
		pdu, err = mms.Decode(octets)
	}
	if err != nil {
		s.refuse(w, r, http.StatusBadRequest, err.Error())
		return
	}
	step, id := newStep(Acknowledged, r), ""
	switch p := pdu.(type) {
	case *mms.AcknowledgeInd:
		id = p.TransactionID
	case *mms.NotifyRespInd:
		id, step.State, step.Status = p.TransactionID, Responded, p.Status.String()
	case *mms.SendReq: // a plain HTTP error would make the handset try again
		denial := &mms.SendConf{TransactionID: p.TransactionID, Version: p.Version, Status: mms.ResponsePermanentFailure}
		s.decline(w, r, denial, "an M-Send.req, and this is not an MMSC")
		return
	}
	if id != s.message.TransactionID {
		s.ignore(r, fmt.Sprintf("an %v that does not answer this notification", pdu.Type()))
		return
	}
	s.report(step)
}

func (s *Server) decline(w http.ResponseWriter, r *http.Request, answer *mms.SendConf, why string) {
	if pdu, err := mms.Encode(answer); err == nil {
		describe(w, pdu)
		_, _ = w.Write(pdu) // nothing depends on its arrival
	}
	s.ignore(r, why)
}

func (s *Server) refuse(w http.ResponseWriter, r *http.Request, status int, why string) {
	w.Header().Set("Connection", "close")
	http.Error(w, http.StatusText(status), status)
	s.ignore(r, why)
}

func (s *Server) ignore(r *http.Request, why string) {
	n := s.ignored.Add(1)
	if n > maxIgnored {
		return
	}
	step := newStep(Ignored, r)
	step.Detail = clip(r.Method+" "+r.RequestURI) + ": " + why
	if n == maxIgnored {
		step.Detail += "; no more of these are shown"
	}
	s.report(step)
}
