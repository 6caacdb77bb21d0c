package compose

import (
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/codec/wbxml"
)

// Service describes a Service Indication or a Service Loading.
type Service struct {
	SI        string    `json:"si" name:"si" placeholder:"URL" help:"Build a Service Indication, which offers this link."`
	SL        string    `json:"sl" name:"sl" placeholder:"URL" help:"Build a Service Loading, which asks the handset to open this URL."`
	Text      string    `json:"text" placeholder:"TEXT" help:"Alone, a plain SMS. Else what the indication says, or the text of a served message."`
	Action    string    `json:"action" placeholder:"ACTION" help:"SI: signal-none, signal-low, signal-medium (the default), signal-high or delete. SL: execute-low (the default), execute-high or cache."`
	SIID      string    `json:"si_id" name:"si-id" placeholder:"ID" help:"A later indication with this id replaces or deletes it."`
	Created   time.Time `json:"created" placeholder:"TIME" help:"When its content was made, in RFC 3339."`
	SIExpires time.Time `json:"si_expires" name:"si-expires" placeholder:"TIME" help:"When the handset should delete it, in RFC 3339."`
}

func (s Service) build(spell Spelling) (Content, error) {
	href := s.SI + s.SL
	switch parsed, err := url.Parse(href); {
	case s.SL != "" && s != Service{SL: s.SL, Action: s.Action}:
		return Content{}, fmt.Errorf("%s takes only %s", spell("sl"), spell("action"))
	case href == "" && s.SIID == "":
		return Content{}, fmt.Errorf("give %s or %s with a URL, or %s for an indication without a link", spell("si"), spell("sl"), spell("si-id"))
	case href != "" && (err != nil || !parsed.IsAbs()):
		return Content{}, fmt.Errorf("%.80q is not a whole URL, such as http://example.com/", href)
	}
	element := &wbxml.Element{Name: "indication", Text: s.Text}
	add := func(name, value string) {
		if value != "" {
			element.Attributes = append(element.Attributes, wbxml.Attribute{Name: name, Value: value})
		}
	}
	add("href", href)
	add("si-id", s.SIID)
	add("created", date(s.Created))
	add("si-expires", date(s.SIExpires))
	add("action", strings.ToLower(s.Action))
	language, root := wbxml.SI, &wbxml.Element{Name: "si", Children: []*wbxml.Element{element}}
	if s.SL != "" {
		language, root, element.Name = wbxml.SL, element, "sl"
	}
	body, err := language.Encode(root)
	return Content{Type: language.BinaryType, Body: body}, err
}

func date(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.RFC3339)
}
