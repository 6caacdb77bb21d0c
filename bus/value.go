package bus

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/textproto"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/duration"
)

// checkText refuses what a NATS header or a JSON string would alter.
func checkText(value string) error {
	switch {
	case !utf8.ValidString(value):
		return errors.New("is not UTF-8 text")
	case strings.ContainsAny(value, "\r\n"):
		return errors.New("holds a line break")
	case value != textproto.TrimString(value):
		return errors.New("starts or ends with white space")
	}
	return nil
}

func checkID(id string) error {
	if len(id) > MaxIDLength {
		return fmt.Errorf("is %d octets long; the limit is %d", len(id), MaxIDLength)
	}
	return checkText(id)
}

func checkOrigin(origin string) error {
	unfit := func(r rune) bool {
		return r == '.' || r == '*' || r == '>' || r == ' ' || r == utf8.RuneError || !unicode.IsPrint(r)
	}
	if origin == "" || len(origin) > maxOriginLength || strings.ContainsFunc(origin, unfit) {
		return fmt.Errorf("must be one subject token: 1 to %d octets with no space, '.', '*' or '>'", maxOriginLength)
	}
	return nil
}

func parseTime(value string) (time.Time, error) {
	// RFC 3339 section 5.6 allows a lower-case T and Z.
	t, err := time.Parse(time.RFC3339, strings.ToUpper(value))
	if err != nil {
		return time.Time{}, errors.New("must be an RFC 3339 time with its zone, such as 2026-01-02T15:04:05Z")
	}
	if t.IsZero() {
		return time.Time{}, errors.New("is the zero time; leave the header out where there is none")
	}
	return t, nil
}

func parseWaits(value string) ([]time.Duration, error) {
	var waits []time.Duration
	for text := range strings.SplitSeq(value, ",") {
		wait, err := duration.Parse(strings.TrimSpace(text))
		switch {
		case err != nil || wait <= 0:
			return nil, errors.New("must be positive waits with units, such as 5m,2h,1d")
		case len(waits) == maxResends:
			return nil, fmt.Errorf("has more than %d waits", maxResends)
		}
		waits = append(waits, wait)
	}
	return waits, nil
}

func parseFit(value string) (int, error) {
	segments, err := strconv.ParseUint(value, 10, 8)
	if err != nil || segments == 0 {
		return 0, errors.New("must be a number of segments from 1 to 255")
	}
	return int(segments), nil
}

func parsePorts(value string) (Ports, error) {
	destinationText, sourceText, _ := strings.Cut(value, ",")
	destination, destinationErr := strconv.ParseUint(strings.TrimSpace(destinationText), 10, 16)
	source, sourceErr := strconv.ParseUint(strings.TrimSpace(sourceText), 10, 16)
	if destinationErr != nil || sourceErr != nil || destination == 0 {
		return Ports{}, errors.New("must be the destination and the source port, such as 2948,9200")
	}
	return Ports{Destination: uint16(destination), Source: uint16(source)}, nil
}

func parseCoding(value string) (byte, error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(value), "0x")
	coding, err := strconv.ParseUint(digits, 16, 8)
	if !isHex || err != nil || coding == 0 {
		return 0, errors.New("must be an SMS coding in hex, such as 0xF5 for a push or 0x08 for a text; leave it out for the default")
	}
	return byte(coding), nil
}

func parseCallback(value string) (*Callback, error) {
	var callback Callback
	if json.Unmarshal([]byte(value), &callback) != nil || callback.Kind == "" || callback.URL == "" {
		return nil, errors.New("must be a JSON object with a kind and a url")
	}
	return &callback, nil
}
