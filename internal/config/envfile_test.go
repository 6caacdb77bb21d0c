package config

import (
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestValuesMeanWhatTheyMeanToSystemd(t *testing.T) {
	for text, want := range map[string]string{
		"A=b":                     "b",
		"A=":                      "",
		" \tA = b  c \t":          "b  c",
		"A=b=c#d;e":               "b=c#d;e",
		`A=#b\ #c \#d`:            "#b #c #d",
		"A=$HOME ${A} `id`":       "$HOME ${A} `id`",
		`A=it's "so"`:             `it's "so"`,
		`A=a\\b\c\ `:              `a\bc `,
		"A=b,\\\r\n  c":           "b,  c",
		`A=' b\n"$c" '`:           ` b\n"$c" `,
		`A="\"\\\$b \n 'c'"`:      `"\$b \n 'c'`,
		"A=\"b\\\nc\nd\"":         "bc\nd",
		`A='b'"'"'c'`:             "b'c",
		"# A=x\n; A=y\n\nA=b\n#A": "b",
		// These mean what they do to a shell.
		"A=b  # it's c\\": "b",
		"A= # c":          "",
		"export\tA=b":     "b",
		"A='b' # c":       "b",
	} {
		got, problems := parseEnvFile("f", text)
		if len(got) != 1 || got[0].name != "A" || got[0].value != want || problems != nil {
			t.Errorf("%q gave %q, %v; want %q", text, got, problems, want)
		}
	}
}

func TestFreeTextKeepsWhatLooksLikeAComment(t *testing.T) {
	for _, name := range []string{"PUSHD_SMSC_UK_PASSWORD", "PUSHD_NATS_TOKEN", "PUSHD_HTTP_USERS", "PUSHD_SMSC_SOURCE_ADDR"} {
		if got, _ := parseEnvFile("f", name+"=a #1"); len(got) != 1 || got[0].value != "a #1" || got[0].doubt == "" {
			t.Errorf("got %q", got)
		}
	}
}

func TestFileAsEditorsSaveIt(t *testing.T) {
	const text = "# é\nexport PUSHD_SMSC_ADDR = 127.0.0.1:2775\nPUSHD_SMSC_PASSWORD='sé$ame'\n"
	saved := []string{text, "\uFEFF" + text, strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), strings.TrimSpace(text)}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		wide, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(saved[2])
		if err != nil {
			t.Fatal(err)
		}
		saved = append(saved, wide)
	}
	for _, content := range saved {
		if got := mustLoad(t, "ENV_FILE="+fileOf(t, content)).Accounts[0]; got.Addr != "127.0.0.1:2775" || got.Password != "sé$ame" {
			t.Errorf("%q gave %q and %q", content, got.Addr, got.Password)
		}
	}
}

func TestBadLineIsNamedWithoutItsSecret(t *testing.T) {
	for _, bad := range []string{
		"hunter2", "PUSHD_SMSC_PASSWORD hunter2", "PUSHD_SMSC_PASSWORD: hunter2", "=hunter2", "set PUSHD_SMSC_PASSWORD=hunter2",
		"PUSHD_SMSC_PASSWORD='hunter2", `PUSHD_SMSC_PASSWORD="hunter2\"`, "PUSHD_SMSC_PASSWORD='hunter2'x", "PUSHD_SMSC_PASSWORD=hunter2\xe9",
		"PUSHD_SMSC_RATE='5\nPUSHD_SMSC_PASSWORD=hunter2'", "PUSHD_SMSC_RATE=5\\\nPUSHD_SMSC_PASSWORD=hunter2", "PUSHD_SMSC_RATE=5 PUSHD_SMSC_PASSWORD=hunter2",
		"PUSHD_SMSC_RATE=5\\\nexport PUSHD_SMSC_PASSWORD=hunter2", "PUSHD_SMSC_RATE=5PUSHD_SMSC_PASSWORD=hunter2",
	} {
		path := fileOf(t, "# first\r\n\r\n"+bad+"\r\n")
		setEnv(t, anSMSC, "ENV_FILE="+path)
		_, warnings, err := new(Source).Load()
		if err == nil || !strings.HasPrefix(err.Error(), path+", line 3: ") || strings.Contains(fmt.Sprint(err, warnings), "hunter2") {
			t.Errorf("%q: %v, %q", bad, err, warnings)
		}
	}
}

func TestDoubtfulLineGetsAWarning(t *testing.T) {
	for line, want := range map[string]string{
		"PUSHD_SMSC_PASSWORD=hunter2 # new": "give a comment its own line",
		"PUSHD_SMSC_PASSWORD=“hunter2”":     "curly quotes",
		"PUSHD_SMSC_PASSWORD=hunter2\u00a0": "special space",
		"SMSC_PASSWORD=hunter2":             "did you mean PUSHD_SMSC_PASSWORD?",
		"pushd_smsc_password=hunter2":       "did you mean PUSHD_SMSC_PASSWORD?",
		"PUSH_SMSC_PASSWORD=hunter2":        "did you mean PUSHD_SMSC_PASSWORD?",
		"GOMEMLIMIT=1GiB":                   "set it in the environment",
		"PUSHD_ENV_FILE=other":              "cannot name another",
	} {
		path := fileOf(t, "NATS_PUSHD_PASSWORD=for another program\n"+line)
		setEnv(t, anSMSC, "ENV_FILE="+path)
		_, warnings, err := new(Source).Load()
		if err != nil || len(warnings) != 1 || !strings.HasPrefix(warnings[0], path+", line 2: ") ||
			!strings.Contains(warnings[0], want) || strings.Contains(warnings[0], "hunter2") {
			t.Errorf("%q: %v, %q", line, err, warnings)
		}
	}
}

func TestFlagsOverrideTheFileAndTheFileTheEnvironment(t *testing.T) {
	setEnv(t, anSMSC, "SMSC_WINDOW=1", "SMSC_BINDS=1", "FIT=1", "SMSC_PASSWORD=environment", "NATS_TOKEN_FILE=absent", "ENV_FILE=absent")
	path := fileOf(t, "PUSHD_SMSC_WINDOW=2\nPUSHD_SMSC_BINDS=2\nPUSHD_NATS_TOKEN=file\nPUSHD_SMSC_PASSWORD_FILE="+fileOf(t, "file"))
	source := Source{EnvFile: path, Flags: map[string]string{"PUSHD_SMSC_WINDOW": "3", "PUSHD_SMSC_BINDS": ""}}
	cfg, _, err := source.Load()
	if err != nil {
		t.Fatal(err)
	}
	account := cfg.Accounts[0]
	if got := fmt.Sprintf("%d %d %d %s %s", cfg.Fit, account.Binds, account.Window, account.Password, cfg.NATS.Token); got != "1 2 3 file file" || cfg.EnvFile != path {
		t.Errorf("got %s from %s", got, cfg.EnvFile)
	}
	if bus, err := source.LoadNATS(); err != nil || bus.Token != "file" {
		t.Errorf("a client gets %q, %v", bus.Token, err)
	}
}

func TestEachLoadStartsAfresh(t *testing.T) {
	path := fileOf(t, "")
	want := mustLoad(t, anSMSC, "SMSC_WINDOW=7", "ENV_FILE="+path)
	for content, valid := range map[string]bool{"PUSHD_SMSC_WINDOW=8\nPUSHD_FIT=2": true, "PUSHD_FIT=2\nPUSHD_SMSC_WINDOW=x": false} {
		rewrite(t, path, content)
		if cfg, _, err := new(Source).Load(); (err == nil) != valid || valid && cfg.Fit != 2 {
			t.Errorf("%q: %v", content, err)
		}
		rewrite(t, path, "")
		if got, _, err := new(Source).Load(); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q has left a trace: %+v, %v", content, got, err)
		}
	}
}

func rewrite(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func FuzzEnvFile(f *testing.F) {
	for _, seed := range []string{"A=b\\", `A="b\`, "A='b\n\n", "export A = \"b\"'c' #"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		assignments, _ := parseEnvFile("f", text)
		for _, found := range assignments {
			quoted := found.name + "='" + strings.ReplaceAll(found.value, "'", `'"'"'`) + "'"
			if again, problems := parseEnvFile("f", quoted); len(again) != 1 || again[0].value != found.value {
				t.Errorf("%q gave %q, %v", quoted, again, problems)
			}
		}
	})
}
