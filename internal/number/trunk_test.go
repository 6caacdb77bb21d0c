package number

import "testing"

func TestATrunkPrefixAfterTheCountryCodeIsDropped(t *testing.T) {
	for number, want := range map[string]string{"+4407700900123": "+447700900123", "+3580401234567": "+358401234567"} {
		if got := WithoutTrunk(number); got != want {
			t.Errorf("%s became %s, want %s", number, got, want)
		}
	}
	for _, other := range []string{"", "+4", "+440123", "+447012345678", "+35054012345", "+390612345678", "+2250701234567", "07700900123", "+440 and text"} {
		if got := WithoutTrunk(other); got != other {
			t.Errorf("%q became %q", other, got)
		}
	}
}
