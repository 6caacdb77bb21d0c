// Package wspheader names the binary headers of a WSP push (WAP-230-WSP).
package wspheader

import (
	"fmt"
	"strings"
)

// DefaultPage is the code page in force until a shift selects another.
const DefaultPage = 1

// fieldNames holds the headers of table 39 that occur in pushes.
var fieldNames = map[byte]string{
	0x8B: "Content-Encoding", 0x8C: "Content-Language", 0x8D: "Content-Length", 0x8E: "Content-Location",
	0x92: "Date", 0x93: "ETag", 0x94: "Expires", 0x95: "From", 0x96: "Host", 0x9D: "Last-Modified",
	0xAF: "X-Wap-Application-Id", 0xB0: "X-Wap-Content-URI", 0xB1: "X-Wap-Initiator-URI",
	0xB2: "Accept-Application", 0xB3: "Bearer-Indication", 0xB4: "Push-Flag",
	0xC0: "Content-ID", 0xC3: "Encoding-Version",
}

// Name returns a header's name, or its number where that is not known.
func Name(page, code byte) string {
	if page != DefaultPage {
		return fmt.Sprintf("0x%02X on page %d", code, page)
	}
	if name, ok := fieldNames[code]; ok {
		return name
	}
	return fmt.Sprintf("0x%02X", code)
}

// Code returns the octet that stands for a name on the default page.
func Code(name string) (byte, bool) {
	for code, known := range fieldNames {
		if strings.EqualFold(name, known) {
			return code, true
		}
	}
	return 0, false
}
