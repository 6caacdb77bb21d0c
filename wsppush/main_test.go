package wsppush_test

import (
	"encoding/hex"
	"flag"
	"log"
	"os"
	"strings"
	"testing"
)

// TestMain fixes the seed, so that runs repeat. -rapid.seed=0 picks a new one.
func TestMain(m *testing.M) {
	if os.Getenv("RAPID_SEED") == "" {
		if err := flag.Set("rapid.seed", "1"); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}

// wire reads hex, in which whatever stands between single quotes is text.
func wire(s string) []byte {
	var octets []byte
	for i, part := range strings.Split(s, "'") {
		if i%2 == 1 {
			octets = append(octets, part...)
			continue
		}
		decoded, err := hex.DecodeString(strings.Join(strings.Fields(part), ""))
		if err != nil {
			panic(err)
		}
		octets = append(octets, decoded...)
	}
	return octets
}
