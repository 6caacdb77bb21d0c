package ctl

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/tool/printable"
	"github.com/pushd/pushd/smpp"
)

// accountFlags stand in for the PUSHD_SMSC_ settings.
type accountFlags struct {
	SMSC       string `name:"smsc" placeholder:"ADDRESS" help:"Use this SMSC (HOST:PORT), emulator://HOST:PORT, modem:/dev/ttyUSB2, modem://HOST:PORT or sip://PROXY?domain=D&listen=IP:PORT directly. The other PUSHD_SMSC_ settings apply."`
	Emulator   bool   `help:"Use the Android emulator that runs on this machine."`
	SystemID   string `placeholder:"NAME" help:"PUSHD_SMSC_SYSTEM_ID."`
	Password   string `placeholder:"TEXT" help:"PUSHD_SMSC_PASSWORD, which is safer: other users can see a flag."`
	SystemType string `placeholder:"TYPE" help:"PUSHD_SMSC_SYSTEM_TYPE."`
	Bind       string `placeholder:"TYPE" help:"PUSHD_SMSC_BIND."`
	TLS        bool   `name:"tls" help:"PUSHD_SMSC_TLS."`
	Framing    string `placeholder:"udh" help:"PUSHD_SMSC_FRAMING."`
	DCS        string `name:"dcs" placeholder:"0x04" help:"PUSHD_SMSC_DCS."`
}

// load reads the settings, with the flags in their place.
func (f accountFlags) load(run *invocation) (*config.Config, error) {
	settings := run.settings
	settings.OneAccount = f.SMSC != ""
	settings.Flags = map[string]string{
		"PUSHD_SMSC_ADDR": f.SMSC, "PUSHD_SMSC_SYSTEM_ID": f.SystemID, "PUSHD_SMSC_PASSWORD": f.Password, "PUSHD_SMSC_SYSTEM_TYPE": f.SystemType,
		"PUSHD_SMSC_BIND": f.Bind, "PUSHD_SMSC_FRAMING": f.Framing, "PUSHD_SMSC_DCS": f.DCS,
	}
	if f.TLS {
		settings.Flags["PUSHD_SMSC_TLS"] = "true"
	}
	maps.Copy(settings.Flags, run.settings.Flags)
	cfg, warnings, err := settings.Load()
	for _, warning := range warnings {
		fmt.Fprintln(run.errOut, "pushctl: warning:", printable.Line(warning))
	}
	return cfg, err
}

// dial binds without taking receipts away from a daemon on the same account:
// whatever the SMSC delivers, it is asked to keep.
func dial(ctx context.Context, settings smpp.Config) (*smpp.Session, error) {
	if settings.OnDeliver == nil {
		settings.OnDeliver = func(d *smpp.Delivery) { d.Respond(smpp.StatusReceiverTemporaryError) }
	}
	return smpp.Dial(ctx, settings)
}

// dialAny binds to the first of an account's hosts that will have it.
func dialAny(ctx context.Context, account *config.Account, settings func(host string) smpp.Config) (*smpp.Session, string, error) {
	var failures []error
	for _, host := range account.Hosts() {
		session, err := dial(ctx, settings(host))
		if err == nil {
			return session, host, nil
		}
		failures = append(failures, err)
	}
	return nil, "", errors.Join(failures...)
}
