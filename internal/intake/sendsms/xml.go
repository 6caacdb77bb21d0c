package sendsms

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"encoding/xml"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/codec/xmltext"
	"github.com/pushd/pushd/internal/intake/cgi"
)

var looksLikeXML = regexp.MustCompile(`^\x{FEFF}?\s*<(\?xml|message)\b`)

// document is the body of Kannel's XML POST. encoding/xml never reads a DTD.
type document struct {
	XMLName xml.Name `xml:"message"`
	Submits []submit `xml:"submit"`
}

type submit struct {
	User     string   `xml:"from>user"`
	Username string   `xml:"from>username"`
	Pass     string   `xml:"from>pass"`
	Password string   `xml:"from>password"`
	BInfo    string   `xml:"from>binfo"`
	From     string   `xml:"oa>number"`
	To       []string `xml:"da>number"`
	Data     userData `xml:"ud"`
	UDH      string   `xml:"udh"`
	SMSC     string   `xml:"smsc"`
	OldSMSC  string   `xml:"to"`
	PID      string   `xml:"pid"`
	RPI      string   `xml:"rpi"`
	MClass   string   `xml:"dcs>mclass"`
	MWI      string   `xml:"dcs>mwi"`
	Coding   string   `xml:"dcs>coding"`
	Compress string   `xml:"dcs>compress"`
	AltDCS   string   `xml:"dcs>alt-dcs"`
	DLRMask  string   `xml:"statusrequest>dlr-mask"`
	DLRURL   string   `xml:"statusrequest>dlr-url"`
	Validity string   `xml:"vp>delay"`
	Deferred string   `xml:"timing>delay"`
	Priority string   `xml:"priority"`
	MetaData string   `xml:"meta-data"`
}

type userData struct {
	Type    string `xml:"type,attr"`
	Written string `xml:",chardata"`
	// Elements would be left out of the text.
	Elements []xml.Name `xml:",any"`
}

// readXML reads a whole request, login and all, from a document.
func (f *form) readXML(body []byte, httpCharset string) *answer {
	converted, err := xmltext.ToUTF8(body, httpCharset)
	if err != nil {
		return badXML(err.Error())
	}
	declared := charsetUTF8
	decoder := xml.NewDecoder(bytes.NewReader(converted))
	decoder.CharsetReader = func(name string, input io.Reader) (io.Reader, error) {
		declared = name
		return input, nil
	}
	var d document
	if err := decoder.Decode(&d); err != nil {
		// The parser's words may quote a password, such as one with a bare ampersand.
		return badXML("it must be a well-formed <message>, and is not at line " + lineOf(decoder))
	}
	if len(d.Submits) != 1 {
		return badXML("<message> must hold one <submit>")
	}
	s := d.Submits[0]
	*f = s.form()
	return f.setUserData(s.Data, declared)
}

func lineOf(decoder *xml.Decoder) string {
	line, _ := decoder.InputPos()
	return strconv.Itoa(line)
}

func (s submit) form() form {
	f := form{
		username: cmp.Or(s.Username, s.User), password: cmp.Or(s.Password, s.Pass),
		from: s.From, udh: s.UDH, smsc: cmp.Or(s.SMSC, s.OldSMSC),
		coding: s.Coding, mclass: s.MClass, altDCS: s.AltDCS,
		validity: s.Validity, deferred: s.Deferred, priority: s.Priority, dlrMask: s.DLRMask, dlrURL: s.DLRURL,
		pid: s.PID, mwi: s.MWI, compress: s.Compress, rpi: s.RPI, binfo: s.BInfo, metaData: s.MetaData,
	}
	for p := range f {
		f[p] = trimBlanks(f[p])
	}
	f[udh], f[coding] = hexOrEscaped(f[udh]), cmp.Or(f[coding], "0")
	// Each element is one number, even in groups. Two spaces keep a list from being read as one.
	numbers := make([]string, len(s.To))
	for i, written := range s.To {
		numbers[i] = strings.Join(strings.Fields(written), "")
	}
	f[to] = strings.Join(numbers, "  ")
	return f
}

// setUserData takes <ud>. Its hex and its escapes are octets in the declared charset.
func (f *form) setUserData(data userData, declared string) *answer {
	written := trimBlanks(data.Written)
	if len(data.Elements) > 0 {
		return badXML("<ud> holds an element; write < as &lt;")
	}
	if strings.EqualFold(data.Type, "binary") {
		octets, err := hex.DecodeString(written)
		if err != nil {
			return badXML(`<ud type="binary"> must hold pairs of hex digits`)
		}
		f[text], f[charset] = string(octets), declared
		return nil
	}
	f[text], f[charset] = cgi.Unescape(written), declared
	// The parser has made UTF-8 of what was not escaped.
	isASCII := utf8.RuneCountInString(written) == len(written)
	if !isASCII || strings.HasPrefix(strings.ToUpper(declared), "UTF") {
		f[charset] = charsetUTF8
	}
	return nil
}

// trimBlanks leaves alone the spaces beyond ASCII, which are part of a text.
func trimBlanks(value string) string { return strings.Trim(value, " \t\r\n") }
