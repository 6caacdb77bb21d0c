package main

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/config"
)

const healthTimeout = 4 * time.Second

// checkHealth asks the daemon that runs with the same settings, since the
// container image holds no other HTTP client. A wrong setting elsewhere does not
// count: the daemon has refused to reload it, and is still well.
func checkHealth(settings config.Source) error {
	addr, addrErr := settings.Lookup("PUSHD_HTTP_ADDR")
	certificate, certificateErr := settings.Lookup("PUSHD_HTTP_TLS_CERT")
	err := cmp.Or(addrErr, certificateErr)
	if err != nil {
		return err
	}
	host, port, err := net.SplitHostPort(addr)
	if err != nil {
		return fmt.Errorf("PUSHD_HTTP_ADDR: %w", err)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	scheme := "http"
	if certificate != "" {
		scheme = "https"
	}
	// The certificate names the public host, and this request holds no secret.
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	client := &http.Client{Transport: transport, Timeout: healthTimeout}
	response, err := client.Get(scheme + "://" + net.JoinHostPort(host, port) + "/healthz")
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(io.LimitReader(response.Body, 200)) // the status is enough without it
		return fmt.Errorf("%s: %s", response.Status, strings.TrimSpace(string(reason)))
	}
	return nil
}
