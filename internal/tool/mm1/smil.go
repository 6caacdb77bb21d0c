package mm1

import (
	"fmt"
	"strings"

	"github.com/pushd/pushd/mms"
)

// slide is the parts that are presented together.
type slide []mms.Part

// The two regions have the names that the MMS conformance document fixes.
const smilHead = `<smil><head><layout><root-layout width="320" height="480"/>` +
	`<region id="Image" left="0" top="0" width="320" height="320" fit="meet"/>` +
	`<region id="Text" left="0" top="320" width="320" height="160" fit="scroll"/>` +
	`</layout></head><body>`

var regions = map[string]string{"img": ` region="Image"`, "video": ` region="Image"`, "text": ` region="Text"`}

func presentation(slides []slide) []byte {
	smil := []byte(smilHead)
	for _, s := range slides {
		smil = append(smil, `<par dur="5000ms">`...)
		for _, p := range s {
			smil = fmt.Appendf(smil, `<%s src="%s"%s/>`, element(p), p.ContentLocation, regions[element(p)])
		}
		smil = append(smil, "</par>"...)
	}
	return append(smil, "</body></smil>"...)
}

// element returns the SMIL element that presents a part.
func element(p mms.Part) string {
	switch kind, _, _ := strings.Cut(p.ContentType.Media, "/"); {
	case kind == "image":
		return "img"
	case kind == "audio", kind == "video", p.ContentType.Media == "text/plain":
		return kind
	}
	return "ref"
}
