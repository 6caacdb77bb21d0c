package modem

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pushd/pushd/internal/bearer/transfer"
	"github.com/pushd/pushd/sms"
)

// Each of these returns a state in words, and an error if the modem cannot send in it.
// What a modem does not tell is taken to be well.

const notTold = "not told"

var (
	errWantsPIN      = errors.New("the SIM wants its PIN")
	errNotRegistered = errors.New("the modem is not registered")
)

func (c *conn) simState(ctx context.Context) (string, error) {
	lines, err := c.command(ctx, "AT+CPIN?")
	refused, isRefused := errors.AsType[*refusal](err)
	if err != nil && !isRefused {
		return "", err
	}
	state := transfer.Excerpt(lines.find("+CPIN").at(0))
	switch {
	case state == "READY":
		return "ready", nil
	case state == "SIM PIN", isRefused && (refused.cme == cmePINNeeded || refused.cms == cmsPINNeeded):
		return "wants its PIN", errWantsPIN
	case state == "SIM PUK":
		return "locked", transfer.Advise(errors.New("the SIM is locked after wrong PINs"), "Unlock it in a phone, with the PUK from the carrier.")
	case state == "NOT INSERTED", isRefused && (refused.cme == cmeNoSIM || refused.cms == cmsNoSIM):
		return "absent", transfer.Advise(errors.New("the modem has no SIM"), "Put one in, and plug the modem in again.")
	case state != "":
		return state, fmt.Errorf("the SIM is not ready: the modem says %+q", state)
	case !isRefused, refused.cms < 0 && refused.cme < 0:
		return notTold, nil
	case refused.simIsBusy():
		return "busy", transfer.Advise(err, "A SIM needs some seconds after the modem has started.")
	}
	return "failed", err
}

// registration asks for each kind of network, since one that is enough for SMS may be the
// only one that the modem has.
func (c *conn) registration(ctx context.Context) (string, error) {
	state := ""
	for _, name := range []string{"+CREG", "+CEREG", "+CGREG", "+C5GREG"} {
		lines, err := c.optional(ctx, "AT"+name+"?")
		if err != nil {
			return "", err
		}
		found := registrations[lines.registration(name)]
		if found.canSend {
			return found.text, nil
		}
		state = cmp.Or(state, found.text)
	}
	if state == "" {
		return notTold, nil
	}
	return state, transfer.Advise(fmt.Errorf("%w: %s", errNotRegistered, state), "Check the antenna and the coverage, and that the SIM is active.")
}

func (c *conn) serviceCentre(ctx context.Context) (string, error) {
	if given := c.account.Endpoint.ServiceCentre; given != (sms.Address{}) {
		return given.String() + ", from the address", nil
	}
	lines, err := c.command(ctx, "AT+CSCA?")
	refused, isRefused := errors.AsType[*refusal](err)
	centre := lines.find("+CSCA")
	switch {
	case err != nil && !isRefused:
		return "", err
	case isRefused && refused.cms == cmsNoServiceCentre, centre != nil && slices.Contains([]string{"", "+"}, centre.at(0)):
		return "none", transfer.Advise(errors.New("the SIM names no service centre"), "Ask the carrier for its SMSC's number, and add it to the address, as in ?service-centre=+447700900000.")
	}
	return cmp.Or(transfer.Excerpt(centre.at(0)), notTold), nil
}

// signal reads TS 27.007 8.5.
func (c *conn) signal(ctx context.Context) (string, error) {
	const strongest, weak = 31, 9
	lines, err := c.optional(ctx, "AT+CSQ")
	level := numberIn(lines.find("+CSQ").at(0))
	if level < 0 || level > strongest {
		return "not known", err
	}
	text := fmt.Sprintf("%d dBm (%d of %d)", 2*level-113, level, strongest)
	if level <= weak {
		text += ", which is weak"
	}
	return text, err
}

func (c *conn) model(ctx context.Context) (string, error) {
	maker, err := c.optional(ctx, "AT+CGMI")
	if err != nil {
		return "", err
	}
	model, err := c.optional(ctx, "AT+CGMM")
	return cmp.Or(strings.TrimSpace(maker.bare("+CGMI")+" "+model.bare("+CGMM")), notTold), err
}

func (c *conn) operator(ctx context.Context) (string, error) {
	lines, err := c.optional(ctx, "AT+COPS?")
	return transfer.Excerpt(lines.find("+COPS").at(2)), err
}

// Describe implements [transfer.Transport]. It goes on after a problem, and returns the first.
func (m *Modem) Describe(ctx context.Context) (facts []transfer.Fact, problem error) {
	c, err := m.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	for _, question := range []struct {
		name string
		ask  func(context.Context) (string, error)
	}{
		{"modem", c.model}, {"SIM", c.unlock}, {"registration", c.registration}, {"operator", c.operator},
		{"signal", c.signal}, {"service centre", c.serviceCentre}, {"status reports", c.offeredReports}, {"memory", c.memories},
	} {
		value, err := question.ask(ctx)
		problem = cmp.Or(problem, err)
		if value != "" && c.Alive().Err() == nil {
			facts = append(facts, transfer.Fact{Name: question.name, Value: value})
		}
	}
	if problem != nil {
		return facts, problem
	}
	return facts, c.enterPDUMode(ctx)
}
