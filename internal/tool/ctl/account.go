package ctl

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/smpp"
)

// accountFlags stand in for the PUSHD_SMSC_ settings.
type accountFlags struct {
	SMSC       string `name:"smsc" placeholder:"HOST:PORT" help:"Bind to this SMSC directly. The other PUSHD_SMSC_ settings apply."`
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
	flags := map[string]string{
		"SMSC_ADDR": f.SMSC, "SMSC_SYSTEM_ID": f.SystemID, "SMSC_PASSWORD": f.Password, "SMSC_SYSTEM_TYPE": f.SystemType,
		"SMSC_BIND": f.Bind, "SMSC_FRAMING": f.Framing, "SMSC_DCS": f.DCS,
	}
	if f.TLS {
		flags["SMSC_TLS"] = "true"
	}
	if err := override(flags); err != nil {
		return nil, err
	}
	named := os.Getenv("PUSHD_SMSCS") != ""
	if f.SMSC != "" {
		err := errors.Join(os.Unsetenv("PUSHD_SMSCS"), os.Unsetenv("PUSHD_SMSC_FALLBACK"))
		if err != nil {
			return nil, err
		}
	}
	cfg, warnings, err := config.Load()
	if !named || f.SMSC == "" { // otherwise the accounts' variables would look unknown
		for _, warning := range warnings {
			fmt.Fprintln(run.errOut, "pushctl: warning:", warning)
		}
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
