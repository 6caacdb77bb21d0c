package kannelconf

import (
	"cmp"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"time"
)

// Kannel's defaults, from gw/smsc/smsc_smpp.c.
const (
	defaultPort     = 2775
	defaultWaitAck  = 60
	defaultESMClass = 3
	defaultVersion  = 34
)

// The octets to which Kannel cuts a field, from gw/smsc/smpp_pdu.def.
const (
	longestSystemID     = 15
	longestPassword     = 8
	longestSystemType   = 12
	longestAddressRange = 40
	longestServiceType  = 5
)

// The limits of pushd's settings.
const (
	mostSeconds  = 3600
	widestWindow = 10_000
)

func (c *configuration) convertSMPP(a *account) {
	g := a.smsc
	a.setHosts()
	a.setField("SYSTEM_ID", usernameDirective(g), longestSystemID)
	a.setField("PASSWORD", "smsc-password", longestPassword)
	a.setField("SYSTEM_TYPE", "system-type", longestSystemType)
	a.setLocalAddress()
	c.setTLS(a)
	a.setInteger("BIND_TON", g, "bind-addr-ton")
	a.setInteger("BIND_NPI", g, "bind-addr-npi")
	a.setField("ADDRESS_RANGE", "address-range", longestAddressRange)
	a.setBind()
	if window := g.positive("max-pending-submits", widestWindow); window > 0 {
		a.set("WINDOW", strconv.Itoa(window))
	}
	a.set("RESPONSE_TIMEOUT", strconv.Itoa(cmp.Or(g.positive("wait-ack", mostSeconds), defaultWaitAck))+"s")
	a.setSeconds("ENQUIRE_LINK", g, "enquire-link-interval", mostSeconds)
	a.setField("SERVICE_TYPE", "service-type", longestServiceType)
	a.setMode()
	a.setDestinationType()
	a.setValidityPeriod()
	a.setReceiptIDs()
	c.setTLVs(a)
	if g.integerOr("interface-version", defaultVersion) != defaultVersion {
		g.note(Differs, "interface-version", "pushd binds as SMPP 3.4. Ask the carrier whether it takes that.")
	}
	if g.integerOr("priority", 0) != 0 {
		g.note(Differs, "priority", "pushd sends priority_flag 0.")
	}
}

// setField writes what Kannel sent, which is what the SMSC has accepted.
func (a *account) setField(name, directive string, longest int) {
	value := a.smsc.text(directive)
	if len(value) > longest {
		a.smsc.note(Differs, directive, "Kannel sent only its first "+strconv.Itoa(longest)+" octets, so "+a.prefix+name+" has only those.")
	}
	a.setWritable(name, cut(value, longest), a.smsc, directive)
}

func cut(value string, longest int) string { return value[:min(len(value), longest)] }

// usernameDirective allows for the older name.
func usernameDirective(g *group) string {
	if g.has("smsc-username") {
		return "smsc-username"
	}
	return "system-id"
}

func submitPort(g *group) int {
	port := g.integerOr("port", 0)
	if port == 0 {
		return defaultPort
	}
	return port
}

func (a *account) setHosts() {
	var hosts []string
	for _, g := range a.groups() {
		host := hostAndPort(g, submitPort(g))
		if host != "" && !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	a.setList("ADDR", hosts)
	if a.connections() > 1 {
		a.set("BINDS", strconv.Itoa(a.connections()))
	}
}

// hostAndPort is empty for a group without a host.
func hostAndPort(g *group, port int) string {
	host := g.text("host")
	if host == "" || !isWritable(host) {
		return ""
	}
	return net.JoinHostPort(host, strconv.Itoa(port))
}

// pairUp gives a group that only receives to the transmitter with its login.
func pairUp(receiver *group, accounts []*account) {
	reason := "It only receives. pushd binds a receiver only beside a transmitter with the same host, port and login."
	for _, a := range accounts {
		for _, g := range a.groups() {
			switch {
			case a.isModem || !receivesFor(receiver, g):
			case g.isOn("transceiver-mode"):
				reason = "The group at " + g.at.String() + " is a transceiver with this login, and takes the receipts itself. pushd binds no receiver beside it."
			default:
				a.receives = true
				receiver.leaveOut(Unused, "It is the receiver of the group at "+g.at.String()+", which now binds a pair with its own settings.")
				return
			}
		}
	}
	receiver.leaveOut(Differs, reason)
}

func receivesFor(receiver, transmitter *group) bool {
	login := func(g *group) [3]string {
		return [3]string{g.text("host"), cut(g.text(usernameDirective(g)), longestSystemID), cut(g.text("smsc-password"), longestPassword)}
	}
	return login(receiver) == login(transmitter) && receiver.integerOr("receive-port", 0) == submitPort(transmitter)
}

// setBind also takes port and receive-port in one group, which 1.4.5 refuses and older versions took.
func (a *account) setBind() {
	receivePort := a.smsc.integerOr("receive-port", 0)
	switch {
	case a.smsc.isOn("transceiver-mode"):
		a.set("BIND", "transceiver")
		a.askForFirstReceipt()
	case a.receives || receivePort == submitPort(a.smsc):
		a.set("BIND", "pair")
		a.askForFirstReceipt()
	default:
		a.set("BIND", "transmitter")
		a.set("RECEIPTS", "none")
		a.smsc.note(Differs, "receive-port", "No receiver has this group's host, port and login, so pushd asks for no receipts. For them, set "+a.prefix+"BIND=pair and remove its RECEIPTS.")
	}
}

func (a *account) setLocalAddress() {
	host := a.smsc.text("our-host")
	if host == "" || host == "*" {
		return
	}
	ip, err := netip.ParseAddr(host)
	if err != nil || ip.Zone() != "" {
		a.smsc.note(Differs, "our-host", "Set "+a.prefix+"LOCAL_ADDR to this host's IP address.")
		return
	}
	a.set("LOCAL_ADDR", host)
}

func (c *configuration) setTLS(a *account) {
	const certKey, authorities = "ssl-client-certkey-file", "ssl-trusted-ca-file"
	if !a.smsc.isOn("use-ssl") {
		return
	}
	a.set("TLS", "true")
	holder := c.core
	if a.smsc.has(certKey) {
		holder = a.smsc
	}
	a.setText("TLS_CERT", holder, certKey)
	a.setText("TLS_KEY", holder, certKey)
	a.setText("TLS_CA", c.core, authorities)
	a.smsc.note(Differs, "use-ssl", "pushd always verifies the SMSC's certificate and name. If pushctl ping fails, set "+a.prefix+"TLS_CA or TLS_SERVER_NAME.")
}

func (a *account) setMode() {
	modes := []string{"default", "datagram", "forward", "store-and-forward"} // SMPP 3.4 clause 5.2.12
	class := a.smsc.integerOr("esm-class", defaultESMClass)
	if class < 0 || class >= len(modes) {
		a.smsc.note(Differs, "esm-class", "Only its messaging mode, the lowest two bits, is carried over.")
	}
	a.set("MODE", modes[class&3])
}

func (a *account) setValidityPeriod() {
	minutes := a.smsc.integerOr("validityperiod", 0)
	if minutes > 0 {
		const year = 365 * 24 * 60 // beyond what the check allows, and short of an overflow
		a.setValidity(time.Duration(min(minutes, year)) * time.Minute)
		return
	}
	a.set("VALIDITY", "none")
	a.smsc.note(Differs, "validityperiod", "As Kannel had none, no validity goes to the SMSC, and now not even a request's own. To send each push's expiry, remove "+a.prefix+"VALIDITY.")
}

func (a *account) setReceiptIDs() {
	const hexInResponse, hexInReceipt = 0x01, 0x02
	switch a.smsc.integerOr("msg-id-type", 0) {
	case hexInResponse:
		a.set("RECEIPT_IDS", "hex-to-decimal")
	case hexInReceipt:
		a.set("RECEIPT_IDS", "decimal-to-hex")
	}
}
