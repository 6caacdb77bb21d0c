package admit

import "testing"

func TestCallbackHost(t *testing.T) {
	hosts := []string{"any.example", "one.example:443", "[2001:db8::1]:8080", "2001:db8::2"}
	for url, want := range map[string]string{
		"http://ANY.example:81/x":          "any.example",
		"http://user:pass@any.example":     "any.example",
		"https://one.example/":             "one.example:443",
		"http://[2001:db8::1]:8080/":       "[2001:db8::1]:8080",
		"http://[2001:db8::2]/":            "2001:db8::2",
		"http://one.example/":              "",
		"http://[2001:db8::1]/":            "",
		"http://any.example.other.example": "",
		"http://any.example@other.example": "",
		"http://other.example#any.example": "",
		"ftp://any.example/":               "",
		"any.example":                      "",
	} {
		if got, err := CallbackHost(hosts, url); got != want || (err == nil) != (want != "") {
			t.Errorf("%s: got %q, %v; want %q", url, got, err, want)
		}
	}
}
