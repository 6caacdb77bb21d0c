package job

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/intake/callback"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/mms"
)

// Rejection says why a push can never be sent.
type Rejection struct {
	Reason bus.Reason
	Detail string
}

func (r *Rejection) Error() string { return string(r.Reason) + ": " + r.Detail }

// Event returns j's rejected event.
func (r *Rejection) Event(j *Job) bus.Event {
	event := j.Event(bus.Rejected)
	event.Reason, event.Detail = r.Reason, r.Detail
	return event
}

func badHeader(reason bus.Reason, header, value string, problem error) *Rejection {
	return &Rejection{reason, (&bus.HeaderError{Header: header, Value: value, Err: problem}).Error()}
}

// Admit checks the push, and works out its expiry and its route.
func (j *Job) Admit(cfg *config.Config) *Rejection {
	if j.headerErr != nil {
		return &Rejection{bus.BadHeader, j.headerErr.Error()}
	}
	if err := number.CheckSource(j.From); err != nil {
		return badHeader(bus.BadHeader, bus.HeaderFrom, j.From, err)
	}
	if rejection := j.readAddress(); rejection != nil {
		return rejection
	}
	if j.Coding != 0 {
		if err := config.CheckCoding(j.Coding); err != nil {
			return &Rejection{bus.BadHeader, bus.HeaderCoding + ": " + err.Error()}
		}
	}
	ownExpiry, rejection := j.readContent()
	if rejection != nil {
		return rejection
	}
	if rejection := j.findExpiry(ownExpiry, cfg.DefaultExpiry); rejection != nil {
		return rejection
	}
	j.checkCallback(cfg.CallbackHosts)
	j.Fit = cmp.Or(j.Fit, cfg.Fit)
	if j.OverIP() {
		return j.checkNetwork(cfg.UDPNetworks)
	}
	return j.findRoute(cfg.Accounts)
}

func (j *Job) readAddress() *Rejection {
	if j.To == "" {
		return &Rejection{bus.BadAddress, "there is no Push-To header; it names the handset, such as +358501234567"}
	}
	address, err := mms.ParseAddress(j.To)
	switch {
	case err != nil:
	case address.Type == mms.AddressPLMN:
		j.Number, err = address.Value, number.Check(address.Value)
	case address.Type == mms.AddressIPv4 || address.Type == mms.AddressIPv6:
		j.IP, err = netip.ParseAddr(address.Value)
		j.IP = j.IP.Unmap()
	case address.Type == mms.AddressEmail:
		err = errors.New("is an e-mail address; a push goes to a handset's number")
	default:
		err = errors.New("is of a type that no bearer reaches; use a phone number")
	}
	if err != nil {
		return badHeader(bus.BadAddress, bus.HeaderTo, j.To, err)
	}
	return nil
}

func (j *Job) findExpiry(own mms.Time, fallback time.Duration) *Rejection {
	const lifetime = "30 days after the publish, the longest that a push is kept"
	latest := j.Published.Add(bus.MaxLifetime)
	if j.NotBefore.After(latest) {
		return badHeader(bus.BadHeader, bus.HeaderNotBefore, j.NotBefore.Format(time.RFC3339), errors.New("is more than "+lifetime))
	}
	j.Expiry = j.Expires
	if j.Expiry.IsZero() {
		var has bool
		if j.Expiry, has = own.Resolve(j.Published); !has {
			j.Expiry = j.Published.Add(fallback + max(j.NotBefore.Sub(j.Published), 0))
		}
	}
	if j.Expiry.After(latest) {
		j.Expiry = latest
		j.Warnings = append(j.Warnings, "delivery is given up before the stated expiry: "+lifetime)
	}
	return nil
}

// checkCallback only warns: the push itself can go, and its publisher may act on
// the callback by reading the events.
func (j *Job) checkCallback(hosts []string) {
	if j.Callback == nil {
		return
	}
	if parsed, err := url.Parse(j.Callback.URL); err != nil || parsed.Host == "" {
		return
	}
	if _, err := callback.Allowed(hosts, j.Callback.URL); err != nil {
		j.Warnings = append(j.Warnings, "pushd will make no callback: "+err.Error())
	}
}

func (j *Job) checkNetwork(allowed config.Networks) *Rejection {
	switch {
	case j.IP.IsMulticast() || j.IP.IsUnspecified() || j.IP == netip.AddrFrom4([4]byte{255, 255, 255, 255}):
		return badHeader(bus.BadAddress, bus.HeaderTo, j.To, errors.New("is not the address of one handset"))
	case !slices.ContainsFunc(allowed, func(network netip.Prefix) bool { return network.Contains(j.IP) }):
		return badHeader(bus.NoRoute, bus.HeaderTo, j.To, errors.New("is outside PUSHD_UDP_NETWORKS"))
	case j.SMSC != "" || j.IsDatagram():
		return &Rejection{bus.BadHeader, "Push-Smsc and Push-Ports cannot apply to an IP address, which is reached by UDP"}
	}
	return nil
}

func (j *Job) findRoute(accounts route.Table) *Rejection {
	if j.SMSC != "" {
		if j.Route = accounts.Named(j.SMSC); j.Route == 0 {
			return badHeader(bus.NoRoute, bus.HeaderSMSC, j.SMSC, fmt.Errorf("is not an account; there are %s", accounts.Name(accounts.Everything())))
		}
		return nil
	}
	if j.Route = accounts.Match(j.Number); j.Route == 0 {
		return badHeader(bus.NoRoute, bus.HeaderTo, j.To, errors.New("matches no account's PUSHD_SMSC_PREFIXES"))
	}
	return nil
}
