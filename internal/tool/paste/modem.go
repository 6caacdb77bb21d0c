package paste

import (
	"regexp"
	"strings"
)

var (
	// modemMarker is the line before a PDU (TS 27.005 3.4 and 3.5), or the emulator's command.
	modemMarker = regexp.MustCompile(`^(?i)(?:\+(?:CMGR|CMGL|CMT|CDS):|AT\+CMG[SWRL]\b|sms pdu )`)
	textMode    = regexp.MustCompile(`^(?i)(?:\+CMG[RL]:.*"(?:REC|STO) |\+CDS:\s*\d+\s*,\s*\d+\s*,)`)
	// joinedPDU is a reply whose line break was lost.
	joinedPDU    = regexp.MustCompile(`(?:[,:]\s*\d+|^sms pdu)\s+([0-9A-Fa-f]{20,})(?:\s+OK)?$`)
	modemChatter = regexp.MustCompile(`^(?i)(?:AT|[+^]|OK$|ERROR$|RING$)`)
)

func readModem(lines []line) ([][][]byte, error) {
	var pdus []line
	var words [][]string // of each PDU
	starts, begun := false, false
	for _, l := range lines {
		if textMode.MatchString(l.text) {
			return nil, l.errorf("the modem is in text mode, which hides the header; send %s and read the message again", "AT+CMGF=0")
		}
		if modemMarker.MatchString(l.text) {
			starts, begun = true, true
			joined := joinedPDU.FindStringSubmatch(l.text)
			if joined == nil {
				continue
			}
			l.text = joined[1]
		}
		if !begun || modemChatter.MatchString(l.text) {
			continue
		}
		text := strings.TrimSuffix(l.text, "^Z")
		if starts {
			pdus, words, starts = append(pdus, l), append(words, nil), false
		}
		words[len(words)-1] = append(words[len(words)-1], hexWords(text)...)
	}
	if len(pdus) == 0 {
		return nil, lines[0].errorf("the modem's reply holds no %s", "PDU")
	}
	for i := range pdus {
		pdus[i].text = strings.Join(words[i], "")
	}
	splits, err := readHex(pdus)
	if err != nil {
		return nil, err
	}
	return splits[:1], nil
}
