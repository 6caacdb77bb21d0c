package e2e

import (
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
)

const papDoctype = `<?xml version="1.0"?><!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 2.0//EN" "pap_2.0.dtd">`

// papClient is a push initiator. Its user's password is "secret".
type papClient struct {
	t    *testing.T
	d    *rig.Daemon
	user string
}

// papElement is any element of an answer or a notification.
type papElement struct {
	XMLName  xml.Name
	PushID   string       `xml:"push-id,attr"`
	Code     string       `xml:"code,attr"`
	State    string       `xml:"message-state,attr"`
	Address  string       `xml:"address-value,attr"`
	Method   string       `xml:"delivery-method,attr"`
	Children []papElement `xml:",any"`
}

// words lists the values in e and below, but for the descriptions and times.
func (e papElement) words() string {
	words := []string{e.PushID, e.Code, e.State, e.Address, e.Method}
	for _, child := range e.Children {
		words = append(words, child.words())
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// papSummary is a document's operation, followed by its words.
func papSummary(document []byte) string {
	var root papElement
	if err := xml.Unmarshal(document, &root); err != nil || root.XMLName.Local != "pap" || len(root.Children) != 1 {
		return fmt.Sprintf("malformed (%v): %s", err, document)
	}
	return root.Children[0].XMLName.Local + " " + root.words()
}

type papReply struct {
	t       *testing.T
	status  int
	header  http.Header
	body    string
	summary string
}

// is expects a 202 whose summary is these words.
func (r papReply) is(words ...string) {
	r.t.Helper()
	if want := strings.Join(words, " "); r.status != http.StatusAccepted || r.summary != want {
		r.t.Fatalf("got %d %s\nwant 202 %s\n%s", r.status, r.summary, want, r.body)
	}
}

func (c papClient) post(contentType, body string) papReply {
	c.t.Helper()
	request, err := http.NewRequestWithContext(rig.Context(c.t), http.MethodPost, c.d.HTTPURL+"/pap", strings.NewReader(body))
	rig.Must(c.t, err)
	request.Header.Set("Content-Type", contentType)
	if c.user != "" {
		request.SetBasicAuth(c.user, "secret")
	}
	response, err := http.DefaultClient.Do(request)
	rig.Must(c.t, err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	rig.Must(c.t, err)
	return papReply{c.t, response.StatusCode, response.Header, string(data), papSummary(data)}
}

// push sends an MMS notification.
func (c papClient) push(id, attributes string, addresses ...string) papReply {
	c.t.Helper()
	pdu := rig.Notification(c.t, "t", rig.OneSegment)
	return c.pushContent(papControl("push-message", id, attributes, addresses...), "application/vnd.wap.mms-message", string(pdu))
}

func (c papClient) pushContent(control, contentType, content string) papReply {
	c.t.Helper()
	return c.post("multipart/related; boundary=part", "--part\r\nContent-Type: application/xml\r\n\r\n"+control+
		"\r\n--part\r\nContent-Type: "+contentType+"\r\n\r\n"+content+"\r\n--part--\r\n")
}

func (c papClient) status(id string, addresses ...string) papReply {
	c.t.Helper()
	return c.post("application/xml", papControl("statusquery-message", id, "", addresses...))
}

func (c papClient) cancel(id string, addresses ...string) papReply {
	c.t.Helper()
	return c.post("application/xml", papControl("cancel-message", id, "", addresses...))
}

func papControl(operation, id, attributes string, addresses ...string) string {
	text := fmt.Sprintf(`%s<pap><%s push-id="%s" %s>`, papDoctype, operation, id, attributes)
	for _, address := range addresses {
		text += `<address address-value="` + address + `"/>`
	}
	return text + "</" + operation + "></pap>"
}

func papAddress(n int) string { return fmt.Sprintf("WAPPUSH=+447700900%03d/TYPE=PLMN@ppg.example", n) }
