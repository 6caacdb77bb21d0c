package ctl

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
)

type pingCommand struct {
	Name    string        `arg:"" optional:"" name:"account" help:"One of PUSHD_SMSCS. Default: all."`
	Account accountFlags  `embed:""`
	Timeout time.Duration `default:"10s" help:"How long each bind may take."`
	To      string        `type:"number" placeholder:"NUMBER" help:"Also send two notifications to this test phone, and print the settings that fit the account."`
	Wait    time.Duration `default:"30s" help:"With --to, how long to wait for receipts."`
}

type pingResult struct {
	SMSC         string  `json:"smsc"`
	Addr         string  `json:"addr"`
	Bind         string  `json:"bind"`
	OK           bool    `json:"ok"`
	Milliseconds float64 `json:"milliseconds"`
	Error        string  `json:"error,omitempty"`
	Advice       string  `json:"advice,omitempty"`
	// Details is what a modem or a SIP proxy says of itself.
	Details map[string]string `json:"details,omitempty"`
}

func (c *pingCommand) Run(run *invocation) error {
	err := c.Account.findEmulator(run)
	if err != nil {
		return err
	}
	cfg, err := c.Account.load(run)
	if err != nil {
		return err
	}
	accounts := slices.DeleteFunc(cfg.Accounts, func(a *config.Account) bool { return c.Name != "" && !strings.EqualFold(c.Name, a.Name) })
	if len(accounts) == 0 {
		return usageError("no such account is set; give --smsc HOST:PORT, or set PUSHD_SMSC_ADDR")
	}
	if c.To != "" {
		return c.survey(run, accounts, len(cfg.SMSCS) > 0)
	}
	var outcome error
	for _, account := range accounts {
		works := c.ping(run, cfg, account)
		if !works {
			outcome = &exitError{code: exitFailure}
		}
	}
	return outcome
}

func (c *pingCommand) ping(run *invocation, cfg *config.Config, account *config.Account) (works bool) {
	if link := newTransferLink(run, cfg, account); link != nil {
		return c.describe(run, account, link)
	}
	works = true
	for _, host := range account.Hosts() {
		for _, bind := range account.BindTypes() {
			session := c.bind(run, account, account.Session(host, bind))
			works = works && session != nil
			c.unbind(run, session)
		}
	}
	return works
}

// bind prints how it went, and returns nil if it failed.
func (c *pingCommand) bind(run *invocation, account *config.Account, settings smpp.Config) *smpp.Session {
	ctx, cancel := context.WithTimeout(run.ctx, c.Timeout)
	defer cancel()
	began := time.Now()
	session, err := dial(ctx, settings)
	result := pingResult{SMSC: account.Name, Addr: settings.Addr, Bind: settings.Bind.String(), OK: err == nil}
	result.Milliseconds = float64(time.Since(began).Microseconds()) / 1000
	if err != nil {
		result.Error, result.Advice = err.Error(), advise(err, settings)
	}
	show(run.printer, result, result.lines()...)
	return session
}

// unbind takes a session that may be nil.
func (c *pingCommand) unbind(run *invocation, session *smpp.Session) {
	if session == nil {
		return
	}
	ctx, cancel := context.WithTimeout(run.ctx, c.Timeout)
	defer cancel()
	_ = session.Unbind(ctx) // the bind is what was asked about
}

func (r pingResult) lines() []string {
	if r.OK {
		return []string{fmt.Sprintf("%s: bound to %s as %s in %.1f ms", r.SMSC, r.Addr, r.Bind, r.Milliseconds)}
	}
	lines := []string{fmt.Sprintf("%s: no bind to %s as %s: %s", r.SMSC, r.Addr, r.Bind, r.Error)}
	if r.Advice != "" {
		lines = append(lines, "    "+r.Advice)
	}
	return lines
}

func advise(err error, settings smpp.Config) string {
	if refusal, ok := errors.AsType[*smpp.BindError](err); ok {
		switch refusal.Status {
		case smpp.StatusInvalidPassword, smpp.StatusInvalidSystemID:
			return "Check PUSHD_SMSC_SYSTEM_ID and PUSHD_SMSC_PASSWORD. Repeated tries may lock the account."
		case smpp.StatusInvalidSystemType:
			return "Ask the carrier for PUSHD_SMSC_SYSTEM_TYPE."
		case smpp.StatusAlreadyBound:
			return "The account has as many binds as it may; a running pushd may hold them."
		default:
			return "Ask the carrier whether this host's address, these credentials and this bind type (PUSHD_SMSC_BIND) are allowed, and whether the bind needs PUSHD_SMSC_BIND_TON and _NPI."
		}
	}
	_, unknownHost := errors.AsType[*net.DNSError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case unknownHost:
		return "The host name does not resolve."
	case untrusted:
		return "Set PUSHD_SMSC_TLS_CA to the carrier's authority, or PUSHD_SMSC_TLS_SERVER_NAME to the name in its certificate."
	case errors.Is(err, smpp.ErrTLSMismatch) && settings.TLS != nil:
		return "Ask the carrier for its TLS port, or leave out --tls, PUSHD_SMSC_TLS and the other PUSHD_SMSC_TLS_ settings."
	case errors.Is(err, smpp.ErrTLSMismatch):
		return "Try --tls or PUSHD_SMSC_TLS=true. An SMSC also hangs up if it does not allow this host's address."
	case errors.Is(err, syscall.ECONNREFUSED):
		return "Nothing listens on that port."
	case errors.Is(err, context.DeadlineExceeded) || errors.Is(err, smpp.ErrTimeout):
		return "Nothing answered. A firewall may drop this host's traffic, or the port may not speak SMPP."
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET):
		return "The SMSC hung up. It may expect a client certificate (PUSHD_SMSC_TLS_CERT), or not allow this host's address."
	default:
		return ""
	}
}
