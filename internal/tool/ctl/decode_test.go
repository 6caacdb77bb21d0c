package ctl_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/pushd/pushd/internal/tool/ctl"
)

// runOffline runs a command that needs no daemon, and returns all that it prints.
func runOffline(t *testing.T, wantCode int, stdin string, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	if code := ctl.Run(t.Context(), args, strings.NewReader(stdin), &out, &out); code != wantCode {
		t.Fatalf("pushctl %q: exit code %d, want %d\n%s", args, code, wantCode, &out)
	}
	return out.String()
}

func encodeNotificationArgs(subject string, more ...string) []string {
	return append([]string{"encode", "--location", "http://mmsc.example/m/1", "--size", "3000", "--transaction-id", "t1", "--subject", subject}, more...)
}

func TestDecodeTakesFilesArgumentsAndStandardInput(t *testing.T) {
	subject := strings.Repeat("s", 150)
	text := runOffline(t, 0, "", encodeNotificationArgs(subject, "--layer", "udh")...)
	segments := strings.Fields(text)
	file := filepath.Join(t.TempDir(), "first.hex")
	if err := os.WriteFile(file, []byte(segments[0]), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, args := range [][]string{{"decode"}, {"decode", "-"}, {"decode", segments[1], segments[0]}, {"decode", segments[1], file}} {
		if got := runOffline(t, 0, text, args...); !strings.Contains(got, subject) || !strings.Contains(got, "too long for one SMS") {
			t.Errorf("%.20q printed:\n%s", args, got)
		}
	}
	if got := runOffline(t, 0, "", strings.Fields("decode 8c 83 98 31 00 8d 92 95 81")...); !strings.Contains(got, "M-NotifyResp.ind, 9 octets") {
		t.Errorf("unquoted hex printed:\n%s", got)
	}
	if got := runOffline(t, 1, "", "decode", file+".gone"); !strings.Contains(got, "no such file") {
		t.Errorf("a missing file printed:\n%s", got)
	}
}

func TestDecodePointsAtTheBrokenOctet(t *testing.T) {
	want := "     1  82 98 31 00 8E 04 01\n                    ^^ offset 5: X-Mms-Message-Size"
	if got := runOffline(t, 1, "", "decode", "8C829831008E0401"); !strings.Contains(got, want) || !strings.Contains(got, "X-Mms-Transaction-ID") {
		t.Errorf("got:\n%s", got)
	}
}

func TestDecodeNeverPrintsControlCharacters(t *testing.T) {
	const unruly = "a\x1b[2J\r\n\x07\x7f\u009b\u202eb"
	for _, input := range []string{
		fmt.Sprintf("8C82 96 %X00", unruly),
		fmt.Sprintf("8C82 %X00 %[1]X", unruly),
		fmt.Sprintf("0106 %02X %X00 %[2]X00 %[2]X00 41", 3*len(unruly)+3, unruly),
		fmt.Sprintf("02056A00 45 46 03 %X00 01 01", unruly),
		"8c \u009b\u202e zz",
	} {
		for _, args := range [][]string{{"decode"}, {"decode", "--full"}, {"decode", "--json"}, {"encode", "-"}} {
			var out bytes.Buffer
			ctl.Run(t.Context(), args, strings.NewReader(input), &out, &out)
			raw := func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }
			if got := out.String(); got == "" || strings.ContainsFunc(got, raw) {
				t.Errorf("%s of %q printed %q", args, input, got)
			}
		}
	}
}

func TestEncodeForAModemAndBackThroughJSON(t *testing.T) {
	dialogue := runOffline(t, 0, "", encodeNotificationArgs("Hello", "--layer", "tpdu", "--to", "+44-7700-900123")...)
	lines := strings.Fields(dialogue)
	if want := fmt.Sprintf("AT+CMGS=%d", len(lines[1])/2-1); lines[0] != want || !strings.HasPrefix(lines[1], "0041000C91447700091032") {
		t.Fatalf("got:\n%s", dialogue)
	}
	report := runOffline(t, 0, dialogue, "decode", "--json")
	if got := runOffline(t, 0, report, "encode", "-"); got != dialogue {
		t.Errorf("unedited, got:\n%s", got)
	}
	want := runOffline(t, 0, "", encodeNotificationArgs("Goodbye", "--layer", "tpdu", "--to", "+447700900123")...)
	if got := runOffline(t, 0, strings.Replace(report, `"Hello"`, `"Goodbye"`, 1), "encode", "-"); got != want {
		t.Errorf("edited, got:\n%swant:\n%s", got, want)
	}
}

func TestEncodeForAnEmulator(t *testing.T) {
	for flags, want := range map[string]string{
		"": "00 44 04810100 00 04",
		"--source Hi --service-centre +12345 --dcs 0xF5 --reference 9 --timestamp 2026-01-02T03:04:05-05:00": "04912143F5 44 04D0C834 00 F5 6210203040500A 8C 0B05040B8423F0 0003090201",
	} {
		text := runOffline(t, 0, "", encodeNotificationArgs(strings.Repeat("s", 150), strings.Fields("--layer deliver "+flags)...)...)
		if len(strings.Fields(text)) != 2 || !strings.HasPrefix(text, strings.ReplaceAll(want, " ", "")) {
			t.Errorf("%q printed:\n%s", flags, text)
		}
		if got := runOffline(t, 0, text, "decode"); strings.Contains(got, "not a date") || !strings.Contains(got, "M-Notification.ind") {
			t.Errorf("%q decodes as:\n%s", flags, got)
		}
		if got := runOffline(t, 0, text, "encode", "-", "--layer", "deliver"); got != text {
			t.Errorf("%q came back as:\n%s", flags, got)
		}
	}
}

func TestEncodeWritesAFileThatItWraps(t *testing.T) {
	file := filepath.Join(t.TempDir(), "n.mms")
	runOffline(t, 0, "", encodeNotificationArgs("Hi", "-o", file)...)
	pdu, err := os.ReadFile(file)
	if got := runOffline(t, 0, "", "encode", file, "--layer", "wsp", "--tid", "0x2A"); err != nil || got != fmt.Sprintf("2A0603BEAF84%X\n", pdu) {
		t.Errorf("got %s, %v", got, err)
	}
	xml := `<sl href="http://a"/>`
	if got := runOffline(t, 0, xml, "encode", "-", "--content-type", "text/vnd.wap.sl", "--layer", "wsp"); !strings.HasPrefix(got, "010601B0") {
		t.Errorf("got %s", got)
	}
}

func TestEncodeRefusesFlagsThatWouldDoNothing(t *testing.T) {
	for flags, want := range map[string]string{
		"--tid 1":                                      "need --layer wsp",
		"--layer udh --to 1":                           "--to needs",
		"--layer tpdu":                                 "give --to",
		"--layer tpdu --to 1 --source 2":               "--source needs",
		"--layer tpdu --to 1 --dcs 0":                  "8-bit",
		"--layer deliver --service-centre abc":         "not a phone number",
		"--layer deliver --timestamp yesterday":        "a time such as",
		"--layer deliver --to 1":                       "--to needs",
		"--layer udh --timestamp 2026-01-02T15:04:05Z": "--timestamp needs --layer deliver",
		"--layer udh --reference 256":                  "--reference16",
		"--layer udh --format binary":                  "told apart",
		"--layer smpp --to joe@example.org":            "not a phone number",
	} {
		if got := runOffline(t, 2, "", encodeNotificationArgs(strings.Repeat("s", 150), strings.Fields(flags)...)...); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", flags, got, want)
		}
	}
}
