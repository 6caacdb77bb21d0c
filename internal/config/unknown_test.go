package config

import (
	"strings"
	"testing"
)

func TestWrongNameLeadsToTheRightOne(t *testing.T) {
	for name, want := range map[string]string{
		"SMSC_HOST": "PUSHD_SMSC_ADDR? It takes host:port", "SMSC_PORT": "PUSHD_SMSC_ADDR? It takes host:port", "SMSC_UK_PORT": "PUSHD_SMSC_UK_ADDR?",
		"SMPP_HOST": "PUSHD_SMSC_ADDR?", "SMSC_USERNAME": "PUSHD_SMSC_SYSTEM_ID?", "SMSC_PASS": "PUSHD_SMSC_PASSWORD?", "SMSC_TPS": "PUSHD_SMSC_RATE?",
		"SMSC_SENDER": "PUSHD_SMSC_SOURCE_ADDR?", "SMSC_SSL": "PUSHD_SMSC_TLS?", "HTTP_PORT": "PUSHD_HTTP_ADDR?", "PORT": "PUSHD_HTTP_ADDR?",
		"NATS_HOST": "PUSHD_NATS_URL?", "NATS_PASSWORD": "PUSHD_NATS_TOKEN?", "DATABASE_URL": "PUSHD_HISTORY?", "SYSTEM_ID": "PUSHD_SMSC_SYSTEM_ID?",
		"LOGLEVEL": "PUSHD_LOG_LEVEL?", "SMSC_FI_ADDR": `"fi" is not in PUSHD_SMSCS`, "SMSC_US_SOURCE_ADDR": `"us" is not in PUSHD_SMSCS`,
		"SMSC_TOTL_RATE": "PUSHD_SMSC_TOTAL_RATE?", "SMSC_TIMEOUT": "_TIMEOUT?",
		"ORIGIN_LAB_RATE": `"lab" is not in PUSHD_ORIGINS`, "COLOUR": "--help",
	} {
		setEnv(t, anSMSC, "SMSCS=uk", name+"=1")
		if _, warnings, err := new(Source).Load(); err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], want) {
			t.Errorf("%s: got %q, %v; want %s", name, warnings, err, want)
		}
	}
}

func TestKubernetesServiceVariablesAreNoMistake(t *testing.T) {
	mustLoad(t, anSMSC, "PORT=tcp://10.0.0.1:9280", "SERVICE_HOST=10.0.0.1", "SERVICE_PORT=9280", "SERVICE_PORT_HTTP=9280",
		"PORT_9280_TCP=tcp://10.0.0.1:9280", "PORT_9280_TCP_ADDR=10.0.0.1", "NATS_PORT=tcp://10.0.0.2:4222", "NATS_SERVICE_HOST=10.0.0.2")
}
