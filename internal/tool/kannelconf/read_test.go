package kannelconf

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestValuesAreReadAsKannelReadsThem(t *testing.T) {
	for written, want := range map[string]string{
		`a=b`: `a=b`, `" a "`: ` a `, `"a\"b\\c\n"`: `a"b\c\n`, `a\"b`: `a\"b`, `"a`: `"a`, `"`: ``, `"a" b`: `"a" b`,
		"a\\\n b": "a b", `a\\`: `a\`, `include`: `include`, "'`$x` \\y": "'`$x` \\y",
	} {
		got := load(t, importText(t, smsc("a")+"smsc-password = "+written+"\nport = 1\n")).Accounts[0]
		if got.Password != want || got.Addr != "smsc.example:1" {
			t.Errorf("%q: got %q and %s", written, got.Password, got.Addr)
		}
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	text := smsc("a") + "# a comment ends no group\nsystem-type = \"V\\\nMA\"\n \t\n" + loginOnly
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	original := importText(t, text)
	expect(t, original, "SMSC_A_SYSTEM_TYPE=VMA", "HTTP_USERS=mmsc:hush")
	for _, variant := range []string{
		"\uFEFF" + text[1:], wide, strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"),
		strings.ReplaceAll(text, " = ", "\u00A0=\t"), strings.TrimSpace(text), "# caf\xE9\n" + text,
	} {
		if got := settingsOf(importText(t, variant)); !slices.Equal(got, settingsOf(original)) {
			t.Errorf("%q gave %q", variant, got)
		}
	}
}

func TestIncludes(t *testing.T) {
	dir := t.TempDir()
	err := os.MkdirAll(filepath.Join(dir, "smscs", "old"), 0o700)
	if err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, "smscs", "old", "c.conf"), smsc("c"))
	write(t, filepath.Join(dir, "smscs", "b.bak"), strings.TrimSpace(smsc("b")))
	second := write(t, filepath.Join(dir, "smscs", "a.conf"), smsc("a")+"include = ../tail")
	tail := write(t, filepath.Join(dir, "tail"), "\\\nport = 7\ncolour = red")
	first := write(t, filepath.Join(dir, "kannel.conf"), `include = "`+filepath.Dir(second)+"\"\n"+loginOnly)
	result := importFile(t, first)
	expect(t, result, "SMSCS=a,b", "SMSC_A_ADDR=smsc.example:7", "HTTP_USERS=mmsc:hush")
	if !strings.Contains(result.Settings, tail+":3: colour: ") {
		t.Errorf("want the included file's line in\n%s", result.Settings)
	}

	write(t, tail, "include = ./kannel.conf")
	_, err = Import(first)
	if err == nil || !strings.Contains(err.Error(), tail+":1: include: "+first+" is included a second time") {
		t.Errorf("a cycle gave %v", err)
	}
}

func TestErrorsGiveTheLineButNotItsText(t *testing.T) {
	for text, want := range map[string]string{
		"group = core\nhush":                   ":2: must be name = value",
		"group = core\nmy hush = 1":            ":2: must start with the name",
		"group = core\n\npassword = hush":      ":3: this is in no group",
		"group = core\ngroup = smsc\na = hush": ":2: a group starts inside",
		"include = missing.conf":               ":1: include: ",
		"group = core # hush":                  ":1: a group's name must",
		"# nothing":                            "has no group",
		"g\x00r\x00":                           "NUL",
	} {
		_, err := Import(write(t, filepath.Join(t.TempDir(), "kannel.conf"), text))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// Whatever the values hold, each setting stays on its line, and nothing can move a terminal's cursor.
func FuzzImport(f *testing.F) {
	text, err := os.ReadFile(sample)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(text))
	f.Add(smsc("a") + "system-type = \x1b[2J\nhost = \xff\ndenied-prefix = +;1\n\n" + loginOnly + "faked-sender = \x07")
	f.Fuzz(func(t *testing.T, text string) {
		r := reader{notes: notes{}}
		if strings.Contains(text, "include") { // it would read this machine's files
			return
		}
		err := r.readText("kannel.conf", text)
		if err != nil || len(r.groups) == 0 {
			return
		}
		file := format("kannel.conf", convert(r.groups), &Result{Notes: r.notes.sorted()})
		for line := range strings.SplitSeq(file, "\n") {
			if !isWritable(line) || line != "" && line[0] != '#' && !strings.HasPrefix(line, "PUSHD_") {
				t.Fatalf("the file has %q", line)
			}
		}
	})
}
