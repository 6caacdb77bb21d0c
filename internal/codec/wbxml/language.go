// Package wbxml converts Service Indication (WAP-167), Service Loading (WAP-168)
// and OMA client provisioning documents between XML and WAP Binary XML (WAP-192).
//
// No DTD is read and no entity but XML's own five is expanded. A document may
// take 64 KiB, as may the text of a decoded one. Each language bounds its depth.
package wbxml

const (
	maxSize      = 64 << 10
	serviceDepth = 3 // si, info, item
)

// Language is a document type, with its tokens.
type Language struct {
	Name string
	// TextType and BinaryType are its media types as XML and as WBXML.
	TextType, BinaryType string

	publicID   byte
	publicName string
	systemID   string
	version    byte // of WBXML, as it is written
	lastPage   byte
	maxDepth   int
	// exactValues means that an attribute's value is data: it keeps its white
	// space, and is written as one token or as one string.
	exactValues bool

	tags   []tag // the root first; the same on each page
	starts []attributeStart
	values []valueToken
	// readOnlyValues are written as strings, which every parser reads alike.
	readOnlyValues []valueToken
}

// code is an attribute's token in the low octet, and its code page in the high one.
type code uint16

// valueToken stands for a part of an attribute's value.
type valueToken struct {
	text  string
	token code
}

// tag is an element's token, and what the DTD allows in it.
type tag struct {
	name       string
	token      byte
	attributes []string
	required   string // an attribute
	hasText    bool
	children   []child  // in order
	mixed      []string // children that may follow those, in any order
}

type child struct {
	name        string
	least, most int
}

// attributeStart stands for an attribute's name and the start of its value.
type attributeStart struct {
	name, prefix string
	token        code
}

// SI is Service Indication (WAP-167 8.3).
var SI = &Language{
	Name:     "Service Indication",
	TextType: "text/vnd.wap.si", BinaryType: "application/vnd.wap.sic",
	publicID: 0x05, publicName: "-//WAPFORUM//DTD SI 1.0//EN", systemID: "http://www.wapforum.org/DTD/si.dtd",
	version: version12, maxDepth: serviceDepth, values: urlParts,
	tags: []tag{
		{name: "si", token: 0x05, children: []child{{"indication", 1, 1}, {"info", 0, 1}}},
		{name: "indication", token: 0x06, attributes: []string{"href", "si-id", "created", "si-expires", "action"}, hasText: true},
		{name: "info", token: 0x07, children: []child{{"item", 1, maxSize}}},
		{name: "item", token: 0x08, attributes: []string{"class"}, required: "class", hasText: true},
	},
	starts: []attributeStart{
		{"action", "signal-none", 0x05}, {"action", "signal-low", 0x06}, {"action", "signal-medium", 0x07},
		{"action", "signal-high", 0x08}, {"action", "delete", 0x09}, {"created", "", 0x0A},
		{"href", "", 0x0B}, {"href", "http://", 0x0C}, {"href", "http://www.", 0x0D},
		{"href", "https://", 0x0E}, {"href", "https://www.", 0x0F},
		{"si-expires", "", 0x10}, {"si-id", "", 0x11}, {"class", "", 0x12},
	},
}

// SL is Service Loading (WAP-168 9.3).
var SL = &Language{
	Name:     "Service Loading",
	TextType: "text/vnd.wap.sl", BinaryType: "application/vnd.wap.slc",
	publicID: 0x06, publicName: "-//WAPFORUM//DTD SL 1.0//EN", systemID: "http://www.wapforum.org/DTD/sl.dtd",
	version: version12, maxDepth: serviceDepth, values: urlParts,
	tags: []tag{{name: "sl", token: 0x05, attributes: []string{"href", "action"}, required: "href"}},
	starts: []attributeStart{
		{"action", "execute-low", 0x05}, {"action", "execute-high", 0x06}, {"action", "cache", 0x07},
		{"href", "", 0x08}, {"href", "http://", 0x09}, {"href", "http://www.", 0x0A},
		{"href", "https://", 0x0B}, {"href", "https://www.", 0x0C},
	},
}

var languages = []*Language{SI, SL, Provisioning}

// urlParts are the attribute value tokens of SI and SL.
var urlParts = []valueToken{{".com/", 0x85}, {".edu/", 0x86}, {".net/", 0x87}, {".org/", 0x88}}

// Global tokens and tag bits (WAP-192 5.8.2 and 7.1).
const (
	tokenSwitchPage = 0x00
	tokenEnd        = 0x01
	tokenEntity     = 0x02
	tokenInline     = 0x03
	tokenTable      = 0x83
	tokenOpaque     = 0xC3

	hasContent    = 0x40
	hasAttributes = 0x80
)

// ForText returns the language of an XML media type in lower case, or nil.
func ForText(mediaType string) *Language {
	return find(func(l *Language) bool { return l.TextType == mediaType })
}

// ForBinary returns the language of a WBXML media type in lower case, or nil.
func ForBinary(mediaType string) *Language {
	return find(func(l *Language) bool { return l.BinaryType == mediaType })
}

// ForDocument returns the language that WBXML names by its public id, or nil.
func ForDocument(data []byte) *Language {
	return find(func(l *Language) bool { return len(data) > 1 && data[0] <= version13 && data[1] == l.publicID })
}

func find(matches func(*Language) bool) *Language {
	for _, l := range languages {
		if matches(l) {
			return l
		}
	}
	return nil
}

func (l *Language) tag(name string) (tag, bool) {
	for _, t := range l.tags {
		if t.name == name {
			return t, true
		}
	}
	return tag{}, false
}

func isDate(attribute string) bool { return attribute == "created" || attribute == "si-expires" }
