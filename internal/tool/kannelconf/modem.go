package kannelconf

import (
	"net/url"
	"strconv"
	"strings"
	"time"
)

func (c *configuration) convertModem(a *account) {
	g := a.smsc
	a.set("ADDR", c.modemAddress(g))
	a.setText("PIN", g, "pin")
	a.askForFirstReceipt()
	const oneDay = 167
	a.setValidity(relativeValidity(g.integerOr("validityperiod", oneDay)))
}

func (c *configuration) modemAddress(g *group) string {
	var options []string
	device := g.text("device")
	address := "modem:" + device
	switch {
	case !isWritable(device):
		return "modem:"
	case device == "rawtcp" || device == "telnet":
		address = "modem://" + hostAndPort(g, g.integerOr("port", 0))
	case c.modemSpeed(g) > 0:
		options = append(options, "baud="+strconv.Itoa(c.modemSpeed(g)))
	default:
		g.note(Differs, "speed", "pushd does not search for a modem's speed. It uses 115200, unless the address has ?baud=.")
	}
	if device == "telnet" {
		g.note(Differs, "device", "pushd uses plain TCP, without telnet's negotiation.")
	}
	if centre := g.text("sms-center"); centre != "" {
		options = append(options, "service-centre="+url.PathEscape(centre))
	}
	return strings.TrimSuffix(address+"?"+strings.Join(options, "&"), "?")
}

// modemSpeed is the group's own, or else that of its modemtype.
func (c *configuration) modemSpeed(g *group) int {
	kind := g.text("modemtype")
	speed := g.integerOr("speed", 0)
	for _, modem := range c.byKind["modems"] {
		if speed == 0 && modem.text("id") == kind {
			speed = modem.integerOr("speed", 0)
		}
	}
	return speed
}

// relativeValidity reads a modem's validityperiod, which is a TP-VP (TS 23.040 9.2.3.12.1).
func relativeValidity(code int) time.Duration {
	const day = 24 * time.Hour
	switch n := time.Duration(min(max(code, 0), 255)); {
	case n <= 143:
		return (n + 1) * 5 * time.Minute
	case n <= 167:
		return 12*time.Hour + (n-143)*30*time.Minute
	default:
		// No push lasts as long as the higher codes.
		return (min(n, 196) - 166) * day
	}
}
