package number

import (
	"regexp"
	"slices"
	"strings"
)

// countryCode lists the codes of one and two digits. All others have three (ITU-T E.164).
var countryCode = regexp.MustCompile(`^\+([17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|\d{3})`)

// dialsZero is the countries whose leading zero is dialled from abroad too: Italy, Ivory
// Coast, Benin, Gabon, Congo and San Marino.
var dialsZero = []string{"+39", "+225", "+229", "+241", "+242", "+378"}

// WithoutTrunk mends an international number that has kept its trunk prefix, such as
// +4407700900123. It returns any other text unchanged.
func WithoutTrunk(number string) string {
	if !Is(number) {
		return number
	}
	code := countryCode.FindString(number)
	national, hasTrunk := strings.CutPrefix(number[len(code):], "0")
	if code == "" || !hasTrunk || len(national) < TailLength || slices.Contains(dialsZero, code) {
		return number
	}
	return code + national
}

// mobileMark is the digit that Mexico and Argentina put between the country code and a
// mobile number.
var mobileMark = map[string]string{"+52": "1", "+54": "9"}

// NationalForms returns the ways in which its own country dials an international number:
// without a trunk prefix, with 0, and with any that the country has in place of 0.
func NationalForms(international string) []string {
	code := countryCode.FindString(international)
	national := strings.TrimLeft(strings.TrimPrefix(international[len(code):], mobileMark[code]), "0")
	if code == "" || len(national) < TailLength {
		return nil
	}
	forms := []string{national, "0" + national}
	switch {
	case code == "+36": // Hungary
		return append(forms, "06"+national)
	case dialsEight(international[1:]):
		return append(forms, "8"+national, "80"+national)
	}
	return forms
}
