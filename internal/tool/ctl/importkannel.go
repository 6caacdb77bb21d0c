package ctl

import (
	"fmt"
	"io"
	"strings"

	"github.com/pushd/pushd/internal/tool/kannelconf"
	"github.com/pushd/pushd/internal/tool/printable"
)

type importKannelCommand struct {
	File string `arg:"" help:"Kannel's configuration, such as /etc/kannel/kannel.conf."`
}

func (c *importKannelCommand) Run(run *invocation) error {
	result, err := kannelconf.Import(c.File)
	if err != nil {
		return err
	}
	if run.json {
		show(run.printer, result)
	} else {
		_, err = io.WriteString(run.out, result.Settings)
	}
	if err != nil {
		return err
	}
	counts := map[kannelconf.Kind]int{}
	for _, note := range result.Notes {
		counts[note.Kind]++
		if note.Kind == kannelconf.Wider {
			fmt.Fprintln(run.errOut, "wider than Kannel:", printable.Line(note.String()))
		}
	}
	fmt.Fprintf(run.errOut, "The end of the output lists what was not carried over: %d wider, %d different and %d unused.\n",
		counts[kannelconf.Wider], counts[kannelconf.Differs], counts[kannelconf.Unused])
	if len(result.Problems) > 0 {
		return &exitError{exitFailure, "the settings are not ready:\n" + strings.Join(result.Problems, "\n")}
	}
	fmt.Fprintln(run.errOut, "The settings pass pushd --check. Read that list, and then try the accounts with pushctl --env-file FILE ping.")
	return nil
}
