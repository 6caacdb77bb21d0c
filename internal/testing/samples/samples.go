// Package samples gives tests the PDUs that were collected from other projects.
// They belong to their sources, so they are read in place, from
// ../shared/samples beside the module, and no URL in them may be requested.
package samples

import (
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/codec/wsp"
	"github.com/pushd/pushd/sms"
)

// Sample is one row of the collection's index, with its octets.
type Sample struct {
	Name   string
	Layer  string // "mms", "wsp" or "tpdu-smsc-prefixed"
	Type   string // such as "M-Notification.ind" or "SI"
	Octets []byte
}

// All returns every sample. Where the collection is absent it skips the test,
// or fails it if the CI environment variable is set.
func All(tb testing.TB) []Sample {
	tb.Helper()
	dir := filepath.Join(moduleRoot(tb), "..", "shared", "samples")
	index, err := os.ReadFile(filepath.Join(dir, "index.tsv"))
	if errors.Is(err, fs.ErrNotExist) && os.Getenv("CI") == "" {
		tb.Skipf("the sample PDUs are not in %s", dir)
	}
	if err != nil {
		tb.Fatalf("reading the index of sample PDUs: %v", err)
	}
	var all []Sample
	for _, row := range strings.Split(strings.TrimSpace(string(index)), "\n")[1:] {
		columns := strings.Split(row, "\t")
		if len(columns) < 3 {
			tb.Fatalf("index row %q lacks a name, layer and type", row)
		}
		octets := readHex(tb, filepath.Join(dir, columns[0]+".hex"))
		all = append(all, Sample{columns[0], columns[1], columns[2], octets})
	}
	return all
}

// Named returns the sample of that name.
func Named(tb testing.TB, name string) Sample {
	tb.Helper()
	for _, s := range All(tb) {
		if s.Name == name {
			return s
		}
	}
	tb.Fatalf("no sample is named %s", name)
	return Sample{}
}

// Pushed returns the notifications and reports among those of [MMS].
func Pushed(tb testing.TB) []Sample {
	tb.Helper()
	return slices.DeleteFunc(MMS(tb), func(s Sample) bool {
		return s.Type != "M-Notification.ind" && s.Type != "M-Delivery.ind" && s.Type != "M-Read-Orig.ind"
	})
}

// MMS returns the MMS PDUs bare, taken out of their SMS and WSP push where they
// have them. Lone segments are left out.
func MMS(tb testing.TB) []Sample {
	tb.Helper()
	var bare []Sample
	for _, s := range All(tb) {
		if !strings.HasPrefix(s.Type, "M-") {
			continue
		}
		if s.Layer == "tpdu-smsc-prefixed" {
			data := userData(tb, s.Octets)
			if _, isPart := data.Header.Concat(); !isPart {
				s.Layer, s.Octets = "wsp", data.Payload
			}
		}
		if s.Layer == "wsp" {
			r := wsp.Reader(s.Octets[2:])
			headersLength, _ := r.Uintvar()
			s.Layer, s.Octets = "mms", r[headersLength:]
		}
		if s.Layer == "mms" {
			bare = append(bare, s)
		}
	}
	return bare
}

// userData reads an 8-bit SMS-DELIVER (TS 23.040 9.2.2.1) behind its SMSC address.
func userData(tb testing.TB, tpdu []byte) sms.UserData {
	tb.Helper()
	const typeOfAddress, pidToLength = 1, 10
	sender := tpdu[1+tpdu[0]+1:]
	data, err := sms.ParseUserData(sender[1+typeOfAddress+(sender[0]+1)/2+pidToLength:])
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func readHex(tb testing.TB, path string) []byte {
	tb.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	octets, err := hex.DecodeString(strings.Join(strings.Fields(string(text)), ""))
	if err != nil {
		tb.Fatalf("%s: %v", path, err)
	}
	return octets
}

func moduleRoot(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}
