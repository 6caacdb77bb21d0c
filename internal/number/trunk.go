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

// National returns an international number without its country code and any leading zero.
// It is empty if too little is left.
func National(international string) string {
	code := countryCode.FindString(international)
	national := strings.TrimLeft(strings.TrimPrefix(international[len(code):], mobileMark[code]), "0")
	if code == "" || len(national) < TailLength {
		return ""
	}
	return national
}

// IsNationalOf reports whether dialled is how its own country dials an international
// number: with the trunk prefix 0 or 8, or with none.
func IsNationalOf(dialled, international string) bool {
	national := National(international)
	if national == "" {
		return false
	}
	afterEight, trunkEight := strings.CutPrefix(dialled, "8")
	return strings.TrimLeft(dialled, "0") == national || trunkEight && dialsEight(international[1:]) && strings.TrimLeft(afterEight, "0") == national
}
