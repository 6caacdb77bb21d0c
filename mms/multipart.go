package mms

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/pushd/pushd/internal/codec/wsp"
)

var tooDeep = fmt.Sprintf("parts are nested beyond the limit of %d levels", maxNesting)

const badContentType = "cannot be read: want a media type, or a length, a media type and whole parameters"

// bodyReader reads a message body. Decode wants its result and Dissect its
// fields, so the two cannot disagree.
type bodyReader struct {
	tally
	pdu     []byte
	listing bool
	fields  []Field
}

// note lists pdu[start:end]. value is called only for Dissect.
func (b *bodyReader) note(start, end, depth int, name string, value func() string) {
	if b.listing && end > start {
		b.fields = append(b.fields, Field{start, end - start, depth, validText(name), validText(value())})
	}
}

// body reads pdu[start:end]. path numbers the parts around it, such as "2.1.".
func (b *bodyReader) body(contentType ContentType, start, end int, path string) (Body, error) {
	body, level := Body{ContentType: contentType}, strings.Count(path, ".")
	depth := level + 1
	r := wsp.Reader(b.pdu[start:end])
	if level == maxNesting && contentType.isMultipart() {
		return body, &ParseError{Field: "Parts", Offset: start, Reason: tooDeep}
	}
	if len(r) == 0 {
		return body, nil
	}
	if !contentType.isMultipart() {
		body.Data = bytes.Clone(r)
		b.note(start, end, depth, "Data", body.describe)
		return body, nil
	}
	count, ok := r.Uintvar()
	if !ok {
		return body, &ParseError{Field: "Parts", Offset: start, Reason: "cannot be read: want their number as a uintvar"}
	}
	at := end - len(r)
	b.note(start, at, depth, "Parts", func() string { return strconv.FormatUint(count, 10) })
	for n := range count {
		part, next, err := b.part(at, end, depth, path+strconv.FormatUint(n+1, 10))
		if err != nil {
			return body, err
		}
		body.Parts, at = append(body.Parts, part), next
	}
	b.note(at, end, depth, strayName, func() string { return withOctets("", b.pdu[at:end]) })
	return body, nil
}

// part reads the entry at start (WAP-230-WSP 8.5.3), and says where it ends.
func (b *bodyReader) part(start, limit, depth int, number string) (p Part, end int, err error) {
	name := "Part " + number
	fail := func(offset int, format string, n int) (Part, int, error) {
		return Part{}, 0, &ParseError{Field: name, Offset: offset, Reason: fmt.Sprintf(format, n)}
	}
	if b.parts++; b.parts > maxParts {
		return fail(start, "is beyond the limit of %d parts", maxParts)
	}
	r := wsp.Reader(b.pdu[start:limit])
	headersLength, headersOK := r.Uintvar()
	dataLength, dataOK := r.Uintvar()
	if !headersOK || !dataOK {
		return fail(start, "is missing or cut short: want two lengths, and the body ends at offset %d", limit)
	}
	headersStart := limit - len(r)
	b.note(start, headersStart, depth, name, func() string {
		return fmt.Sprintf("%d octets of headers, %d of data", headersLength, dataLength)
	})
	if _, ok := r.Octets(headersLength); !ok {
		return fail(headersStart, "is cut short: the body ends at offset %d, before its headers do", limit)
	}
	dataStart := limit - len(r)
	if p, err = b.partHeaders(headersStart, dataStart, depth+1, name); err != nil {
		return Part{}, 0, err
	}
	if _, ok := r.Octets(dataLength); !ok {
		return fail(dataStart, "is cut short: the body ends at offset %d, before its data does", limit)
	}
	end = limit - len(r)
	p.Body, err = b.body(p.ContentType, dataStart, end, number+".")
	return p, end, err
}

func (b *bodyReader) partHeaders(start, end, depth int, name string) (p Part, err error) {
	r := wsp.Reader(b.pdu[start:end])
	var ok bool
	if p.ContentType, ok = readContentType(&r); !ok {
		return p, &ParseError{Field: name + " Content-Type", Offset: start, Reason: badContentType}
	}
	b.note(start, end-len(r), depth, fieldContentType.String(), p.ContentType.String)
	for len(r) > 0 {
		at := end - len(r)
		h, ok := readPartHeader(&r)
		if !ok {
			// The lengths still say where the data is, so nothing else is lost.
			b.note(at, end, depth, strayName, func() string { return withOctets("", b.pdu[at:end]) })
			break
		}
		if err := b.addHeader(name, at); err != nil {
			return p, err
		}
		b.note(at, end-len(r), depth, h.name(), h.text)
		p.add(h)
	}
	return p, nil
}

// describe returns the text of a textual body, and the size of any other.
func (b Body) describe() string {
	const longest = 4096
	media := b.ContentType.Media
	if len(b.Data) <= longest && (strings.HasPrefix(media, "text/") || media == "application/smil") {
		return b.Text()
	}
	return fmt.Sprintf("%d octets", len(b.Data))
}
