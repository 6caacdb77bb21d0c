package kannelconf

import (
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

const loopback = "127.0.0.1"

// listener has one port for sendsms and PAP, which is that of sendsms if there is one.
func (c *configuration) listener(users []*user) *section {
	s := &section{title: "sendsms and PAP. A dlr-url works only if its host is in PUSHD_CALLBACK_HOSTS", prefix: "PUSHD_HTTP_"}
	sendsmsPort, papPort := c.smsbox.integerOr("sendsms-port", 0), c.papPort()
	host := c.listenerHost(users)
	switch {
	case sendsmsPort != 0:
		s.set("ADDR", net.JoinHostPort(host, strconv.Itoa(sendsmsPort)))
		c.smsbox.note(Differs, "sendsms-port", "The console and the API share this port. For a dlr-url, list its host in PUSHD_CALLBACK_HOSTS.")
	case papPort != 0:
		s.set("ADDR", net.JoinHostPort(host, strconv.Itoa(papPort)))
	}
	if sendsmsPort != 0 && papPort != 0 {
		c.ppg.note(Differs, "ppg-port", "PAP moves to the port of sendsms, and every user may use both.")
	}
	if c.smsbox.isOn("sendsms-port-ssl") {
		s.setCertificate(c.core)
	}
	if c.ppg.has("ppg-ssl-port") {
		c.ppg.note(Differs, "ppg-ssl-port", "pushd has one port. To have it speak only HTTPS, set PUSHD_HTTP_TLS_CERT and PUSHD_HTTP_TLS_KEY.")
	}
	if c.ppg.isOn("trusted-pi") {
		c.ppg.note(Differs, "trusted-pi", "A PAP client must log in as one of PUSHD_HTTP_USERS, unless there are none and it is on this machine.")
	}
	notePath(c.smsbox, "sendsms-url", "/cgi-bin/sendsms")
	notePath(c.smsbox, "sendota-url", "/cgi-bin/sendota")
	notePath(c.ppg, "ppg-url", "/wappush")
	var logins []string
	for _, u := range users {
		logins = append(logins, u.name+":"+u.password)
	}
	s.setList("USERS", logins)
	return s
}

func (c *configuration) papPort() int {
	const defaultPAPPort = 8080
	if !c.ppg.has("group") {
		return 0
	}
	return c.ppg.integerOr("ppg-port", defaultPAPPort)
}

func (s *section) setCertificate(core *group) {
	s.setText("TLS_CERT", core, "ssl-server-cert-file")
	s.setText("TLS_KEY", core, "ssl-server-key-file")
	if core.text("ssl-server-cert-file") == "" {
		core.note(Wider, "ssl-server-cert-file", "Without it pushd speaks plain HTTP. Set PUSHD_HTTP_TLS_CERT and PUSHD_HTTP_TLS_KEY.")
	}
}

func notePath(g *group, directive, path string) {
	if g.has(directive) && g.text(directive) != path {
		g.note(Differs, directive, "The path is "+path+".")
	}
}

// listenerHost stays on loopback where Kannel checked a client's address, which pushd cannot.
func (c *configuration) listenerHost(users []*user) string {
	guarded := noteAddressCheck(c.ppg, "ppg-")
	for _, u := range users {
		prefix := "user-"
		if u.isPAP() {
			prefix = ""
		}
		checked := noteAddressCheck(u.group, prefix)
		guarded = guarded || checked
	}
	host := c.smsbox.text("sendsms-interface")
	ip, err := netip.ParseAddr(host)
	switch {
	case err == nil && ip.IsLoopback() && ip.Zone() == "":
		return host
	case guarded || host == "localhost":
		return loopback
	case len(users) == 0:
		c.smsbox.note(Differs, "sendsms-interface", "Without users pushd listens only on this machine.")
		return loopback
	case host == "" || host == "*":
		return "0.0.0.0"
	case err != nil || ip.Zone() != "":
		c.smsbox.note(Differs, "sendsms-interface", "Put this host's IP address in PUSHD_HTTP_ADDR.")
		return loopback
	}
	return host
}

// noteAddressCheck reports whether a group turns clients away. In Kannel an allow-ip does nothing without a deny-ip.
func noteAddressCheck(g *group, prefix string) bool {
	deny, allow := prefix+"deny-ip", prefix+"allow-ip"
	allowed := g.list(allow)
	if g.text(deny) == "" {
		if g.has(allow) {
			g.note(Unused, allow, "Kannel ignores it without "+deny+".")
		}
		return false
	}
	isLocal := func(pattern string) bool { return pattern == "*.*.*.*" || strings.HasPrefix(pattern, "127.") }
	if slices.ContainsFunc(g.list(deny), isLocal) && !slices.ContainsFunc(allowed, isLocal) {
		g.note(Wider, deny, "Clients on this machine are no longer turned away.")
	}
	g.note(Differs, deny, "pushd does not check a client's address, so it listens only on this machine. Put "+allow+" in a firewall, and then widen PUSHD_HTTP_ADDR.")
	return true
}
