package smppd

import (
	"crypto/sha256"
	"crypto/subtle"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"time"

	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
)

const (
	systemID              = "pushd"
	tagSCInterfaceVersion = 0x0210
)

var bindTypes = map[wire.Command]smpp.BindType{
	wire.BindTransceiver: smpp.Transceiver, wire.BindTransmitter: smpp.Transmitter, wire.BindReceiver: smpp.Receiver,
}

// bind reports whether the connection goes on.
func (s *session) bind(frame wire.Frame) (goOn bool) {
	if s.user != nil {
		s.refuse(frame.Header, refusal(smpp.StatusAlreadyBound, "the connection is bound already"))
		return true
	}
	request, err := wire.ParseBind(frame.Body())
	if err != nil {
		s.refuse(frame.Header, cutShort(err))
		return false
	}
	name, problem := s.server.logIn(s, request)
	s.name.Store(&name)
	if problem != nil {
		s.refuse(frame.Header, problem)
		return false
	}
	s.bindType, s.takesTLVs = bindTypes[frame.Command], request.Version >= wire.Version34
	body := wire.AppendString(nil, systemID)
	if s.takesTLVs {
		body = wire.AppendTLV(body, tagSCInterfaceVersion, []byte{wire.Version34})
	}
	s.answer(frame.Header, body)
	s.isBound.Store(true)
	s.server.metrics.binds.WithLabelValues(name, s.bindType.String()).Inc()
	s.log(slog.LevelInfo, "an SMPP client has bound", slog.String("bind", s.bindType.String()))
	if s.bindType != smpp.Transmitter {
		s.user.addReceiver(s)
	}
	return true
}

// logIn gives the session its user. The name is empty unless it is a user's: any other may
// be a password in the wrong place.
func (s *Server) logIn(client *session, request wire.Bind) (name string, problem *refused) {
	s.mu.Lock()
	defer s.mu.Unlock()
	password, known := s.passwords[request.SystemID]
	if known {
		name = request.SystemID
	}
	who := failingClient{networkOf(client.socket.RemoteAddr()), name}
	given, wanted := sha256.Sum256([]byte(request.Password)), sha256.Sum256([]byte(password))
	switch {
	case s.failures.isBarred(who, time.Now()):
		return name, refusal(smpp.StatusBindFailed, "there have been PUSHD_SMPP_MAX_FAILED_BINDS failures within a minute")
	case !known:
		problem = refusal(smpp.StatusInvalidSystemID, "the system_id is not in PUSHD_SMPP_USERS")
	case subtle.ConstantTimeCompare(given[:], wanted[:]) == 0:
		problem = refusal(smpp.StatusInvalidPassword, "the password is wrong")
	}
	if problem != nil {
		s.failures.add(who, time.Now())
		return name, problem
	}
	if s.users[name] == nil {
		s.users[name] = newUser(s, name)
	}
	client.user = s.users[name]
	return name, nil
}

// networkOf gives an IPv6 host its whole /64, from which it can take any address.
func networkOf(address net.Addr) netip.Prefix {
	tcp, isTCP := address.(*net.TCPAddr)
	if !isTCP {
		return netip.Prefix{}
	}
	host := tcp.AddrPort().Addr().Unmap()
	return netip.PrefixFrom(host, min(host.BitLen(), 64)).Masked()
}

// failingClient has the name too, so that one client's wrong password does not shut out
// the others on its host.
type failingClient struct {
	network netip.Prefix
	name    string
}

// failedBinds is guarded by the server's lock.
type failedBinds struct {
	most   int
	counts map[failingClient]failureCount
}

type failureCount struct {
	since time.Time
	count int
}

const (
	failurePeriod     = time.Minute
	maxFailingClients = 10_000
)

func newFailedBinds(most int) *failedBinds {
	return &failedBinds{most: most, counts: map[failingClient]failureCount{}}
}

func (c failureCount) lapsed(now time.Time) bool { return now.Sub(c.since) >= failurePeriod }

func (f *failedBinds) isBarred(who failingClient, now time.Time) bool {
	failures := f.counts[who]
	return failures.count >= f.most && !failures.lapsed(now)
}

func (f *failedBinds) add(who failingClient, now time.Time) {
	failures := f.counts[who]
	if failures.lapsed(now) {
		failures = failureCount{since: now}
	}
	failures.count++
	if len(f.counts) >= maxFailingClients {
		maps.DeleteFunc(f.counts, func(_ failingClient, other failureCount) bool { return other.lapsed(now) })
	}
	if len(f.counts) >= maxFailingClients {
		clear(f.counts)
	}
	f.counts[who] = failures
}
