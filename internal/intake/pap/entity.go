package pap

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"mime/quotedprintable"
	"net/textproto"

	"github.com/pushd/pushd/internal/codec/xmltext"
)

// entity is one MIME part, as it was sent.
type entity struct {
	header textproto.MIMEHeader
	raw    []byte
}

// octets undoes the transfer encoding (RFC 2045 section 6).
func (e entity) octets() (data []byte, err error) {
	encoding := keyword(e.header.Get("Content-Transfer-Encoding"))
	switch encoding {
	case "", "binary", "8bit", "7bit":
		return e.raw, nil
	case "base64":
		digits := bytes.TrimRight(bytes.Join(bytes.Fields(e.raw), nil), "=")
		data, err = base64.RawStdEncoding.AppendDecode(nil, digits)
	case "quoted-printable":
		data, err = io.ReadAll(quotedprintable.NewReader(bytes.NewReader(e.raw)))
	default:
		return nil, fmt.Errorf("the transfer encoding %.40q is unknown", encoding)
	}
	if err != nil {
		return nil, fmt.Errorf("it is not %s: %w", encoding, err)
	}
	return data, nil
}

// text returns an XML entity in UTF-8.
func (e entity) text() ([]byte, error) {
	data, err := e.octets()
	if err != nil {
		return nil, err
	}
	_, params := parseMediaType(e.header.Get("Content-Type"))
	return xmltext.ToUTF8(data, params["charset"])
}
