package kannelconf

import "regexp"

// advice is for the directives or groups whose whole name matches.
type advice struct {
	names *regexp.Regexp
	kind  Kind
	text  string
}

func about(names string, kind Kind, text string) advice {
	return advice{regexp.MustCompile("^(" + names + ")$"), kind, text}
}

func adviceFor(table []advice, name string) advice {
	for _, a := range table {
		if a.names.MatchString(name) {
			return a
		}
	}
	return advice{kind: Differs, text: "pushd has nothing like it."}
}

const (
	noInbound = "pushd passes on no inbound SMS."
	ownStore  = "pushd keeps pushes and receipts in PUSHD_DATA_DIR, and cannot read Kannel's. Let Kannel's queue run empty first."
	noGateway = "pushd is no WAP gateway for browsing."
)

var groupAdvice = []advice{
	about(`sms-service|smsbox-route`, Differs, noInbound),
	about(`wapbox|wap-url-map|wap-user-map|wtls|radius-acct`, Unused, noGateway+" It sends pushes without this group."),
	about(`.*-connection|dlr-db|store-db`, Unused, ownStore),
	about(`modems`, Unused, "pushd sets up every modem with the standard commands. It takes only the speed of a modemtype."),
	about(`ota-setting|ota-bookmark`, Differs, "pushd keeps no stored settings or bookmarks. Send an OMA provisioning document."),
}

var directiveAdvice = []advice{
	about(`(white|black)-list.*`, Wider, "pushd has no lists of numbers, so these are not checked."),
	about(`(allowed|denied|preferred)-.*-regex`, Wider, "pushd routes by no patterns. Write the account's PREFIXES, or the origin's ACCOUNTS."),
	about(`(allowed|denied|country)-prefix`, Wider, "Only an account has prefixes in pushd. Give the user an account with PREFIXES, in its origin's ACCOUNTS."),
	about(`(forced|max)-priority`, Wider, "Any user may choose any priority."),
	about(`sendsms-chars`, Unused, "pushd checks each number by its own rules."),
	about(`admin-.*|status-password|smsc-admin-id`, Unused, "Use pushctl, or the console with a user in PUSHD_HTTP_ADMINS."),
	about(`(smsbox|wapbox|bearerbox|box)-.*|ppg-smsbox-id`, Unused, "pushd is one process, and has no boxes."),
	about(`(log|syslog|access-log)(-.*)?`, Unused, "pushd logs to standard error; see PUSHD_LOG_LEVEL. Its history has each push."),
	about(`store-.*|dlr-storage|dlr-spool`, Unused, ownStore),
	about(`wdp-interface-name|udp-(allow|deny)-ip`, Unused, noGateway+" Pushes to IP addresses need PUSHD_UDP_NETWORKS."),
	about(`reroute.*|my-number|mo-recode|reply-.*|sms-combine-.*|sms-incoming-queue-limit|maximum-queue-length|sim-buffering|max-pending-requests`, Unused, noInbound),
	about(`name|wap-push-user|service-name|users|concurrent-pushes`, Unused, "It changes nothing that is sent."),
	about(`split-.*|omit-empty`, Differs, "pushd always sends a long message as joined segments, and changes nothing in it."),
	about(`header|footer`, Differs, "pushd adds nothing to a message."),
	about(`sms-length|max-sms-octets`, Differs, "A segment holds up to 140 octets."),
	about(`dlr-url|dlr-mask|default-dlr-url`, Differs, "Each request must give its own, with a host in PUSHD_CALLBACK_HOSTS."),
	about(`sms-outgoing-queue-limit`, Differs, "pushd limits its queue by size: PUSHD_QUEUE_MAX_BYTES."),
	about(`sms-resend-retry`, Differs, "pushd tries until the push expires: PUSHD_DEFAULT_EXPIRY."),
	about(`reconnect-delay|connection-timeout|retry|keepalive|max-error-count`, Unused, "pushd checks its links, and connects again by itself."),
	about(`wait-ack-expire`, Differs, "pushd sends an unanswered push again, up to PUSHD_MAX_UNANSWERED times."),
	about(`alt-charset`, Differs, "pushd sends text in the GSM alphabet. If the SMSC reads it as another, send text as UCS-2 with Push-Coding: 0x08, or coding=2 in sendsms. Binary pushes are not affected."),
	about(`alt-addr-charset`, Differs, "pushd has no other character set for a sender's name."),
	about(`our-port|our-receiver-port`, Differs, "The system chooses the local port."),
	about(`http-proxy-.*`, Differs, "It is not carried over. Check that pushd can reach the hosts of the callbacks."),
	about(`http-(timeout|request-retry|queue-delay)`, Unused, "pushd has its own times for callbacks."),
	about(`immediate-sendsms-reply`, Unused, "pushd answers once it has stored the push."),
	about(`ssl-.*`, Unused, "No account or listener of this file uses it."),
}
