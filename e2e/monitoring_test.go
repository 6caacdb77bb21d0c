package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/peers"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp/smpptest"
)

const (
	alertRules = "../deploy/prometheus/alerts.yml"
	dashboard  = "../deploy/grafana/pushd.json"
	operations = "../docs/operations.md"
)

func projectFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	rig.Must(t, err)
	return string(data)
}

func TestMetricsAnswerAnOperator(t *testing.T) {
	t.Parallel()
	const held = "447700900001"
	d, smsc := start(t, smpptest.Config{Script: func(s *smpptest.Submit) smpptest.Action {
		if s.Message.Destination.Addr == held {
			return smpptest.Action{Delay: time.Hour}
		}
		return smpptest.Action{}
	}}, rig.Settings{
		"SMSCS": "live,dead", "SMSC_DEAD_ADDR": rig.ReserveAddr(t), "SMSC_DEAD_PREFIXES": "358", "SMSC_RESPONSE_TIMEOUT": "1h",
	})
	deferred := notification(t, "deferred", handset, rig.OneSegment)
	deferred.NotBefore = time.Now().Add(time.Hour)
	d.Publish(deferred, notification(t, "secret-id", handset, rig.TwoSegments),
		notification(t, "stuck", "+358501234567", rig.OneSegment), notification(t, "unanswered", "+"+held, rig.TwoSegments))
	d.WaitEvent("secret-id", bus.Delivered)
	smsc.WaitArrivals(2)

	for series, want := range map[string]float64{
		`pushd_queue_depth queue="new"`: 1, `pushd_queue_depth queue="link"`: 1, `pushd_queue_depth queue="time"`: 1,
		`pushd_binds_up smsc="live"`: 1, `pushd_binds_up smsc="dead"`: 0, `pushd_binds_wanted`: 2, `pushd_bus_up`: 1,
		`pushd_window_size`: 10, `pushd_window_in_use`: 2, `pushd_submit_duration_seconds_count`: 2,
		`pushd_end_to_end_duration_seconds_count`: 1, `pushd_receipt_duration_seconds_count`: 1,
		`pushd_last_receipt_age_seconds smsc="dead"`: 0,
	} {
		words := strings.Fields(series)
		rig.Until(t, fmt.Sprint(series, " to be ", want), func() bool { return d.Metric(words[0], words[1:]...) == want })
	}
	for _, series := range [][]string{
		{"pushd_queue_oldest_age_seconds", `"link"`}, {"pushd_queue_oldest_age_seconds", `"new"`},
		{"pushd_queue_fill_ratio", `"waiting"`}, {"pushd_last_receipt_age_seconds", `"live"`},
	} {
		rig.Until(t, fmt.Sprint(series, " to be positive"), func() bool { return d.Metric(series[0], series[1]) > 0 })
	}

	_, page := d.Get("/metrics")
	if labels := regexp.MustCompile(`\{.*(secret-id|44770|3585012).*\}`).FindString(page); labels != "" {
		t.Errorf("the labels %s name a push or a subscriber", labels)
	}
	for _, path := range []string{alertRules, dashboard} {
		for _, name := range regexp.MustCompile(`pushd_\w+`).FindAllString(projectFile(t, path), -1) {
			if !regexp.MustCompile(`(?m)^` + name + `[{ ]`).MatchString(page) {
				t.Errorf("%s uses %s, which the daemon does not give", path, name)
			}
		}
	}
	for _, metric := range regexp.MustCompile(`# TYPE (pushd_\w+)`).FindAllStringSubmatch(page, -1) {
		if !strings.Contains(projectFile(t, operations), "`"+metric[1]+"`") {
			t.Errorf("%s does not describe %s", operations, metric[1])
		}
	}
	peers.Promtool(t, page, "check", "metrics")
}

func TestAlertsAreTestedAndExplained(t *testing.T) {
	t.Parallel()
	const cases = "../deploy/prometheus/alerts_test.yml"
	alerts := regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(projectFile(t, alertRules), -1)
	if len(alerts) == 0 {
		t.Fatal("there are no alerts")
	}
	for _, alert := range alerts {
		for _, path := range []string{cases, operations} {
			if !strings.Contains(projectFile(t, path), alert[1]) {
				t.Errorf("%s leaves out %s", path, alert[1])
			}
		}
	}
	peers.Promtool(t, "", "test", "rules", cases)
}

func TestDashboardQueriesParse(t *testing.T) {
	t.Parallel()
	var board struct {
		Panels []struct{ Targets []struct{ Expr string } }
	}
	rig.Must(t, json.Unmarshal([]byte(projectFile(t, dashboard)), &board))
	rules, count := "groups:\n- name: dashboard\n  rules:\n", 0
	for _, panel := range board.Panels {
		for _, target := range panel.Targets {
			count++
			rules += fmt.Sprintf("  - {record: query%d, expr: %q}\n", count, strings.ReplaceAll(target.Expr, "$__rate_interval", "1m"))
		}
	}
	if count == 0 {
		t.Fatal("the dashboard has no queries")
	}
	path := filepath.Join(t.TempDir(), "rules.yml")
	rig.Must(t, os.WriteFile(path, []byte(rules), 0o600))
	peers.Promtool(t, "", "check", "rules", path)
}
