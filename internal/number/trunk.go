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
