package main

import (
	"fmt"
	"io"

	"github.com/pushd/pushd/internal/config"
)

const usage = `pushd takes MMS notifications from NATS and submits them to an SMSC as WAP pushes.

Flags:
  --sandbox   run against a simulated SMSC and handset, keeping nothing
  --check     validate the settings and exit
  --health    exit with 0 if the pushd at PUSHD_HTTP_ADDR takes publishes
  --version   print the version and exit
  --help      print this and exit

Settings, from the environment:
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
