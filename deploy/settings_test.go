package deploy_test

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/testing/rig"
)

// How each kind of file names a setting and its value.
var (
	assignment      = regexp.MustCompile(`(?m)^PUSHD_(\w+)='?(.*?)'?$`)
	composeVariable = regexp.MustCompile(`(?m)^ +PUSHD_(\w+): (.*)$`)
	podVariable     = regexp.MustCompile(`name: PUSHD_(\w+)\n +(?:value: |valueFrom: .*key: )([^}\n]*)`)
)

// secrets fills in what secrets.env.example leaves empty.
var secrets = strings.NewReplacer(
	"${NATS_PUSHD_PASSWORD:?}", "p1", "$(NATS_PUSHD_PASSWORD)", "p1",
	"${PUSHD_SMSC_PASSWORD:?}", "secret", "PUSHD_SMSC_PASSWORD", "secret",
	"${PUSHD_HTTP_USERS:?}", "mmsc:secret", "PUSHD_HTTP_USERS", "mmsc:secret",
)

func settingsIn(t *testing.T, text string, form *regexp.Regexp) rig.Settings {
	t.Helper()
	settings := rig.Settings{}
	for _, match := range form.FindAllStringSubmatch(text, -1) {
		settings[match[1]] = secrets.Replace(match[2])
	}
	if len(settings) == 0 {
		t.Fatalf("nothing matches %v", form)
	}
	return settings
}

func clusterSettings(t *testing.T, manifest string, form *regexp.Regexp) rig.Settings {
	t.Helper()
	settings := settingsIn(t, read(t, "cluster.env"), assignment)
	maps.Copy(settings, settingsIn(t, read(t, manifest), form))
	return settings
}

func TestEachExamplePassesTheCheck(t *testing.T) {
	for name, settings := range map[string]rig.Settings{
		"pushd.env":  settingsIn(t, strings.ReplaceAll(read(t, "pushd.env"), "\n#PUSHD_", "\nPUSHD_"), assignment),
		"Compose":    clusterSettings(t, "compose.yaml", composeVariable),
		"Kubernetes": clusterSettings(t, "kubernetes/pushd.yaml", podVariable),
	} {
		if result := rig.Run(t, "pushd", settings, nil, "--check"); result.Code != 0 || result.Stderr != "" {
			t.Errorf("%s: %+v", name, result)
		}
	}
}

func TestThePackagedSettingsSetNothing(t *testing.T) {
	if active := assignment.FindAllString(read(t, "pushd.env"), -1); active != nil {
		t.Errorf("a new installation would have %q", active)
	}
}

func TestEverySecretIsInTheExample(t *testing.T) {
	example := read(t, "secrets.env.example")
	uses := regexp.MustCompile(`(?:\$[{(]|key: |password: \$)([A-Z_]+)`)
	for _, file := range []string{"compose.yaml", "kubernetes/pushd.yaml", "kubernetes/nats.yaml", "nats.conf"} {
		matches := uses.FindAllStringSubmatch(read(t, file), -1)
		if len(matches) == 0 {
			t.Errorf("%s uses no secret", file)
		}
		for _, match := range matches {
			if !strings.Contains(example, "\n"+match[1]+"=") {
				t.Errorf("%s needs %s", file, match[1])
			}
		}
	}
}

func TestEachSupervisorOutwaitsTheDrain(t *testing.T) {
	settings := config.Settings()
	i := slices.IndexFunc(settings, func(s config.Setting) bool { return s.Name == "PUSHD_DRAIN_TIMEOUT" })
	drain, err := time.ParseDuration(settings[i].Default)
	rig.Must(t, err)
	seconds := regexp.MustCompile(`(?m)(?:TimeoutStopSec=|stop_grace_period: |terminationGracePeriodSeconds: )(\d+)s?$`)
	for _, file := range []string{"pushd.service", "compose.yaml", "kubernetes/pushd.yaml"} {
		match := seconds.FindStringSubmatch(read(t, file))
		if match == nil {
			t.Fatalf("%s has no stop timeout", file)
		}
		if limit, _ := time.ParseDuration(match[1] + "s"); limit < drain+20*time.Second {
			t.Errorf("%s waits %v for a drain of %v", file, limit, drain)
		}
	}
}
