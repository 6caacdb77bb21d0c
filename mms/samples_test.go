package mms_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/samples"
	"github.com/pushd/pushd/mms"
)

func TestPushedSamplesPassAndSurvive(t *testing.T) {
	warned := map[string]string{
		"sailfish-ni-absolute-expiry": "absolute",
		"sailfish-ni-expiry-epoch0":   "absolute",
		"sailfish-di-dna-fi":          "X-Mms-Transaction-ID",
	}
	pushed := samples.Pushed(t)
	if len(pushed) == 0 {
		t.Fatal("no samples")
	}
	for _, s := range pushed {
		t.Run(s.Name, func(t *testing.T) {
			sum, err := mms.Check(s.Octets)
			if err != nil || sum.Type.String() != s.Type {
				t.Fatalf("got %v, %v", sum.Type, err)
			}
			got, want := sum.Warnings.Strings(), warned[s.Name]
			if len(got) != min(len(want), 1) || !strings.Contains(strings.Join(got, ""), want) {
				t.Errorf("warnings %q, want %q", got, want)
			}
			p, err := mms.Decode(s.Octets)
			if err != nil {
				t.Fatal(err)
			}
			again, err := mms.Encode(p)
			if err != nil {
				t.Fatal(err)
			}
			if q, err := mms.Decode(again); err != nil || !reflect.DeepEqual(p, q) {
				t.Errorf("%+v came back as %+v, %v", p, q, err)
			}
		})
	}
}

func TestOtherSamplesAreUnsupported(t *testing.T) {
	for _, s := range samples.All(t) {
		sum, err := mms.Check(s.Octets)
		switch {
		case s.Layer == "wsp" && (err == nil || !strings.Contains(err.Error(), "WSP push")):
			t.Errorf("%s is not recognised as a WSP push: %v", s.Name, err)
		case s.Layer == "mms" && (sum.Type.String() != s.Type || err != nil && !errors.Is(err, mms.ErrUnsupportedType)):
			t.Errorf("%s: got %v, %v; want %s", s.Name, sum.Type, err, s.Type)
		}
	}
}

func TestEverySampleDecodesAndSurvives(t *testing.T) {
	// The index says that this one has no Content-Type and no body.
	broken := map[string]string{"nuntium-rc": "Content-Type at offset 123: is missing"}
	for _, s := range samples.MMS(t) {
		t.Run(s.Name, func(t *testing.T) {
			p, err := mms.Decode(s.Octets)
			if want, ok := broken[s.Name]; ok {
				if err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("got %v, want %q", err, want)
				}
				return
			}
			if err != nil || p.Type().String() != s.Type {
				t.Fatalf("got %+v, %v", p, err)
			}
			again, err := mms.Encode(p)
			if err != nil {
				t.Fatal(err)
			}
			if q, err := mms.Decode(again); err != nil || !reflect.DeepEqual(p, q) {
				t.Errorf("%+v came back as %+v, %v", p, q, err)
			}
		})
	}
}
