package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func fileOf(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSecretFilesAsEditorsSaveThem(t *testing.T) {
	for _, content := range []string{"a:b", "a:b\n", "a:b\n  \n", "\r\na:b\r\n\r\n", "\xEF\xBB\xBFa:b\n", "\xFF\xFEa\x00:\x00b\x00\r\x00\n\x00", "\xFE\xFF\x00a\x00:\x00b"} {
		path := fileOf(t, content)
		cfg := mustLoad(t, anSMSC, "SMSC_PASSWORD_FILE="+path, "NATS_TOKEN_FILE="+path, "HTTP_USERS_FILE="+path)
		if cfg.Accounts[0].Password != "a:b" || cfg.NATS.Token != "a:b" || cfg.HTTP.Passwords["a"] != "b" {
			t.Errorf("%q: got %q, %q and %q", content, cfg.Accounts[0].Password, cfg.NATS.Token, cfg.HTTP.Passwords)
		}
	}
}

func TestDoubtfulSecretFilesAreRefused(t *testing.T) {
	for _, name := range []string{"SMSC_PASSWORD", "NATS_TOKEN", "HTTP_USERS"} {
		for _, content := range []string{"", " \n", "a:s\xe9cret", "a:hunter2 \n", "a:hunter2\nmore", "a\x00:\x00b\x00", strings.Repeat("a", 1<<20+1)} {
			setEnv(t, anSMSC, name+"_FILE="+fileOf(t, content))
			if _, _, err := new(Source).Load(); err == nil || !strings.HasPrefix(err.Error(), "PUSHD_"+name) || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("%s from %.20q: %v", name, content, err)
			}
		}
		setEnv(t, anSMSC, name+"=a:b", name+"_FILE="+fileOf(t, "a:b"))
		if _, _, err := new(Source).Load(); err == nil || !strings.Contains(err.Error(), "keep one") {
			t.Errorf("%s in both forms: %v", name, err)
		}
	}
}
