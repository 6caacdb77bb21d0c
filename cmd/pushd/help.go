package main

import (
	"fmt"
	"io"

	"github.com/pushd/pushd/internal/config"
)

const usage = `Usage: pushd [flags]

pushd takes MMS notifications from NATS and submits them to an SMSC as WAP pushes.

Flags:
  --env-file FILE   read settings from this file too, and again on SIGHUP
  --sandbox         run against a simulated SMSC and handset, keeping nothing
  --check           report every wrong setting and unknown name, and exit
  --allow-warnings  with --check, fail only if pushd could not start
  --health          exit with 0 if the pushd at PUSHD_HTTP_ADDR takes publishes
  --version         print the version and exit
  --help            print this and exit

Settings, from the environment or the file:
`

func printHelp(out io.Writer) {
	fmt.Fprint(out, usage)
	for _, setting := range config.Settings() {
		name := setting.Name
		if setting.Default != "" {
			name += " (default " + setting.Default + ")"
		}
		fmt.Fprintf(out, "  %s\n      %s\n", name, setting.Meaning)
	}
}
