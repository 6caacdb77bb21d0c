package modem

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/pushd/pushd/internal/bearer/transfer"
)

// unlock returns the SIM's state, once the account's PIN has been entered if it is wanted.
func (c *conn) unlock(ctx context.Context) (string, error) {
	state, err := c.simState(ctx)
	if !errors.Is(err, errWantsPIN) {
		return state, err
	}
	if c.account.PIN == "" {
		return state, transfer.Advise(err, "Set PUSHD_SMSC_PIN, or turn the PIN off with the SIM in a phone.")
	}
	err = c.enterPIN(ctx)
	if err != nil {
		return state, err
	}
	err = c.awaitStart(ctx)
	if err != nil && !errors.Is(err, errNotRegistered) {
		return "took its PIN", err
	}
	return "ready, after its PIN", nil
}

// awaitStart gives a SIM that has just been unlocked the time to find its network.
func (c *conn) awaitStart(ctx context.Context) error {
	return poll(ctx, min(c.commandTimeout(), 20*time.Second), func() (passing bool, err error) {
		_, err = c.simState(ctx)
		if err == nil {
			_, err = c.registration(ctx)
		}
		return c.Alive().Err() == nil, err
	})
}

// enterPIN notes the try on disk first. Restarts would otherwise lock the SIM.
func (c *conn) enterPIN(ctx context.Context) error {
	if c.folder == "" {
		return transfer.Advise(fmt.Errorf("%w, which is not entered, since there is no folder to note the try in", errWantsPIN), "Set HOME for pushctl, or PUSHD_DATA_DIR for pushd.")
	}
	left, err := c.triesLeft(ctx)
	if err != nil {
		return err
	}
	if left == 0 || left == 1 {
		return transfer.Advise(fmt.Errorf("%w, and has only one try left, so none is made", errWantsPIN), "Enter the PIN with the SIM in a phone, which gives it three tries again.")
	}
	// The note holds for every modem, since a port's name can change and an IMEI be misread.
	// Errors name only its folder, as its own name would give the PIN away.
	notes := filepath.Join(c.folder, "pushd.pins-tried")
	note := filepath.Join(notes, digest(c.account.PIN))
	again := fmt.Sprintf("Check PUSHD_SMSC_PIN. If you are sure that it is right, remove %s to allow one more try.", notes)
	err = writeSynced(note, os.O_EXCL, "")
	if errors.Is(err, fs.ErrExist) {
		return transfer.Advise(fmt.Errorf("%w, and has not accepted this one before, so it is not tried again", errWantsPIN), again)
	}
	if err != nil {
		return fmt.Errorf("%w, which is not entered, since the try cannot be noted: %w", errWantsPIN, withoutName(err, notes))
	}
	// A stop waits for the result, or a right PIN would count as tried.
	_, err = c.command(context.WithoutCancel(ctx), `AT+CPIN="`+c.account.PIN+`"`)
	if err != nil {
		return transfer.Advise(fmt.Errorf("the SIM has not accepted the PIN, which is not tried again: %w", withoutPIN(err, c.account.PIN)), again)
	}
	return withoutName(os.Remove(note), notes)
}

// withoutPIN is for a modem that repeats a command in its refusal.
func withoutPIN(err error, pin string) error {
	return errors.New(strings.ReplaceAll(err.Error(), pin, "[PIN]"))
}

// triesLeft returns -1 if the modem does not tell. Makers have their own commands for it.
func (c *conn) triesLeft(ctx context.Context) (int, error) {
	for _, question := range []struct {
		command, name string
		field         int
	}{
		{`AT+CPINR="SIM PIN"`, "+CPINR", 1}, // TS 27.007 8.65
		{`AT+QPINC="SC"`, "+QPINC", 1},      // Quectel
		{"AT^CPIN?", "^CPIN", 3},            // Huawei
		{"AT+SPIC", "+SPIC", 0},             // SIMCom
	} {
		lines, err := c.optional(ctx, question.command)
		left := numberIn(lines.find(question.name).at(question.field))
		if err != nil || left >= 0 {
			return left, err
		}
	}
	return -1, nil
}

// withoutName puts a note's folder in place of its path.
func withoutName(err error, folder string) error {
	if pathErr, isPath := errors.AsType[*fs.PathError](err); isPath {
		return fmt.Errorf("%s: %w", folder, pathErr.Err)
	}
	return err
}
