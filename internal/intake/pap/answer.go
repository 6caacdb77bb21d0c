package pap

import (
	"encoding/xml"
	"slices"
	"time"
)

const (
	mediaTypeXML = "application/xml"
	senderName   = "pushd"
)

// answer is a document from the gateway. Exactly one of its elements is set.
type answer struct {
	XMLName      xml.Name            `xml:"pap"`
	Push         *pushResponse       `xml:"push-response"`
	Cancel       *cancelResponse     `xml:"cancel-response"`
	Status       *statusResponse     `xml:"statusquery-response"`
	CCQ          *ccqResponse        `xml:"ccq-response"`
	BadMessage   *result             `xml:"badmessage-response"`
	Notification *resultNotification `xml:"resultnotification-message"`
}

type pushResponse struct {
	PushID     string        `xml:"push-id,attr"`
	SenderName string        `xml:"sender-name,attr"`
	ReplyTime  string        `xml:"reply-time,attr"`
	Note       *progressNote `xml:"progress-note"`
	Result     result        `xml:"response-result"`
}

type progressNote struct {
	Stage string `xml:"stage,attr"`
}

type cancelResponse struct {
	PushID  string         `xml:"push-id,attr"`
	Results []cancelResult `xml:"cancel-result"`
}

type cancelResult struct {
	result
	Address *address `xml:"address"`
}

type statusResponse struct {
	PushID  string    `xml:"push-id,attr"`
	Results []outcome `xml:"statusquery-result"`
}

type ccqResponse struct {
	QueryID string `xml:"query-id,attr,omitempty"`
	result
	Address address `xml:"address"`
}

type resultNotification struct {
	PushID       string `xml:"push-id,attr"`
	SenderName   string `xml:"sender-name,attr"`
	ReceivedTime string `xml:"received-time,attr,omitempty"`
	outcome
}

func badMessage(refusal *result) answer { return answer{BadMessage: refusal} }

func pushAnswer(message *pushMessage, refusal *result) answer {
	response := &pushResponse{PushID: message.PushID, SenderName: senderName, ReplyTime: timestamp(time.Now())}
	if refusal != nil {
		response.Result = *refusal
		return answer{Push: response}
	}
	response.Result = result{Code: codeAccepted, Desc: "accepted for processing"}
	if keyword(message.ProgressNotes) == "true" {
		response.Note = &progressNote{Stage: "stored"}
	}
	return answer{Push: response}
}

// refused returns the result for which the request was turned away, or nil. That a
// query finds no push, or that a cancel comes too late, is an answer.
func (a answer) refused() *result {
	var results []result
	switch {
	case a.BadMessage != nil:
		return a.BadMessage
	case a.CCQ != nil:
		return &a.CCQ.result
	case a.Push != nil && a.Push.Result.Code != codeAccepted:
		return &a.Push.Result
	case a.Cancel != nil:
		for _, cancelled := range a.Cancel.Results {
			results = append(results, cancelled.result)
		}
	case a.Status != nil:
		for _, found := range a.Status.Results {
			results = append(results, found.result)
		}
	}
	i := slices.IndexFunc(results, func(r result) bool { return r.Code == codeServiceUnavailable })
	if i < 0 {
		return nil
	}
	return &results[i]
}

// encode puts no white space inside pap, since some clients take its first
// child node for the operation.
func (a answer) encode(v version) []byte {
	root, _ := xml.Marshal(a) // strings and numbers cannot fail
	return []byte(xml.Header + v.doctype() + "\n" + string(root) + "\n")
}

// timestamp is PAP's Datetime: UTC, in whole seconds.
func timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }
