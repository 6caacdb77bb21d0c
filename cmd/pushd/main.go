// Command pushd tells phones that they have an MMS: it takes encoded PDUs from
// NATS and submits them to an SMSC as WAP pushes.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/daemon"
	"github.com/pushd/pushd/internal/tool/printable"
	"github.com/pushd/pushd/internal/version"
)

func main() {
	// First of all, since by default SIGHUP kills. One that comes during the start waits here.
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)

	flags := flag.NewFlagSet("pushd", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	envFile := flags.String("env-file", "", "")
	inSandbox := flags.Bool("sandbox", false, "")
	checkOnly := flags.Bool("check", false, "")
	allowWarnings := flags.Bool("allow-warnings", false, "")
	healthOnly := flags.Bool("health", false, "")
	showVersion := flags.Bool("version", false, "")
	err := flags.Parse(os.Args[1:])
	settings := config.Source{EnvFile: *envFile, NeedsSMSC: !*inSandbox}
	switch {
	case errors.Is(err, flag.ErrHelp):
		printHelp(os.Stdout)
	case err != nil:
		exitOn(fmt.Errorf("%w; see --help", err), exitUsage)
	case flags.NArg() > 0:
		exitOn(fmt.Errorf("unexpected argument %q; see --help", flags.Arg(0)), exitUsage)
	case *showVersion:
		fmt.Println("pushd", version.String())
	case *healthOnly:
		exitOn(checkHealth(settings), exitFailure)
	case *checkOnly:
		exitOn(checkSettings(settings, *allowWarnings), exitFailure)
	default:
		exitOn(run(settings, *inSandbox, hangups), exitFailure)
	}
}

// Exit codes.
const (
	exitFailure = 1
	exitUsage   = 2
)

func exitOn(err error, code int) {
	if err == nil {
		return
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		fmt.Fprintln(os.Stderr, "pushd:", printable.Line(line))
	}
	os.Exit(code)
}

func checkSettings(settings config.Source, allowWarnings bool) error {
	cfg, warnings, err := settings.Load()
	if err == nil {
		err = daemon.CheckHistory(cfg)
	}
	printWarnings(warnings)
	switch {
	case err != nil:
		return err
	case len(warnings) == 0:
		fmt.Println("The settings are valid.")
	case allowWarnings:
		fmt.Println("pushd can start, but see the warnings.")
	default:
		return errors.New("correct what the warnings name; pushd would start, but perhaps not as you meant")
	}
	return nil
}

func printWarnings(warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "pushd: warning:", printable.Line(warning))
	}
}
