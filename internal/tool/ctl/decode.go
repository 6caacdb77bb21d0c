package ctl

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"syscall"

	"github.com/pushd/pushd/internal/tool/explain"
	"github.com/pushd/pushd/internal/tool/paste"
)

type decodeCommand struct {
	Inputs []string `arg:"" optional:"" name:"input" sep:"none" help:"Files, - for standard input (the default), or the hex itself. Segments may come in any order."`
	Layer  string   `enum:",smpp,rp,tpdu,smsc-tpdu,bare-tpdu,udh,wsp,mms,wbxml" default:"" placeholder:"LAYER" help:"Read it as smpp, rp, tpdu, smsc-tpdu, bare-tpdu, udh, wsp, mms or wbxml. Default: found from the octets."`
	Full   bool     `help:"Show every octet of a long field, and all of a long value."`
}

// Help is shown by kong.
func (*decodeCommand) Help() string {
	return "It reads binary, hex, dumps from xxd or Wireshark, base64, percent-encoding and a modem's +CMGR or +CDS reply. What --json prints can be edited and given to encode."
}

func (c *decodeCommand) Run(run *invocation) error {
	inputs, err := gatherInputs(c.Inputs, run)
	if err != nil {
		return err
	}
	report, err := explain.Several(inputs, c.Layer)
	if err != nil && explain.IsJSON(inputs[0].Data) {
		return errors.New("this is JSON, not a PDU; encode reads what decode --json prints")
	}
	if err != nil {
		return err
	}
	var lines []string
	if !run.json {
		lines = reportLines(report, c.Full)
	}
	show(run.printer, report, lines...)
	if p := report.Problem; p != nil {
		return fmt.Errorf("%s is broken at offset %d: %s", report.Layers[p.Layer].Title, p.Offset, p.Reason)
	}
	return nil
}

var (
	// looseOctets is an argument that is part of unquoted, spaced hex.
	looseOctets = regexp.MustCompile(`^(?i)(?:0x)?[0-9a-f]{1,4},?$`)
	// fileLike is an argument that was surely not meant as octets.
	fileLike = regexp.MustCompile(`^[^%\s]*\.[^%\s]*$|^[/~]`)
)

// gatherInputs reads each argument as a file if there is one, and else as pasted text.
func gatherInputs(args []string, run *invocation) (inputs []explain.Input, err error) {
	if len(args) == 0 {
		if file, ok := run.in.(*os.File); ok && isTerminal(file) {
			fmt.Fprintln(run.errOut, "pushctl: paste the octets, then press Ctrl-D")
		}
		args = []string{"-"}
	}
	loose := false
	for i, arg := range args {
		input := explain.Input{Name: arg}
		input.Data, err = readUpTo(paste.MaxSize, arg, run.in)
		absent := errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENAMETOOLONG) || errors.Is(err, syscall.EINVAL)
		wasLoose := loose
		loose = absent && looseOctets.MatchString(arg)
		switch {
		case loose && wasLoose:
			last := &inputs[len(inputs)-1]
			last.Data = append(last.Data, " "+arg...)
			continue
		case absent && !fileLike.MatchString(arg):
			input = explain.Input{Name: fmt.Sprintf("argument %d", i+1), Data: []byte(arg)}
			if strings.Trim(arg, "0123456789abcdefABCDEFx:, ") != "" {
				input.Name += " is no file"
			}
		case err != nil:
			return nil, err
		case arg == "-":
			input.Name = "standard input"
		}
		inputs = append(inputs, input)
	}
	return inputs, nil
}

func isTerminal(file *os.File) bool {
	info, err := file.Stat()
	null, _ := os.Stat(os.DevNull)
	return err == nil && info.Mode()&fs.ModeCharDevice != 0 && !os.SameFile(info, null)
}
