package e2e

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// differences are rows for those that docs/kannel.md lists.
type differences []kannelCase

// add returns the new row, which is valid until the next call.
func (d *differences) add(listed string, requests []kannelRequest, kannel, pushd string) *kannelCase {
	*d = append(*d, kannelCase{name: listed, listed: listed, requests: requests, kannel: kannel, pushd: pushd})
	return &(*d)[len(*d)-1]
}

func differentCases(t *testing.T) (d differences) {
	d.add("A character outside the default alphabet", getText("text=a%D0%AF"), `coding 00: "a?"`, `coding 08: "\x00a\x04/"`)
	d.add("A character outside the default alphabet", getText("text=%D0%AF&mclass=0"), `coding F0: "?"`, `coding 18: "\x04/"`)
	d.add("`ç`", getText("text=%C3%A7"), `coding 00: "\t"`, `coding 08: "\x00\xe7"`)
	d.add("A charset such as UTF-7", getText("text=a&charset=UTF-7"), "sent", "400 Charset or body misformed")
	d.add("A `from`", getText("text=a&from=VeryLongSenderName"), "from VeryLongSenderName", "400 bad_header")
	d.add("8-bit ports", getPush(t, "udh=%04%04%02%E2%00"), "ports 226,0", "400 UDH cannot be used")
	d.add("`validity` that", getText("text=a&validity=1&deferred=2"), "sent", "400 Validity ends before")
	d.add("XML with several", postTo(sendsmsPath, "text/xml", strings.Replace(submitXML("<ud>a</ud>"), "</message>", "<submit/></message>", 1)), "sent", "400 The text/xml body")
	d.add("A space in a value", getText("text=a&"+reportsTo("8", "%t=")), "+", "%20")
	d.add("Report 16", getText("text=a&"+reportsTo("32", "d=%d")), "report d=16", "sent").fate = smpptest.Action{Status: 0x0B}
	d.add("`%#smpp#dlr_err#`", getText("text=a&"+reportsTo("1", "err=%#smpp#dlr_err#")), `err=\x03\x00\a`, `err=\x03\x00\x00`).fate = endsWith(smpptest.Receipt{Error: "007"})
	d.add("Text that is not in its charset", getText("text=a%FFb"), "sent", "400 Charset or body misformed")
	d.add("Text that is not in its charset", getText("text=abc&coding=2"), "202", "400 Charset or body misformed")
	d.add("An empty `text`", getText("text="), "sent", "400 Missing text")
	d.add("Binary data without ports", getText("text=a&coding=1"), "coding 04", "400 Binary data needs ports")
	d.add("Text with ports", getText("text=a&coding=0&udh="+sendsmsUDH), "coding 00: ports", "400 Text cannot go to ports")
	d.add("Any other element in `udh`", getPush(t, "udh=%08%05%04%0B%84%23%F0%70%00"), "sent", "400 UDH")
	d.add("`pid`", getText("text=a&pid=64"), "pid=64", "400 PID field is not supported").view = fieldsView
	d.add("A number such as `mclass=x`", getPush(t, "mclass=x"), "coding 04", "400 MClass field misformed")
	d.add("Too many segments", getText("text="+strings.Repeat("a", 2000)), "202|coding 00 00 00 00 00 00 00 00 00 00:", "400 too_large")
	d.add("One bad number", getPush(t, "to=NUMBER+abc"), "sent", "400 Number(s)")
	d.add("An empty `to`", getBare(sendsmsPath, "to=&text=a"), "400 Empty receiver", "400 Missing receiver number")
	d.add("An unknown `smsc`", getPush(t, "smsc=other"), "sent", "403 Not routable")
	d.add("No `validity`", getText("text=a"), "validity=false", "validity=true").view = fieldsView
	d.add("`deferred`", getText("text=a&deferred=5"), "scheduled=true", "202").view = fieldsView
	d.add("`priority`", getText("text=a&priority=3"), "priority=3", "priority=0").view = fieldsView
	d.add("A number without `+`", getText("text=a&to=NUMBER"), "ton=2", "ton=0").view = fieldsView

	reported := func(number int) []kannelRequest {
		return getSegment("", number, "coding=0&text=a&"+reportsTo("1", "part="+strconv.Itoa(number)))
	}
	d.add("Segments", slices.Concat(reported(2), reported(1)), `coding 00 00: "aa"|report part=1|report part=2`, `coding 00: "aa"|report part=1`)

	d.add("Malformed XML", postTo(sendsmsPath, "text/xml", "<message>"), "403", "400 The text/xml body cannot be used")
	d.add("Malformed XML", postTo(sendsmsPath, "text/plain", submitXML("<ud>a</ud>")), "403", "400 Invalid content-type")
	d.add("XML that is not in UTF-8", postXML("ISO-8859-1", "<ud>\xE4</ud>"), `"?$"`, `coding 00: "{"`)
	d.add("`text/html`", postText("text/html", "a"), "415 Unsupported content-type", "400 Invalid content-type")

	d.add("Receipts", getText("text=a"), "receipt=0", "receipt=1").view = fieldsView
	d.add("Report 4", getText("text=a&"+reportsTo("5", "d=%d")), "report d=1|report d=4", "report d=1").fate = smpptest.Action{
		Receipts: []smpptest.Receipt{{State: smpp.StateEnroute}, {}},
	}
	d.add("`%A`", getText("text=Hello&"+reportsTo("1", "echo=%A")), "text:Hello", "text:\n")
	d.add("`%A`", getText("text=a&"+reportsTo("16", "words=%A")), "NACK/0x0000000b/Invalid Destination", "NACK/0x0000000b/").fate = smpptest.Action{Status: 0x0B}
	d.add("`%D`", getText("text=a&"+reportsTo("1", "D=%D")), "report D=?orig_msg?", "400 DLR-URL cannot be used: %D")
	d.add("`%D`", getText("text=a&"+reportsTo("1", "o=%o")), "report o=kannel", "400 DLR-URL cannot be used: %o")
	d.add("`%D`", getText("text=a&"+reportsTo("1", "s=%#smpp#message_state#&d=%d")), "report s=", "400 DLR-URL cannot be used")
	d.add("`%C3`", getText("text=a&"+reportsTo("8", "v=%C3")), "report v=UTF-83", "400 DLR-URL cannot be used: %C3")
	d.add("A `#`", getText("text=a&"+reportsTo("8", "v=a#b")), "report v=a#b", "400 DLR-URL cannot be used")
	d.add("`dlr-mask` over 66", getText("text=a&"+reportsTo("127", "d=%d")), "400 DLR-Mask", "report d=8|report d=1")

	d.add("The WSP push", postPAP(t, ""), "ports 2948,9200", "ports 2948,9200")
	d.add("An unknown `X-Kannel-SMSC`", postPAP(t, "", "X-Kannel-SMSC", "other"), "1001|sent", "2003").view = contentView
	d.add("A repeated push-id", append(postPAP(t, ""), postPAP(t, "")...), "1001\n202 push-response NUMBER@pi.example 1001", "2007").view = contentView
	d.add("`ppg-notify-requested-to`", postPAP(t, ` ppg-notify-requested-to="http://HOST?result=1"`, "X-Kannel-DLR-Url", "http://HOST?d=%d", "X-Kannel-DLR-Mask", "1"),
		"report d=1", "report d=1|report result=1").view = contentView
	d.add("A bad `X-Kannel-DLR-Mask`", postPAP(t, "", "X-Kannel-DLR-Url", "http://HOST?d=%d", "X-Kannel-DLR-Mask", "x"), "1001|sent", "2000").view = contentView
	// It is the last, since Kannel then turns the client's address away for a while.
	d.add("A wrong PAP login", postPAP(t, "", "Authorization", "Basic bW1zYzp4"), "401", "401|badmessage-response")
	return d
}
