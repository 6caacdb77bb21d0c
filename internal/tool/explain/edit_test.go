package explain_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/tool/explain"
)

const indication = "02 05 6A 00 45 C6 0C 03 61 00 01 03 62 00 01 01"

func TestAnEditedSubjectResegments(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		before := strings.Repeat("a", rapid.IntRange(1, 400).Draw(t, "before"))
		after := strings.Repeat("b", rapid.IntRange(1, 400).Draw(t, "after"))
		reports := []explain.Report{withTLVs(before, true), withTLVs(before, false)}
		for _, kind := range kinds {
			reports = append(reports, decoded(t, pushed(kind, before)...))
		}
		r := reports[rapid.IntRange(0, len(reports)-1).Draw(t, "framing")]
		field(r, "Subject").Value = after
		again := decoded(t, encoded(must(throughJSON(r)), "", explain.Options{})...)
		if got := encoded(again, "pdu", explain.Options{}); !bytes.Equal(got[0], notification(after)) || again.Layers[0].Kind != r.Layers[0].Kind {
			t.Fatalf("got %X", got)
		}
		if again.Problem != nil || len(again.Objections) > 0 || strings.Contains(remarks(again), "short message holds") {
			t.Fatalf("%+v: %s", again.Problem, remarks(again))
		}
	})
}

func TestEditsTakeEffect(t *testing.T) {
	deliver := fixture.Octets("029121 44 04D0C834 00 F5 6210203040500A 1B 0605040B8423F0 010601AE " + indication)
	for _, tt := range []struct {
		pdu   []byte
		edits map[string]string
	}{
		{deliver, map[string]string{
			"SMSC": "+3584", "TP-MMS": "0", "TP-RP": "1", "TP-OA": "+12345", "TP-DCS": "0x04", "TP-SCTS": "2030-05-06T07:08:09+05:45",
			"Source port": "7", "Transaction id": "200", "Content-Type": "application/vnd.wap.sic; charset=utf-8", "href": "https://example.org/", "Text": "Hyvää",
		}},
		{pushed("smpp", "Hi")[0], map[string]string{
			"sequence_number": "77", "service_type": "WAP", "destination_addr": "1", "data_coding": "0xF5",
			"X-Wap-Application-Id": "36956", "X-Mms-Expiry": "2h0m0s", "X-Mms-Content-Location": "http://other.example/",
		}},
	} {
		r := decoded(t, tt.pdu)
		for name, value := range tt.edits {
			field(r, name).Value = value
		}
		again := decoded(t, encoded(must(throughJSON(r)), "", explain.Options{})...)
		for name, want := range tt.edits {
			if got := field(again, name).Value; got != want {
				t.Errorf("%s is %q, want %q", name, got, want)
			}
		}
	}
}

func TestHeadersComeAndGo(t *testing.T) {
	r := decoded(t, slices.Concat([]byte{1, 6, 3, 0xBE, 0x8D, 0x80 | byte(len(notification("Hi")))}, notification("Hi")))
	push, pdu := &r.Layers[0], &r.Layers[1]
	push.Fields = slices.Insert(push.Fields, 4, explain.Field{Name: "X-Wap-Application-Id", Value: "4"})
	pdu.Fields = slices.DeleteFunc(pdu.Fields, func(f explain.Field) bool { return f.Name == "Subject" })
	want := slices.Concat([]byte{1, 6, 5, 0xBE, 0xAF, 0x84, 0x8D, 0x80 | byte(len(notification("")))}, notification(""))
	if got := encoded(must(throughJSON(r)), "", explain.Options{}); !bytes.Equal(got[0], want) {
		t.Errorf("got %X, want %X", got[0], want)
	}
}

func TestEditedXMLIsCompiled(t *testing.T) {
	r := decoded(t, fixture.Octets(indication))
	r.Layers[0].XML = strings.Replace(r.Layers[0].XML, ">b<", ">edited<", 1)
	if got := field(must(throughJSON(r)), "Text").Value; got != "edited" {
		t.Errorf("the text is %q", got)
	}
}

func TestAnEditIsNeverIgnored(t *testing.T) {
	set := func(name, value string) func(*explain.Report) {
		return func(r *explain.Report) { field(*r, name).Value = value }
	}
	for want, edit := range map[string]func(*explain.Report){
		"TP-UDL: it follows":       set("TP-UDL", "3"),
		"from 0 to 65535":          set("Destination port", "65536"),
		"X-Mms-Message-Size":       set("X-Mms-Message-Size", "big"),
		"the edit breaks":          set("TP-DCS", "0x00"),
		"tpdu layer would be lost": set("TP-DA", "+1"),
		"udh layer would be lost":  set("Source port", "1"),
		"octets were edited":       func(r *explain.Report) { r.Layers[0].Octets += "00" },
		"layer added or removed":   func(r *explain.Report) { r.Layers = r.Layers[1:] },
		"kind and title":           func(r *explain.Report) { r.Layers[0].Title = "SMS-DELIVER" },
		"no XML":                   func(r *explain.Report) { r.Layers[0].XML = "<si/>" },
		"only MMS and WSP":         func(r *explain.Report) { r.Layers[0].Fields = r.Layers[0].Fields[1:] },
		"its meaning":              func(r *explain.Report) { field(*r, "TP-DCS").Meaning = "UCS2" },
		"offset, length and depth": func(r *explain.Report) { field(*r, "Subject").Length++ },
		"notes and objections":     func(r *explain.Report) { r.Notes[0] = "mine" },
	} {
		r := decoded(t, pushed("tpdu", "Hi")...)
		edit(&r)
		edited, err := throughJSON(r)
		if err == nil {
			_, err = edited.Encode("wsp", explain.Options{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	r := decoded(t, pushed("udh", longSubject)[0])
	field(r, "X-Mms-Transaction-ID").Value = "t2"
	if _, err := throughJSON(r); err == nil || !strings.Contains(err.Error(), "missing") {
		t.Errorf("with a segment missing: %v", err)
	}
}

func FuzzFromJSON(f *testing.F) {
	for _, kind := range kinds {
		f.Add(must(json.Marshal(decoded(f, pushed(kind, "Hi")...))))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		if r, err := explain.FromJSON(input); err == nil {
			if again, err := throughJSON(r); err != nil || again.Checksum != r.Checksum {
				t.Fatalf("its own report came back as %+v, %v", again, err)
			}
		}
	})
}

func TestJSONAsPeopleSaveIt(t *testing.T) {
	r := decoded(t, notification("Hyvää"))
	text := string(must(json.MarshalIndent(r, "", " ")))
	for _, input := range []string{"\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"), "```json\n" + text + "\n```", "// mine\n" + text} {
		if got, err := explain.FromJSON([]byte(input)); !explain.IsJSON([]byte(input)) || err != nil || got.Checksum != r.Checksum {
			t.Errorf("%.20q: %v", input, err)
		}
	}
	for want, input := range map[string]string{
		"code page":         strings.ReplaceAll(text, "ä", "\xe4"),
		"wants string":      strings.Replace(text, `"3000"`, "3000", 1),
		"unknown field":     strings.Replace(text, `"value"`, `"valeu"`, 1),
		"something follows": text + text,
	} {
		if _, err := explain.FromJSON([]byte(input)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAValidityIsNotRoundedSilently(t *testing.T) {
	r := decoded(t, fixture.Octets("00 11 00 02811A 00 00 A9 02 C834"))
	field(r, "TP-VP").Value = "7m"
	if _, err := throughJSON(r); err == nil || !strings.Contains(err.Error(), "10m0s") {
		t.Errorf("got %v", err)
	}
	field(r, "TP-VP").Value = "10m"
	if got := must(throughJSON(r)).Layers[0].Octets; got != "00110002811a00000102c834" {
		t.Errorf("got %s", got)
	}
}
