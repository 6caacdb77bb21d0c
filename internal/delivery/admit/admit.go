// Package admit checks a push, and finds its expiry and its route. Every intake and
// the dispatcher use the same checks.
package admit

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/delivery/route"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/mms"
)

// Checker is safe for concurrent use.
type Checker struct {
	Config *config.Config
	// Bearers is by position in the routing table.
	Bearers []bearer.Bearer
}

// Admit checks a push, and works out its expiry and its route: the bearers that
// serve its address and can carry it. It returns the most submits that any takes.
func (c Checker) Admit(j *job.Job) (submits int, rejection *job.Rejection) {
	defer c.noteAddresses(j)
	rejection = check(j, c.Config)
	if rejection != nil {
		return 0, rejection
	}
	for i := range j.Route.All() {
		var count int
		count, rejection = c.Bearers[i].Check(j)
		if rejection != nil {
			j.Route = j.Route.Without(route.Only(i))
		}
		submits = max(submits, count)
	}
	if j.Route.Empty() {
		return 0, rejection
	}
	// A fallback may split what the route would not, and then needs a reference.
	routes := route.Table(c.Config.Accounts)
	for i := range routes.WithFallbacks(j.Route).Without(j.Route).All() {
		standing := *j
		standing.StandIn = routes.StandIn(j.Route, route.Only(i), j.Number)
		count, unfit := c.Bearers[i].Check(&standing)
		if unfit == nil {
			submits = max(submits, count)
		}
	}
	return submits, nil
}

func badHeader(reason bus.Reason, header, value string, problem error) *job.Rejection {
	return &job.Rejection{Reason: reason, Detail: (&bus.HeaderError{Header: header, Value: value, Err: problem}).Error()}
}

func check(j *job.Job, cfg *config.Config) *job.Rejection {
	if j.HeaderErr != nil {
		return &job.Rejection{Reason: bus.BadHeader, Detail: j.HeaderErr.Error()}
	}
	j.From = number.PlainSource(j.From)
	if err := number.CheckSource(j.From); err != nil {
		return badHeader(bus.BadHeader, bus.HeaderFrom, j.From, err)
	}
	if rejection := readAddress(j); rejection != nil {
		return rejection
	}
	if rejection := rejectUnjoined(j); rejection != nil {
		return rejection
	}
	if j.Coding != 0 && !j.IsText() {
		if err := config.CheckCoding(j.Coding); err != nil {
			return &job.Rejection{Reason: bus.BadHeader, Detail: bus.HeaderCoding + ": " + err.Error()}
		}
	}
	ownExpiry, rejection := readContent(j)
	if rejection != nil {
		return rejection
	}
	if rejection := findExpiry(j, ownExpiry, cfg.DefaultExpiry); rejection != nil {
		return rejection
	}
	checkCallback(j, cfg.CallbackHosts)
	j.Fit = cmp.Or(j.Fit, cfg.Fit)
	if j.OverIP() {
		j.Route = route.Table(cfg.Accounts).IP()
		rejection = checkNetwork(j, cfg.UDPNetworks)
	} else {
		rejection = findRoute(j, cfg.Accounts)
	}
	if rejection != nil {
		return rejection
	}
	return limitOrigin(j, cfg.OriginLimits[j.Origin], cfg.Accounts)
}

func readAddress(j *job.Job) *job.Rejection {
	if j.To == "" {
		return &job.Rejection{Reason: bus.BadAddress, Detail: "there is no Push-To header; it names the handset, such as +358501234567"}
	}
	address, err := mms.ParseAddress(number.Plain(j.To))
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

func findExpiry(j *job.Job, own mms.Time, fallback time.Duration) *job.Rejection {
	const lifetime = "30 days after the publish, the longest that a push is kept"
	latest := j.Published.Add(bus.MaxLifetime)
	if j.NotBefore.After(latest) {
		return badHeader(bus.BadHeader, bus.HeaderNotBefore, j.NotBefore.Format(time.RFC3339), errors.New("is more than "+lifetime))
	}
	j.Expiry = j.Expires
	if j.Expiry.IsZero() {
		var has bool
		j.Expiry, has = own.Resolve(j.Published)
		if !has {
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
func checkCallback(j *job.Job, hosts []string) {
	if j.Callback == nil {
		return
	}
	if parsed, err := url.Parse(j.Callback.URL); err != nil || parsed.Host == "" {
		return
	}
	if _, err := CallbackHost(hosts, j.Callback.URL); err != nil {
		j.Warnings = append(j.Warnings, "pushd will make no callback: "+err.Error())
	}
}

func checkNetwork(j *job.Job, allowed config.Networks) *job.Rejection {
	switch {
	case j.IP.IsMulticast() || j.IP.IsUnspecified() || j.IP == netip.AddrFrom4([4]byte{255, 255, 255, 255}):
		return badHeader(bus.BadAddress, bus.HeaderTo, j.To, errors.New("is not the address of one handset"))
	case !slices.ContainsFunc(allowed, func(network netip.Prefix) bool { return network.Contains(j.IP) }):
		return badHeader(bus.NoRoute, bus.HeaderTo, j.To, errors.New("is outside PUSHD_UDP_NETWORKS"))
	case j.SMSC != "" || j.IsDatagram():
		return &job.Rejection{Reason: bus.BadHeader, Detail: "Push-Smsc and Push-Ports cannot apply to an IP address, which is reached by UDP"}
	}
	return nil
}

func findRoute(j *job.Job, accounts route.Table) *job.Rejection {
	if j.SMSC != "" {
		j.Route = accounts.Named(j.SMSC)
		if j.Route.Empty() {
			return badHeader(bus.NoRoute, bus.HeaderSMSC, j.SMSC, fmt.Errorf("is not an account; there are %s", accounts.Name(accounts.Everything())))
		}
		return nil
	}
	j.Route = accounts.Match(j.Number)
	if j.Route.Empty() {
		return badHeader(bus.NoRoute, bus.HeaderTo, j.To, errors.New("matches no account's PUSHD_SMSC_PREFIXES"))
	}
	return nil
}
