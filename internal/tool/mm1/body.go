// Package mm1 serves one MMS to one test handset, and reports what the
// handset does about it. It is a test aid, not an MMSC.
package mm1

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/pushd/pushd/mms"
)

const (
	smilType = "application/smil"
	smilName = "smil.xml"
	textName = "text.txt"
)

// Attachment is a file to put in the message.
type Attachment struct {
	Name string
	Data []byte
}

// Body returns a multipart/related body: a SMIL part that presents the others,
// the attachments, and the text unless it is empty.
func Body(text string, attachments []Attachment) mms.Body {
	taken := map[string]bool{smilName: true, textName: text != ""}
	var parts []mms.Part
	var slides []slide
	for _, a := range attachments {
		p := newPart(uniqueName(a.Name, taken), contentType(a), a.Data)
		parts, slides = append(parts, p), append(slides, slide{p})
	}
	if text != "" {
		p := newPart(textName, utf8Text("text/plain"), []byte(text))
		if parts = append(parts, p); len(slides) == 0 || element(slides[0][0]) == "text" {
			slides = append([]slide{nil}, slides...) // a slide has room for one text
		}
		slides[0] = append(slides[0], p)
	}
	root := newPart(smilName, utf8Text(smilType), presentation(slides))
	return mms.Body{
		ContentType: mms.ContentType{Media: mms.MultipartRelated, Params: []mms.Param{
			{Name: "type", Value: smilType}, {Name: "start", Value: root.ContentID},
		}},
		Parts: append([]mms.Part{root}, parts...),
	}
}

// newPart gives the name in all three places, as handsets differ in which they read.
func newPart(name string, c mms.ContentType, data []byte) mms.Part {
	c.Params = append(c.Params, mms.Param{Name: "name", Value: name})
	return mms.Part{ContentID: "<" + name + ">", ContentLocation: name, Body: mms.Body{ContentType: c, Data: data}}
}

// uniqueName makes a file's name short ASCII that needs no escaping in a URL or in XML.
func uniqueName(path string, taken map[string]bool) string {
	const longest = 40
	base := strings.Map(func(c rune) rune {
		if c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || c == '.' || c == '-' {
			return c
		}
		return '_'
	}, filepath.Base(path))
	base = base[max(0, len(base)-longest):]
	name := base
	for n := 2; taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprintf("%d-%s", n, base)
	}
	taken[strings.ToLower(name)] = true
	return name
}
