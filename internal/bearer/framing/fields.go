package framing

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/delivery/job"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/smpp"
)

// SMPP 3.4 clauses 5.2.5 and 5.2.6.
const (
	tonInternational = 1
	tonAlphanumeric  = 5
	npiISDN          = 1
)

// Addresses returns the source and the destination of a job's submits.
func Addresses(j *job.Job, account *config.Account) (from, to smpp.Address) {
	return source(account, j.From), destination(account, j)
}

// CheckNumber judges the handset's number again, now with the account's country code.
func CheckNumber(j *job.Job, account *config.Account) *job.Rejection {
	dialled := j.Dialled(account)
	err := number.Check(dialled)
	if err != nil {
		return &job.Rejection{Reason: bus.BadAddress, Detail: fmt.Sprintf("%s %q is dialled as %s, which %v", bus.HeaderTo, j.To, dialled, err)}
	}
	return nil
}

func source(account *config.Account, override string) smpp.Address {
	return address(cmp.Or(override, account.SourceAddr), account.SourceTON, account.SourceNPI)
}

func destination(account *config.Account, j *job.Job) smpp.Address {
	return address(j.Dialled(account), account.DestTON, account.DestNPI)
}

func address(text string, ton, npi config.Numeral) smpp.Address {
	var auto smpp.Address
	switch {
	case strings.HasPrefix(text, "+"):
		auto.TON, auto.NPI, text = tonInternational, npiISDN, text[1:]
	case number.Is(text):
		auto.NPI = npiISDN
	case text != "":
		auto.TON = tonAlphanumeric
	}
	return smpp.Address{TON: ton.Or(auto.TON), NPI: npi.Or(auto.NPI), Addr: text}
}

// validityCache keeps the last validity_period, which under load is nearly
// always the next one too.
type validityCache struct {
	form    config.Validity
	seconds int64
	text    string
}

func (c *validityCache) period(form config.Validity, expiry, now time.Time) string {
	if form == config.ValidityNone {
		return ""
	}
	seconds := expiry.Unix()
	if form == config.ValidityRelative {
		seconds = int64(expiry.Sub(now) / time.Second)
	}
	if form != c.form || seconds != c.seconds {
		c.form, c.seconds, c.text = form, seconds, smpp.AbsoluteTime(expiry)
		if form == config.ValidityRelative {
			c.text = smpp.RelativeTime(expiry.Sub(now))
		}
	}
	return c.text
}
