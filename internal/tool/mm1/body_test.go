package mm1

import (
	"encoding/xml"
	"slices"
	"strings"
	"testing"
)

const jpeg = "\xFF\xD8\xFF\xE0 picture"

func TestContentTypes(t *testing.T) {
	for _, tt := range []struct{ name, data, want string }{
		{"cat.jpg", jpeg, "image/jpeg"},
		{"cat.mp3", "\x89PNG\r\n\x1A\n", "image/png"},
		{"note.AMR", "#!AMR\n", "audio/amr"},
		{"clip.3gp", "\x00\x00\x00\x14ftyp3gp4", "video/3gpp"},
		{"joe.vcf", "BEGIN:VCARD", "text/x-vcard; charset=utf-8"},
		{"cars.txt", "BMW", "text/plain; charset=utf-8"},
		{"wide.txt", "\xFF\xFEh\x00i\x00", "text/plain; charset=utf-16"},
		{"latin.txt", "\xE4", "text/plain"},
		{"blob", "\x00\x01\x02", "application/octet-stream"},
	} {
		if got := contentType(Attachment{tt.name, []byte(tt.data)}).String(); got != tt.want {
			t.Errorf("%s is %s, want %s", tt.name, got, tt.want)
		}
	}
}

func TestEveryPartIsPresentedOnce(t *testing.T) {
	body := Body("hello", []Attachment{
		{`a/kä"<t>.jpg`, []byte(jpeg)}, {`b/kä"<t>.jpg`, []byte(jpeg)}, {"text.txt", []byte("x")}, {"joe.vcf", []byte("x")},
	})
	var smil struct {
		Slides []struct {
			Media []struct {
				XMLName xml.Name
				Src     string `xml:"src,attr"`
			} `xml:",any"`
		} `xml:"body>par"`
	}
	if err := xml.Unmarshal(body.Root().Data, &smil); err != nil {
		t.Fatal(err)
	}
	var shown, locations []string
	for _, s := range smil.Slides {
		for _, m := range s.Media {
			shown = append(shown, m.XMLName.Local+":"+m.Src)
		}
		shown = append(shown, "|")
	}
	if got, want := strings.Join(shown, " "), "img:k___t_.jpg text:text.txt | img:2-k___t_.jpg | text:2-text.txt | ref:joe.vcf |"; got != want {
		t.Errorf("the slides are %s, want %s", got, want)
	}
	for _, p := range body.Parts {
		locations = append(locations, p.ContentLocation)
	}
	if !slices.Equal(locations, []string{"smil.xml", "k___t_.jpg", "2-k___t_.jpg", "2-text.txt", "joe.vcf", "text.txt"}) {
		t.Errorf("the parts are %q", locations)
	}
}

func TestLocations(t *testing.T) {
	for _, base := range []string{"", "phone.example:80", "ftp://phone.example", "http://u:p@phone.example", "http://phone.example/?a", "http://[::]:80", "http://0.0.0.0"} {
		if got, err := NewLocation(base); err == nil {
			t.Errorf("%q gave %v", base, got)
		}
	}
	for base, local := range map[string]bool{"https://phone.example/mms/": false, "http://192.168.1.2:8080/": true, "http://localhost/": true} {
		a, err := NewLocation(base)
		b, _ := NewLocation(base)
		if err != nil || *a == *b || !strings.HasPrefix(a.String(), base) || len(a.String()) != len(base)+secretLength || IsLocal(a) != local {
			t.Errorf("%q gave %v and %v, %v", base, a, b, err)
		}
	}
}
