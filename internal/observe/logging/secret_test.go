package logging

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/pushd/pushd/smpp"
)

func TestOwnWordsStayWhateverThePassword(t *testing.T) {
	logAll := func(secrets ...string) string {
		log, _, take := capture(secrets...)
		log.Info("bound", "origin", "pushd", "state", "failed", "reason", "no_route", "subject", "pushd.wait.timer.3")
		log.Warn("no link", "error", &smpp.BindError{Status: smpp.StatusInvalidPassword})
		log.Warn("no link", "error", errors.New("dial tcp 127.0.0.1:2775: the SMSC's session isn't a bound one; check PUSHD_SMSC_TLS"))
		return take()
	}
	want := logAll()
	for _, password := range []string{"bound", "a", "pushd", "password", "SMSC", "failed", "no_route", "2775", "127.0.0.1", "session", "ESME_RINVPASWD"} {
		if got := logAll(password); got != want {
			t.Errorf("with the password %s:\n%s", password, got)
		}
	}
}

func TestSecretsInAPeersWordsAreHidden(t *testing.T) {
	for _, password := range []string{"bound", "a", "pushd", "secret", "s3cr3t!", `sé"same`} {
		for _, text := range []string{
			fmt.Sprintf("the SMSC says %+q", "wrong: "+password), fmt.Sprintf("got %q", "pw="+password+"."),
			"nats: no user '" + password + "'", "nats: wrong " + password, "server error: FATAL: wrong " + password + " (SQLSTATE 28P01)",
		} {
			m := &masker{}
			m.add([]string{"secret", password})
			if got := m.hideSecrets(text); strings.Count(got, hidden) != 1 || strings.Contains(got, "[[") || strings.Contains(got, "same") {
				t.Errorf("%s became %s", text, got)
			}
		}
	}
}

func TestSecretsCanBeAddedWhileLogging(t *testing.T) {
	log, handler, take := capture("old-secret")
	derived := log.With("smsc", "uk")
	var group sync.WaitGroup
	for i := range 20 {
		group.Go(func() { handler.SetSecrets([]string{"new-secret", "other-" + strconv.Itoa(i)}) })
		group.Go(func() { derived.Info("m", "error", "old-secret") })
	}
	group.Wait()
	derived.Info("m", "error", "new-secret old-secret")
	if got := take(); strings.Contains(got, "-secret") || strings.Count(got, hidden) != 22 {
		t.Errorf("got\n%s", got)
	}
}
