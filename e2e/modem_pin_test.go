package e2e

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/modemsim"
	"github.com/pushd/pushd/internal/testing/rig"
)

// The PINs are long, so that no port or time has their digits.
const (
	modemPIN      = "73915482"
	modemWrongPIN = "64028197"
)

func modemExpectPINs(t *testing.T, modem *modemsim.Modem, want int, output string) {
	t.Helper()
	if entered := modemCommands(modem, "AT+CPIN="); len(entered) != want {
		t.Errorf("want %d PINs, and the modem got %q", want, entered)
	}
	if strings.Contains(output, modemPIN) || strings.Contains(output, modemWrongPIN) {
		t.Errorf("a PIN shows in:\n%s", output)
	}
}

func TestModemGetsTheRightPINAfterEachPowerUp(t *testing.T) {
	t.Parallel()
	config := modemsim.Config{PIN: modemPIN, Answers: map[string]string{"ATE0": "OK"}} // it echoes the PIN
	d, modem := startOnModem(t, config, rig.Settings{"SMSC_PIN": modemPIN, "LOG_LEVEL": "debug"})
	modemDelivers(t, d, "before")
	modem.Unplug()
	modem.Plug()
	modemDelivers(t, d, "after")
	modemExpectPINs(t, modem, 2, d.Output())
}

func TestModemGetsAWrongPINOnce(t *testing.T) {
	t.Parallel()
	config := modemsim.Config{PIN: modemPIN, Answers: map[string]string{"ATE0": "OK", `AT+CPINR="SIM PIN"`: "ERROR"}}
	d, modem := startOnModem(t, config, rig.Settings{"SMSC_PIN": modemWrongPIN, "LOG_LEVEL": "debug"})
	d.WaitOutput("has not accepted the PIN")
	rig.Until(t, "a second connection to turn to the PIN", func() bool { return len(modemCommands(modem, "AT+CPINR")) > 1 })
	d.Kill()
	modemExpectPINs(t, modem, 1, d.Output())

	d.Restart()
	marker := regexp.MustCompile(regexp.QuoteMeta(d.Settings["DATA_DIR"]) + `\S*pin[\w-]*`)
	rig.Until(t, "the log to name the file", func() bool { return marker.MatchString(d.Output()) })
	_, err := os.Stat(marker.FindString(d.Output()))
	rig.Must(t, err)
	d.Stop()
	modemExpectPINs(t, modem, 1, d.Output())

	d.Settings["SMSC_PIN"] = modemPIN
	d.Restart()
	modemDelivers(t, d, "n")
	modemExpectPINs(t, modem, 2, d.Output())
}

func TestModemPingEntersAPINOnce(t *testing.T) {
	t.Parallel()
	const enter = `AT+CPIN="` + modemPIN + `"`
	for name, c := range map[string]struct {
		modem         modemsim.Config
		code, entered int
		want          string
	}{
		"right":      {modemsim.Config{PIN: modemPIN}, 0, 1, modemsim.Operator},
		"not needed": {modemsim.Config{}, 0, 0, modemsim.Operator},
		"wrong":      {modemsim.Config{PIN: modemWrongPIN}, 1, 1, "has not accepted"},
		"quoted":     {modemsim.Config{PIN: modemPIN, Answers: map[string]string{enter: "+CME ERROR: bad " + enter}}, 1, 1, "has not accepted"},
		"last try":   {modemsim.Config{PIN: modemPIN, WrongPINs: 2}, 1, 0, "one try"},
		"blocked":    {modemsim.Config{PIN: modemPIN, WrongPINs: 3}, 1, 0, "PUK"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			modem := modemsim.Start(t, c.modem)
			for range 2 {
				got := modemCtl(t, modem, rig.Settings{"SMSC_PIN": modemPIN}, "ping")
				expectRun(t, got, c.code, c.want)
				modemExpectPINs(t, modem, c.entered, got.Stdout)
			}
		})
	}
}

// A modem that has just started says such lines, with no prefix, at any time.
func TestModemNoiseEarnsAWrongPINNoSecondTry(t *testing.T) {
	t.Parallel()
	modem := modemsim.Start(t, modemsim.Config{PIN: modemPIN, Noise: []string{"RDY"}, Answers: map[string]string{`AT+CPINR="SIM PIN"`: "ERROR"}})
	for range 2 {
		got := modemCtl(t, modem, rig.Settings{"SMSC_PIN": modemWrongPIN}, "ping")
		expectRun(t, got, 1, "has not accepted")
		modemExpectPINs(t, modem, 1, got.Stdout)
		modem.SetNoise()
	}
}
