package config

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestManualListsEverySettingWithItsDefault(t *testing.T) {
	page, err := os.ReadFile("../../docs/settings.md")
	if err != nil {
		t.Fatal(err)
	}
	documented := map[string]string{}
	for _, row := range regexp.MustCompile("(?m)^\\| `([A-Z0-9_]+)` \\| *(`[^`]*`)? *\\|").FindAllStringSubmatch(string(page), -1) {
		documented["PUSHD_"+row[1]] = strings.Trim(row[2], " `")
	}
	for _, setting := range Settings() {
		if value, found := documented[setting.Name]; !found || value != setting.Default {
			t.Errorf("%s has the default %q; the manual has it: %t, with %q", setting.Name, setting.Default, found, value)
		}
		delete(documented, setting.Name)
	}
	for name := range documented {
		t.Errorf("the manual lists %s, which is not a setting", name)
	}
}
