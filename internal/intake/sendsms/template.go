package sendsms

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// unsupportedEscapes mean something to Kannel, and have no value here.
const unsupportedEscapes = "cCDkmMorRsSvV"

// checkTemplate judges a dlr-url's escapes. With none before the path, no value
// can change the host.
func checkTemplate(template string) error {
	if !utf8.ValidString(template) {
		return errors.New("it is not UTF-8 text")
	}
	scheme, authority, _ := strings.Cut(template, "://")
	if end := strings.IndexAny(authority, "/?#"); end >= 0 {
		authority = authority[:end]
	}
	if strings.Contains(scheme, "%") || strings.Contains(authority, "%") {
		return errors.New("it must start with http:// or https:// and a host without escapes")
	}
	for i := 0; i+1 < len(template); i++ {
		if template[i] != '%' {
			continue
		}
		if i++; strings.IndexByte(unsupportedEscapes, template[i]) >= 0 {
			return fmt.Errorf("%%%c is not supported (write %%%% for a percent sign)", template[i])
		}
	}
	return nil
}

// expand fills in a dlr-url. As in Kannel, an unknown escape such as %20 stays.
func expand(template string, r *report) string {
	var out strings.Builder
	for i := 0; i < len(template); i++ {
		switch c := template[i]; {
		case c == ' ':
			out.WriteString("%20") // it would break the request line
		case c != '%' || i+1 == len(template):
			out.WriteByte(c)
		case template[i+1] == '%':
			out.WriteByte(c)
			i++
		default:
			value, known := r.value(template[i+1])
			if !known {
				out.WriteByte(c)
				continue
			}
			// A plus sign is a space only in a query; %20 is one in a path too.
			out.WriteString(strings.ReplaceAll(url.QueryEscape(value), "+", "%20"))
			i++
		}
	}
	return out.String()
}

func (r *report) value(escape byte) (value string, known bool) {
	switch escape {
	case 'd':
		return strconv.Itoa(int(r.status)), true
	case 'A', 'a', 'b':
		return r.reply, true
	case 'F':
		return r.smscID(), true
	case 'I':
		return r.event.ID, true
	case 'i':
		return r.event.SMSC, true
	case 'n':
		return r.event.Origin, true
	case 'p':
		return r.event.To, true
	case 'P':
		return r.From, true
	case 'q':
		return withPlus(r.event.To), true
	case 'Q':
		return withPlus(r.From), true
	case 't':
		return r.event.Time.UTC().Format(time.DateTime), true
	case 'T':
		return strconv.FormatInt(r.event.Time.Unix(), 10), true
	case 'B', 'f', 'u':
		return "", true // as in Kannel's reports
	}
	return "", false
}

func withPlus(number string) string {
	if rest, found := strings.CutPrefix(number, "00"); found {
		return "+" + rest
	}
	return number
}
