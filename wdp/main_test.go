package wdp_test

import (
	"cmp"
	"flag"
	"log"
	"os"
	"testing"
)

// Property tests repeat exactly, unless RAPID_SEED or -rapid.seed says otherwise.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", cmp.Or(os.Getenv("RAPID_SEED"), "1")); err != nil {
		log.Fatal(err)
	}
	m.Run()
}
