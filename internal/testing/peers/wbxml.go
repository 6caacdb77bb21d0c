package peers

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// WBXMLToXML returns what libwbxml's wbxml2xml reads in a binary SI, SL or provisioning document.
func WBXMLToXML(t testing.TB, document []byte) string {
	t.Helper()
	if _, err := exec.LookPath("wbxml2xml"); err != nil {
		missing(t, "wbxml2xml", err)
	}
	path := filepath.Join(t.TempDir(), "document.wbxml")
	if err := os.WriteFile(path, document, 0o600); err != nil {
		t.Fatal(err)
	}
	return string(filter(t, nil, "wbxml2xml", "-o", "-", path))
}
