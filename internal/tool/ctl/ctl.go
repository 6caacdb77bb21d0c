// Package ctl is pushctl's commands.
package ctl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/kong"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/tool/printable"
	"github.com/pushd/pushd/internal/version"
)

// Exit codes.
const (
	exitFailure   = 1
	exitUsage     = 2
	exitUndecided = 3 // the wait ended first; the push may still go
)

type commands struct {
	JSON    bool             `help:"Print JSON, one value on each line."`
	NATSURL string           `name:"nats-url" placeholder:"URL" help:"The bus. Default: PUSHD_NATS_URL, or the embedded server at PUSHD_NATS_LISTEN."`
	EnvFile string           `placeholder:"FILE" help:"A file of settings, which override the environment. Default: PUSHD_ENV_FILE."`
	Version kong.VersionFlag `help:"Print the version and exit."`

	Send   sendCommand   `cmd:"" help:"Send a PDU file, or one built from flags, and wait for the outcome."`
	Decode decodeCommand `cmd:"" help:"Explain a PDU, a push, its segments or a modem's reply, layer by layer."`
	Encode encodeCommand `cmd:"" help:"Build a PDU, a push, its segments, submit_sm or TPDUs for AT+CMGS."`
	Status statusCommand `cmd:"" help:"Show the history of a push, or of every push to a handset."`
	Watch  watchCommand  `cmd:"" help:"Show status events as they happen."`
	Cancel cancelCommand `cmd:"" help:"Stop a push that is still waiting, and its resends."`
	Failed failedCommand `cmd:"" help:"List the rejected, failed and expired pushes that are kept."`
	Replay replayCommand `cmd:"" help:"Publish rejected, failed or expired pushes again."`
	Ping   pingCommand   `cmd:"" help:"Connect to each account, and explain a refusal. With --to, find the settings that fit one."`
	Bench  benchCommand  `cmd:"" help:"Offer a bounded load, and report rate, latency, loss and repeats."`

	historyCommands
	controlCommands

	ImportKannel importKannelCommand `cmd:"" help:"Print a settings file from a Kannel configuration, and list what it cannot carry over."`
	Completion   completionCommand   `cmd:"" help:"Print the completion script for a shell."`
}

// invocation is what every command is given.
type invocation struct {
	ctx      context.Context
	settings config.Source
	in       io.Reader
	errOut   io.Writer
	printer
}

// exitError ends the program with a particular code.
type exitError struct {
	code    int
	message string // empty where the output has said it
}

func (e *exitError) Error() string { return e.message }

func usageError(message string) error { return &exitError{exitUsage, message} }

// Run carries out a command line, and returns the exit code.
func Run(ctx context.Context, args []string, in io.Reader, out, errOut io.Writer) int {
	var line commands
	helped := false
	parser := kong.Must(&line, append(valueReaders(),
		kong.Name("pushctl"),
		kong.Description("Send WAP pushes through pushd, and see what became of them. It reads the same PUSHD_ settings as the daemon; flags override them."),
		kong.Vars{"version": "pushctl " + version.String()},
		kong.Writers(out, errOut),
		kong.Exit(func(int) { helped = true }),
	)...)
	if len(args) == 0 {
		args = []string{"--help"}
	}
	damaged := slices.IndexFunc(args, func(arg string) bool { return !utf8.ValidString(arg) })
	parsed, err := parser.Parse(args)
	switch {
	case helped:
		return 0
	case damaged >= 0: // the parser would replace the octets, and say nothing
		err = usageError(fmt.Sprintf("argument %d is not UTF-8 text", damaged+1))
	case err != nil:
		err = usageError(err.Error() + "; see --help")
	default:
		settings := config.Source{EnvFile: line.EnvFile, Flags: map[string]string{"PUSHD_NATS_URL": line.NATSURL}}
		err = parsed.Run(&invocation{ctx: ctx, settings: settings, in: in, errOut: errOut, printer: printer{out: out, json: line.JSON}})
	}
	if err == nil {
		return 0
	}
	for text := range strings.Lines(err.Error()) {
		fmt.Fprintln(errOut, "pushctl:", printable.Line(strings.TrimSuffix(text, "\n")))
	}
	if exit, ok := errors.AsType[*exitError](err); ok {
		return exit.code
	}
	return exitFailure
}
