package job

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/internal/route"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wsppush"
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
	if rejection := j.readEnvelope(); rejection != nil {
		return rejection
	}
	ownExpiry, rejection := j.readBody()
	if rejection != nil {
		return rejection
	}
	if rejection := j.findExpiry(ownExpiry, cfg.DefaultExpiry); rejection != nil {
		return rejection
	}
	j.Fit = cmp.Or(j.Fit, cfg.Fit)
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
		return badHeader(bus.NoRoute, bus.HeaderTo, j.To, errors.New("is an IP address, and no IP bearer is set up"))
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

func (j *Job) readEnvelope() *Rejection {
	var err error
	j.Envelope, j.IsMMS = wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS}, true
	if j.ContentType != "" {
		if j.Envelope.ContentType, err = wsppush.ParseContentType(j.ContentType); err != nil {
			return badHeader(bus.BadHeader, bus.HeaderContentType, j.ContentType, err)
		}
		// Application id 4 would hand other content to the MMS client.
		if media := j.Envelope.ContentType.MediaType(); media != wsppush.ContentTypeMMS.MediaType() {
			j.Envelope.AppID, j.IsMMS, j.Type = wsppush.AppID{}, false, media
		}
	}
	if j.AppID != "" {
		if j.Envelope.AppID, err = wsppush.ParseAppID(j.AppID); err != nil {
			return badHeader(bus.BadHeader, bus.HeaderAppID, j.AppID, err)
		}
	}
	return nil
}

func (j *Job) readBody() (expiry mms.Time, rejection *Rejection) {
	switch {
	case len(j.Body) > bus.MaxBodySize:
		return expiry, &Rejection{bus.TooLarge, fmt.Sprintf("the body is %d octets; the limit is %d", len(j.Body), bus.MaxBodySize)}
	case !j.IsMMS && len(j.Body) == 0:
		return expiry, &Rejection{bus.BadPDU, "the body is empty"}
	case !j.IsMMS:
		return expiry, nil
	}
	summary, err := mms.Check(j.Body)
	if summary.Type != 0 {
		j.Type = summary.Type.String()
	}
	switch {
	case errors.Is(err, mms.ErrUnsupportedType):
		return expiry, &Rejection{bus.UnsupportedType, err.Error()}
	case err != nil:
		return expiry, &Rejection{bus.BadPDU, err.Error()}
	}
	j.Warnings = append(j.Warnings, summary.Warnings.Strings()...)
	return summary.Expiry, nil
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
