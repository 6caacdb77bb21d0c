package e2e

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"io"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/kannel"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

// kannelTable is the one table. The rows that differ are in kannel_differences_test.go.
func kannelTable(t *testing.T) []kannelCase {
	return slices.Concat(
		binaryCases(t), refusedCases(t), textCases(), xmlCases(t), reportCases(t), segmentCases(t), papCases(t),
		otaCases(t), otaDifferences(),
		differentCases(t),
	)
}

// getText is a GET whose first parameters take precedence.
func getText(first string) []kannelRequest {
	return []kannelRequest{{sendsmsRequest{query: first + "&from=100&to=%2BNUMBER&" + sendsmsLogin}, sendsmsPath}}
}

func getBare(path, query string) []kannelRequest {
	return []kannelRequest{{sendsmsRequest{query: sendsmsLogin + "&" + query}, path}}
}

// getPush is Mbuni's notification.
func getPush(t *testing.T, first string) []kannelRequest {
	return getText(first + "&udh=" + sendsmsUDH + "&text=" + url.QueryEscape(sendsmsText(t, rig.OneSegment)))
}

// postTo takes headers as names and values in turn.
func postTo(path, contentType, body string, headers ...string) []kannelRequest {
	header := http.Header{"Content-Type": {contentType}}
	for pair := range slices.Chunk(headers, 2) {
		header.Set(pair[0], pair[1])
	}
	return []kannelRequest{{sendsmsRequest{method: http.MethodPost, body: body, header: header}, path}}
}

func postAsUser(path, contentType, body string, headers ...string) []kannelRequest {
	login := []string{"X-Kannel-Username", kannel.User, "X-Kannel-Password", kannel.Password, "X-Kannel-From", "100", "X-Kannel-To", "+NUMBER"}
	return postTo(path, contentType, body, append(login, headers...)...)
}

func postText(contentType, body string, headers ...string) []kannelRequest {
	return postAsUser(sendsmsPath, contentType, body, headers...)
}

func submitXML(elements string) string {
	return "<message><submit><from><username>" + kannel.User + "</username><password>" + kannel.Password + "</password></from>" +
		"<oa><number>100</number></oa><da><number>+NUMBER</number></da>" + elements + "</submit></message>"
}

func postXML(charset, elements string) []kannelRequest {
	return postTo(sendsmsPath, "text/xml", `<?xml version="1.0" encoding="`+charset+`"?>`+submitXML(elements))
}

// recorded reads a request that Kannel served and an earlier pushd did not.
func recorded(t *testing.T, name string) []kannelRequest {
	t.Helper()
	data, err := os.ReadFile("../testdata/requests/" + name + ".http")
	rig.Must(t, err)
	request, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(data)))
	rig.Must(t, err)
	body, err := io.ReadAll(request.Body)
	rig.Must(t, err)
	general := strings.NewReplacer("447700900123", rowNumber, "447700900888", rowNumber, "127.0.0.1%3A8099", rowHost, "id3@", "NUMBER@").Replace
	return []kannelRequest{{sendsmsRequest{request.Method, general(request.URL.RawQuery), general(string(body)), request.Header}, request.URL.Path}}
}

func reportsTo(mask, query string) string {
	return "dlr-mask=" + mask + "&dlr-url=" + url.QueryEscape("http://HOST?"+query)
}

func endsWith(receipt smpptest.Receipt) smpptest.Action {
	return smpptest.Action{Receipts: []smpptest.Receipt{receipt}}
}

func binaryCases(t *testing.T) []kannelCase {
	long := sendsmsText(t, rig.TwoSegments)
	const octets, udh = "application/octet-stream", "X-Kannel-UDH"
	cases := []kannelCase{
		{name: "user and pass", both: "from Shop to +NUMBER coding 04 04", requests: []kannelRequest{{sendsmsRequest{
			query: "user=mmsc&pass=secret&from=Shop&to=%2BNUMBER&udh=" + sendsmsUDH + "&text=" + url.QueryEscape(long),
		}, sendsmsPath}}},
		{name: "POST to two", requests: postText(octets, long, udh, sendsmsUDH, "X-Kannel-To", "+NUMBER1 NUMBER2", "X-Kannel-MClass", "1"), both: "+NUMBER1 coding F5 F5|NUMBER2 coding F5 F5"},
		{name: "POST with a hex UDH", requests: postText(octets, long, udh, "0605040B8423F0"), both: "coding 04 04: ports 2948,9200"},
	}
	for query, both := range map[string]string{
		"to=NUMBER1+NUMBER2+NUMBER1": "to NUMBER1|to NUMBER2",
		"to=+NUMBER&smsc=default&coding=1&priority=3&validity=60&account=a&charset=UTF-8": "coding 04",
		"mclass=0": "coding F4", "mclass=2&alt-dcs=0": "coding F6", "alt-dcs=1": "coding F5", "alt-dcs=0&mclass=-1": "coding 04",
		"text=%01%06%03\xBE\xAF\x84+;%zz=%2B": "010603beaf84203b257a7a3d2b", "udh=%06%05%04%0B%84%C0%02": "ports 2948,49154",
		reportsTo("0", "d=%d"): "sent",
	} {
		cases = append(cases, kannelCase{name: query, requests: getPush(t, query), both: both})
	}
	return cases
}

func refusedCases(t *testing.T) []kannelCase {
	cases := []kannelCase{
		{name: "no receiver", requests: getBare(sendsmsPath, "text=x"), both: "400 Missing receiver"},
		{name: "a form", requests: postText("application/x-www-form-urlencoded", "x"), both: "400 Invalid content-type"},
		{name: "a login in a form", requests: postTo(sendsmsPath, "application/x-www-form-urlencoded", sendsmsLogin), both: "400 Invalid content-type"},
		{name: "application/xml", requests: postTo(sendsmsPath, "application/xml", submitXML("<ud>x</ud>")), both: "400 Invalid content-type"},
		{name: "a POST with a wrong password", requests: postText("text/plain", "x", "X-Kannel-Password", "x"), both: "403"},
		{name: "an unknown charset", requests: getText("text=x&charset=nonsense"), both: "400 Charset or body misformed"},
		{name: "a wrong password", requests: getPush(t, "password=x"), both: "403"},
		{name: "a wrong user", requests: getPush(t, "username=x"), both: "403"},
	}
	for _, query := range []string{
		"to=abc", "udh=%06%05", "mclass=4", "alt-dcs=2", "coding=3", "priority=4",
		"validity=-5", "deferred=-5", "dlr-mask=256", "pid=256", "mwi=8", "rpi=3", "compress=2",
	} {
		cases = append(cases, kannelCase{name: query, requests: getPush(t, query), both: "400"})
	}
	return cases
}

func textCases() []kannelCase {
	cases := []kannelCase{
		{name: "Mbuni's notice", both: `from 12345 to +NUMBER coding 00: "You have an MMS from +15550000002/TYPE=PLMN"`, requests: []kannelRequest{{sendsmsRequest{
			query: "_dummy=x&" + sendsmsLogin + "&text=You+have+an+MMS+from+%2B15550000002%2FTYPE%3DPLMN&to=%2BNUMBER",
		}, sendsmsPath}}},
		{name: "text/plain", requests: postText("text/plain", "\xE4"), both: `coding 00: "{"`},
		{name: "text/plain in UTF-8", requests: postText(`text/plain; charset="utf-8"`, "ä€"), both: `coding 00: "{\x1be"`},
		{name: "text/plain as UCS-2", requests: postText("text/plain; charset=utf-8", "Я", "X-Kannel-Coding", "2"), both: `coding 08: "\x04/"`},
		{name: "text/plain as UCS-2, with no charset", requests: postText("text/plain", "a", "X-Kannel-Coding", "2"), both: `coding 08: "\x00a"`},
		{name: "octets as UCS-2", requests: postText("application/octet-stream", "\x04/", "X-Kannel-Coding", "2"), both: `coding 08: "\x04/"`},
	}
	for query, both := range map[string]string{
		"text=%40%C3%A4%E2%82%AC":                         `coding 00: "\x00{\x1be"`,
		"text=%E4&charset=ISO-8859-1":                     `coding 00: "{"`,
		"text=%80&charset=windows-1252":                   `coding 00: "\x1be"`,
		"text=%E4&charset=ISO-8859-1//TRANSLIT":           `coding 00: "{"`,
		"text=a&dlr-url=http://127.0.0.2:9/":              "sent", // with no mask, it is never called
		"text=%00a&charset=UTF-16BE":                      `coding 00: "a"`,
		"text=a%00&charset=UTF-16":                        `coding 00: "a"`,
		"text=a%00&charset=UCS-2":                         `coding 00: "a"`,
		"text=%00a%D8%3D%DE%00&coding=2":                  `coding 08: "\x00a\xd8=\xde\x00"`,
		"text=%F1&coding=2&charset=KOI8-R":                `coding 08: "\x04/"`,
		"text=a&mclass=0":                                 "coding F0",
		"text=a&mclass=2&alt-dcs=0":                       "coding F2",
		"text=a&alt-dcs=1":                                "coding F1",
		"text=a&alt-dcs=0":                                "coding 00",
		"text=%00a&coding=2&mclass=1":                     "coding 19",
		"text=%00a&coding=2&alt-dcs=1":                    "coding 08",
		"text=" + strings.Repeat("a", 160):                "coding 00:",
		"text=" + strings.Repeat("a", 161):                "coding 00 00:",
		"coding=2&text=" + strings.Repeat("%04%2F", 71):   "coding 08 08:",
		"text=a&" + reportsTo("1", "d=%d&c=%c&C=%C&O=%O"): "sent|report d=1",
	} {
		cases = append(cases, kannelCase{name: query, requests: getText(query), both: both})
	}
	return cases
}

func xmlCases(t *testing.T) []kannelCase {
	return []kannelCase{
		{name: "xml-post", requests: recorded(t, "xml-post"), both: "coding 04: ports 2948,9200 010603be"},
		{name: "XML text", requests: postXML("UTF-8", "<ud> ä+%2B&amp;<![CDATA[<]]> </ud><dcs><mclass>1</mclass></dcs>"), both: `coding F1: "{ +&<"`},
		{name: "XML escapes in Latin-1", requests: postXML("ISO-8859-1", "<ud>%E4</ud>"), both: `coding 00: "{"`},
		{name: "XML as UCS-2", requests: postXML("UTF-8", "<ud>Я</ud><dcs><coding>2</coding></dcs>"), both: `coding 08: "\x04/"`},
		{
			name: "XML in hex, to two", both: "+NUMBER coding F5: ports 2948,9200 01ff|to NUMBER2",
			requests: postXML("UTF-8", `<da><number>NUMBER2</number></da><ud type="binary">01fF</ud><udh>0605040B8423F0</udh><dcs><coding>1</coding><alt-dcs>1</alt-dcs></dcs>`),
		},
		{
			name: "XML with reports", both: "sent|report d=8 i=default|report d=1 i=default",
			requests: postXML("UTF-8", "<ud>a</ud><smsc>default</smsc><statusrequest><dlr-mask>9</dlr-mask><dlr-url>http://HOST?d=%d&amp;i=%i</dlr-url></statusrequest>"),
		},
		{name: "XML with a wrong password", requests: postTo(sendsmsPath, "text/xml", strings.Replace(submitXML("<ud>a</ud>"), kannel.Password, "x", 1)), both: "403"},
	}
}

func reportCases(t *testing.T) []kannelCase {
	const (
		usual = "d=%d&p=%p&P=%P&q=%q&Q=%Q&i=%i&n=%n&F=%F&A=%A&B=%B&I=%I&t=%t&T=%T&own=%20%%41"
		rest  = "d=%d&a=%a&b=%b&e=%e&k=%k&s=%s&S=%S&r=%r&c=%c&C=%C&m=%m&M=%M&O=%O&f=%f&u=%u&v=%v&V=%V&E=%E&octet=%E4&mask=%#orig_msg#dlr_mask#"
		text  = "id:x sub:001 dlvrd:000 submit date:2601020304 done date:2601020304 stat:UNDELIV err:300 text:"
	)
	ask := func(mask string) []kannelRequest { return getPush(t, reportsTo(mask, usual)) }
	refused := smpptest.Action{Status: 0x0B}
	undeliverable := endsWith(smpptest.Receipt{State: smpp.StateUndeliverable, Text: text})
	return []kannelCase{
		{name: "refused", requests: ask("31"), fate: refused, both: "report d=16|A=NACK/0x0000000b/"},
		{name: "refused, for bit 2", requests: ask("2"), fate: refused, both: "report d=16"},
		{name: "delivered", requests: ask("31"), both: "report d=8|report d=1 "},
		{name: "accepted", requests: ask("8"), both: "report d=8"},
		{name: "numbers with 00", requests: getPush(t, "to=00NUMBER&from=00100&"+reportsTo("1", usual)), both: "q=+NUMBER Q=+100"},
		{name: "the account's sender", requests: getBare(sendsmsPath, "to=NUMBER&text=a&"+reportsTo("8", "P=%P")), both: "P=12345"},
		{name: "unknown", requests: ask("3"), fate: endsWith(smpptest.Receipt{State: smpp.StateUnknown}), both: "report d=2 "},
		{name: "undeliverable", requests: ask("31"), fate: endsWith(smpptest.Receipt{State: smpp.StateUndeliverable}), both: "report d=8|report d=2 "},
		{name: "expired", requests: ask("10"), fate: endsWith(smpptest.Receipt{State: smpp.StateExpired}), both: "report d=8|report d=34"},
		{name: "expired, for bit 32", requests: ask("32"), fate: endsWith(smpptest.Receipt{State: smpp.StateExpired}), both: "report d=34"},
		{name: "expired-34", requests: recorded(t, "expired-34"), fate: endsWith(smpptest.Receipt{State: smpp.StateExpired, NoTLVs: true}), both: "report d=2\n"},
		{name: "the other escapes", requests: getPush(t, reportsTo("10", rest)), fate: undeliverable, both: "report d=8|report d=2 |k=id:x s=sub:001 S=dlvrd:000 r=submit|mask=10"},
		{name: "%R", requests: getPush(t, reportsTo("8", "R=%R")), both: "R=http://HOST/NUMBER?R=%R"},
		{name: "dlr-e-O", requests: recorded(t, "dlr-e-O"), both: "report e=41434B2F O=00"},
		{name: "dlr-meta-escape", requests: recorded(t, "dlr-meta-escape"), both: `report err=\x03\x00\x00 id=5 d=1`},
		{name: "a receipt's error", requests: getPush(t, reportsTo("2", "err=%#smpp#dlr_err#&d=%d")), fate: undeliverable, both: `report err=\x03\x01, d=2`},
		{name: "plain-text", requests: recorded(t, "plain-text"), both: `from 123 to +NUMBER coding 00: "Hello"`},
	}
}

// getSegment is one of two segments.
func getSegment(ports string, number int, first string) []kannelRequest {
	elements := ports + "\x00\x03\x07\x02" + string(rune(number))
	return getText(first + "&udh=" + url.QueryEscape(string(rune(len(elements)))+elements))
}

const pushPorts = "\x05\x04\x0B\x84\x23\xF0"

// segmentCases fills each first segment, so that both gateways send two.
func segmentCases(t *testing.T) []kannelCase {
	long := sendsmsText(t, rig.TwoSegments)
	head, tail := "text="+url.QueryEscape(long[:128]), "text="+url.QueryEscape(long[128:])
	return []kannelCase{
		{name: "udh-one-of-one", requests: recorded(t, "udh-one-of-one"), both: "coding 04: ports 2948,9200 1b0601ae"},
		{name: "text, part 1 of 1", requests: getText("coding=0&text=a&udh=%05%00%03%01%01%01"), both: `coding 00: "a"`},
		{name: "binary segments", requests: slices.Concat(getSegment(pushPorts, 1, head), getSegment(pushPorts, 2, tail)), both: "coding 04 04: ports 2948,9200"},
		{
			name: "segments backwards, to two", both: "NUMBER1 coding 04 04|NUMBER2 coding 04 04",
			requests: slices.Concat(getSegment(pushPorts, 2, tail+"&to=NUMBER1+NUMBER2"), getSegment(pushPorts, 1, head+"&to=NUMBER1+NUMBER2")),
		},
		{name: "ports in the first alone", requests: slices.Concat(getSegment("", 2, tail), getSegment(pushPorts, 1, head)), both: "coding 04 04: ports 2948,9200"},
		{
			name: "text segments", both: `coding 00 00: "aaa|aa{bcdefghi"`,
			requests: slices.Concat(getSegment("", 2, "coding=0&charset=latin1&text=%E4bcdefghi"), getSegment("", 1, "coding=0&text="+strings.Repeat("a", 153))),
		},
		{
			name: "segments that part a surrogate pair", both: `coding 08 08|a\xd8=\xde\x00\x00b`,
			requests: slices.Concat(getSegment("", 1, "coding=2&text="+strings.Repeat("%00a", 66)+"%D8%3D"), getSegment("", 2, "coding=2&text=%DE%00%00b%00b%00b%00b")),
		},
		{
			name: "a dlr-url in the last segment alone", both: "sent|report d=1",
			requests: slices.Concat(getSegment(pushPorts, 1, head), getSegment(pushPorts, 2, tail+"&"+reportsTo("1", "d=%d"))),
		},
	}
}

// postPAP sends a notification as Kannel's own initiator would.
func postPAP(t *testing.T, attributes string, headers ...string) []kannelRequest {
	control := `<?xml version="1.0"?><!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 1.0//EN" "http://www.wapforum.org/DTD/pap_1.0.dtd">` +
		`<pap><push-message push-id="NUMBER@pi.example"` + attributes + `><address address-value="WAPPUSH=+NUMBER/TYPE=PLMN@ppg.example"/>` +
		`<quality-of-service delivery-method="unconfirmed" network="GSM" bearer="SMS"/></push-message></pap>`
	body := "--b\r\nContent-Type: application/xml\r\n\r\n" + control + "\r\n--b\r\nContent-Type: application/vnd.wap.mms-message\r\n" +
		"X-Wap-Application-Id: x-wap-application:mms.ua\r\n\r\n" + string(rig.Notification(t, "p", rig.OneSegment)) + "\r\n--b--\r\n"
	login := []string{"Authorization", "Basic " + base64.StdEncoding.EncodeToString([]byte(sendsmsUsers))}
	return postTo(wappushPath, `multipart/related; boundary=b; type="application/xml"`, body, append(login, headers...)...)
}

func papCases(t *testing.T) []kannelCase {
	const reports = "http://HOST?d=%d&p=%p&P=%P&i=%i&A=%A"
	cases := []kannelCase{
		{name: "pap-url-credentials", requests: recorded(t, "pap-url-credentials"), both: "202 push-response NUMBER@pi.example 1001|from 12345|mms.ua"},
		{name: "pap-x-kannel-from", requests: recorded(t, "pap-x-kannel-from"), both: "from 8888"},
		{
			name: "PAP with reports", both: "from 8888|report d=8|report d=1 ",
			requests: postPAP(t, "", "X-Kannel-From", "8888", "X-Kannel-DLR-Url", reports, "X-Kannel-DLR-Mask", "31", "X-Kannel-SMSC", "default"),
		},
		{name: "PAP with no mask", requests: postPAP(t, "", "X-Kannel-DLR-Url", reports), both: "sent"},
	}
	for i := range cases {
		cases[i].view = contentView
	}
	return cases
}
