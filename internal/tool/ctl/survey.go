package ctl

import (
	"fmt"
	"strings"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/internal/tool/survey"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/smpp"
)

// survey runs ping --to. named says that the accounts have names in their settings.
func (c *pingCommand) survey(run *invocation, accounts []*config.Account, named bool) error {
	if len(accounts) > 1 {
		return usageError("--to sends real messages, so name the one account to try")
	}
	account := accounts[0]
	if account.Endpoint.Kind != config.KindSMPP {
		return usageError("--to finds the settings of an SMPP account; to try this one, use pushctl send --smsc")
	}
	to, err := mms.ParseAddress(c.To)
	if err != nil || to.Type != mms.AddressPLMN || number.Check(account.Destination(to.Value)) != nil {
		return usageError(fmt.Sprintf("--to %q is not a phone number, such as +358501234567", c.To))
	}
	if c.Wait <= 0 {
		return usageError("--wait must be a positive time, such as 30s")
	}
	s := survey.New(account, to.Value)
	var sessions []*smpp.Session
	for _, bind := range account.BindTypes() {
		session := c.bindAny(run, account, bind, s.OnDeliver)
		if session == nil {
			s.Stop()
			return &exitError{code: exitFailure}
		}
		defer c.unbind(run, session)
		sessions = append(sessions, session)
	}
	run.say(fmt.Sprintf("Sending two notifications to %s, and waiting up to %v for their receipts.", c.To, c.Wait))
	report, err := s.Run(run.ctx, sessions[0], sessions[len(sessions)-1], c.Wait)
	if err != nil {
		return err
	}
	prefix := "PUSHD_SMSC_"
	if named {
		prefix += strings.ToUpper(account.Name) + "_"
	}
	for i := range report.Settings {
		report.Settings[i].Name = prefix + report.Settings[i].Name
	}
	show(run.printer, report, surveyLines(report)...)
	if !report.OK {
		return &exitError{code: exitFailure}
	}
	return nil
}

func (c *pingCommand) bindAny(run *invocation, account *config.Account, bind smpp.BindType, onDeliver func(*smpp.Delivery)) *smpp.Session {
	for _, host := range account.Hosts() {
		settings := account.Session(host, bind)
		settings.OnDeliver = onDeliver
		session := c.bind(run, account, settings)
		if session != nil {
			return session
		}
	}
	return nil
}

// surveyLines puts each reason on a line of its own, so that the settings can be pasted.
func surveyLines(report survey.Report) (lines []string) {
	for _, segment := range report.Segments {
		name := fmt.Sprintf("segment %d of %d: ", segment.Part, segment.Parts)
		for _, refusal := range segment.Refusals {
			lines = append(lines, name+"refused "+refusal)
		}
		switch {
		case len(segment.States) > 0:
			lines = append(lines, fmt.Sprintf("%saccepted as %q; receipts: %s", name, segment.ID, strings.Join(segment.States, ", ")))
		case segment.Accepted:
			lines = append(lines, fmt.Sprintf("%saccepted as %q; no receipt", name, segment.ID))
		}
	}
	if len(report.Settings) > 0 {
		lines = append(lines, "", "These settings fit:")
	}
	for _, setting := range report.Settings {
		lines = append(lines, "# "+setting.Why, setting.Name+"="+setting.Value)
	}
	return append(append(lines, ""), report.Notes...)
}
