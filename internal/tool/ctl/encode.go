package ctl

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pushd/pushd/dcs"
	"github.com/pushd/pushd/internal/codec/wbxml"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/internal/tool/compose"
	"github.com/pushd/pushd/internal/tool/explain"
	"github.com/pushd/pushd/internal/tool/printable"
	"github.com/pushd/pushd/mms"
	"github.com/pushd/pushd/wsppush"
)

type encodeCommand struct {
	File        string `arg:"" optional:"" help:"A PDU in any form that decode reads, the JSON that decode prints, or - for standard input."`
	Layer       string `enum:",pdu,wsp,udh,smpp,tpdu,deliver" default:"" placeholder:"LAYER" help:"pdu, wsp (the push), udh (the segments), smpp (submit_sm), tpdu (SMS-SUBMIT for AT+CMGS) or deliver (SMS-DELIVER for an emulator). Default: the input's own."`
	Format      string `enum:",hex,base64,binary" default:"" placeholder:"FORMAT" help:"hex, base64 or binary. Default: hex, or binary with --output."`
	Output      string `short:"o" placeholder:"FILE" help:"Write to this file."`
	ContentType string `placeholder:"TYPE" help:"Of a file that is other content, such as text/vnd.wap.si."`

	PDU    compose.Fields `embed:""`
	Sign   signFlags      `embed:"" group:"Provisioning"`
	Layers layerFlags     `embed:"" group:"Outer layers"`
}

type layerFlags struct {
	TID           string `name:"tid" placeholder:"1" help:"wsp: the transaction id."`
	AppID         string `name:"app-id" placeholder:"ID" help:"wsp: the application id, as a number, a URI or none."`
	Spelled       bool   `help:"wsp: spell out the content type."`
	Reference     string `placeholder:"N" help:"udh: the number that ties segments together. Default: derived from the push."`
	Reference16   bool   `name:"reference16" help:"udh: use a 16-bit reference."`
	To            string `type:"number" placeholder:"NUMBER" help:"smpp, tpdu: the handset."`
	DCS           string `name:"dcs" placeholder:"0x04" help:"smpp, tpdu, deliver: an 8-bit coding, such as 0xF5. For a text, such as 0x08."`
	Source        string `type:"sender" placeholder:"ADDRESS" help:"smpp, deliver: the sender. Default for deliver: 1000."`
	ServiceCentre string `type:"number" placeholder:"NUMBER" help:"tpdu, deliver: the SMSC's number. Default: none, which to a modem means the SIM's."`
	Timestamp     moment `placeholder:"TIME" help:"deliver: when the SMSC took it, in RFC 3339. Default: now."`
}

// encodedPDU is a line of encode --json.
type encodedPDU struct {
	Kind       string `json:"kind"`
	Octets     string `json:"octets"`
	CMGSLength int    `json:"cmgs_length,omitempty"`
}

func (c *encodeCommand) Run(run *invocation) error {
	if run.json && (c.Format != "" || c.Output != "") {
		return usageError("--json prints hex; leave out --format and --output")
	}
	options, err := c.Layers.options()
	if err != nil {
		return usageError(err.Error())
	}
	if c.Sign.given() {
		c.Layer = cmp.Or(c.Layer, explain.KindWSP)
		if c.Layer == "pdu" {
			return usageError("the signature is in the push, which --layer pdu leaves out")
		}
	}
	if c.PDU.IsText() && c.File == "" && c.ContentType == "" && !c.Sign.given() {
		return c.encodeText(run, options)
	}
	if options.Coding != nil && dcs.DecodeSMS(*options.Coding).Alphabet != dcs.EightBit {
		return usageError(fmt.Sprintf("--dcs %s is text, and a push needs an 8-bit coding such as 0x04 or 0xF5", c.Layers.DCS))
	}
	report, err := c.read(run)
	if err != nil {
		return err
	}
	if err := c.checkFlags(cmp.Or(c.Layer, report.Outermost()), options); err != nil {
		return err
	}
	pdus, err := report.Encode(c.Layer, options)
	if errors.Is(err, explain.ErrNoRecipient) {
		return usageError(err.Error() + "; give --to")
	}
	if err != nil {
		return err
	}
	warnings := report.Objections
	if p := report.Problem; p != nil {
		warnings = append(warnings, fmt.Sprintf("%s is broken at offset %d: %s", report.Layers[p.Layer].Title, p.Offset, p.Reason))
	}
	if report.Incomplete {
		warnings = append(warnings, "segments are missing, or differ in their reference or address")
	}
	for _, warning := range warnings {
		fmt.Fprintln(run.errOut, "pushctl: warning:", printable.Line(warning))
	}
	return c.write(run, pdus)
}

func (c *encodeCommand) encodeText(run *invocation, options explain.Options) error {
	if !slices.Contains([]string{explain.KindSMPP, explain.KindTPDU, explain.KindDeliver}, c.Layer) {
		return usageError("--text alone is a plain SMS, which needs --layer smpp, tpdu or deliver")
	}
	err := c.checkFlags(c.Layer, options)
	if err != nil {
		return err
	}
	pdus, err := explain.EncodeText([]byte(c.PDU.Text), c.Layer, options)
	if errors.Is(err, explain.ErrNoRecipient) {
		return usageError(err.Error() + "; give --to")
	}
	if err != nil {
		return usageError(err.Error())
	}
	return c.write(run, pdus)
}

func (c *encodeCommand) read(run *invocation) (explain.Report, error) {
	switch {
	case c.File == "" && c.ContentType != "":
		return explain.Report{}, usageError("--content-type describes a file; what the flags build has its own type")
	case c.File == "":
		content, err := c.PDU.Build(c.Layers.To, compose.AsFlag)
		if err != nil {
			return explain.Report{}, usageError(err.Error())
		}
		return c.explainSealed(run, content)
	case c.PDU.Given():
		return explain.Report{}, usageError("the flags that build a PDU cannot change a file; edit what decode --json prints instead")
	}
	inputs, err := gatherInputs([]string{c.File}, run)
	if err != nil {
		return explain.Report{}, err
	}
	content := compose.Content{Type: cmp.Or(c.ContentType, wbxml.Provisioning.TypeOf(inputs[0].Data)), Body: inputs[0].Data}
	switch {
	// WBXML is left to decode's judgement, since another layer may start as it does.
	case c.ContentType != "" || c.Sign.given() || content.Type == wbxml.Provisioning.TextType:
		return c.explainSealed(run, content)
	case explain.IsJSON(inputs[0].Data):
		return explain.FromJSON(inputs[0].Data)
	}
	report, err := explain.Several(inputs, "")
	if err != nil && strings.Contains(err.Error(), "--layer") {
		err = fmt.Errorf("%w\nthat --layer is decode's: pipe decode --json --layer LAYER to encode -", err)
	}
	return report, err
}

func (c *encodeCommand) explainSealed(run *invocation, content compose.Content) (explain.Report, error) {
	sealed, err := c.Sign.seal(run, c.File, content)
	if err != nil {
		return explain.Report{}, err
	}
	return explainContent(sealed.Type, sealed.Body)
}

// explainContent compiles the XML of an SI or SL, as the daemon does.
func explainContent(contentType string, body []byte) (explain.Report, error) {
	if contentType == "" {
		return explain.Content("", body), nil
	}
	parsed, err := wsppush.ParseContentType(contentType)
	if err != nil {
		return explain.Report{}, usageError(err.Error())
	}
	if language := wbxml.ForText(parsed.MediaType()); language == wbxml.SI || language == wbxml.SL {
		charset, _ := parsed.Param("charset")
		if body, err = language.Compile(body, charset); err != nil {
			return explain.Report{}, err
		}
		contentType = language.BinaryType
	}
	if len(body) == 0 {
		return explain.Report{}, errors.New("the content is empty")
	}
	return explain.Content(contentType, body), nil
}

func (f layerFlags) options() (o explain.Options, err error) {
	o = explain.Options{AppID: f.AppID, Spelled: f.Spelled, Reference16: f.Reference16, Source: f.Source, SMSC: f.ServiceCentre, Timestamp: time.Time(f.Timestamp)}
	if f.To != "" {
		address, err := mms.ParseAddress(f.To)
		if err != nil || address.Type != mms.AddressPLMN {
			return o, fmt.Errorf("--to %.40q is not a phone number", f.To)
		}
		o.To = address.Value
	}
	var errs [4]error
	o.TransactionID, errs[0] = numberFlag[byte]("--tid", f.TID)
	o.Reference, errs[1] = numberFlag[uint16]("--reference", f.Reference)
	o.Coding, errs[2] = numberFlag[byte]("--dcs", f.DCS)
	_, errs[3] = wsppush.ParseAppID(f.AppID)
	switch {
	case o.SMSC != "" && number.Check(o.SMSC) != nil:
		return o, fmt.Errorf("--service-centre %.40q is not a phone number", o.SMSC)
	case o.Reference != nil && *o.Reference > 255 && !f.Reference16:
		return o, errors.New("a --reference above 255 needs --reference16")
	}
	return o, errors.Join(errs[:]...)
}

func numberFlag[T byte | uint16](flag, text string) (*T, error) {
	if text == "" {
		return nil, nil
	}
	digits, base := text, 10
	if rest, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		digits, base = rest, 16
	}
	n, err := strconv.ParseUint(digits, base, 16)
	if err != nil || n > uint64(^T(0)) {
		return nil, fmt.Errorf("%s %.16q is not a number from 0 to %d", flag, text, ^T(0))
	}
	return new(T(n)), nil
}

// checkFlags refuses a flag for a layer that the output does not have.
func (c *encodeCommand) checkFlags(layer string, o explain.Options) error {
	outward := []string{explain.KindWSP, explain.KindUDH, explain.KindSMPP, explain.KindTPDU, explain.KindDeliver}
	for _, rule := range []struct {
		given  bool
		flags  string
		layers []string
	}{
		{o.TransactionID != nil || o.AppID != "" || o.Spelled, "--tid, --app-id and --spelled need", outward},
		{o.Reference != nil || o.Reference16, "--reference and --reference16 need", outward[1:]},
		{o.To != "" && c.PDU.ReadReport == "", "--to needs", outward[2:4]}, // a read report names the handset
		{o.Coding != nil, "--dcs needs", outward[2:]},
		{o.Source != "", "--source needs", []string{explain.KindSMPP, explain.KindDeliver}},
		{o.SMSC != "", "--service-centre needs", outward[3:]},
		{!o.Timestamp.IsZero(), "--timestamp needs", outward[4:]},
	} {
		if rule.given && !slices.Contains(rule.layers, layer) {
			return usageError(rule.flags + " --layer " + strings.Join(rule.layers, " or "))
		}
	}
	return nil
}

func (c *encodeCommand) write(run *invocation, pdus []explain.Encoded) error {
	format := c.Format
	if format == "" && c.Output != "" {
		format = "binary"
	}
	var out []byte
	for _, pdu := range pdus {
		switch {
		case run.json:
			show(run.printer, encodedPDU{pdu.Kind, hex.EncodeToString(pdu.Octets), pdu.CMGSLength})
		case format == "binary" && len(pdus) > 1 && pdu.Kind != explain.KindSMPP:
			return usageError(fmt.Sprintf("these %d PDUs could not be told apart in binary; give --format hex", len(pdus)))
		case format == "binary":
			out = append(out, pdu.Octets...)
		case format == "base64":
			out = append(base64.StdEncoding.AppendEncode(out, pdu.Octets), '\n')
		case pdu.CMGSLength > 0 && format == "":
			out = fmt.Appendf(out, "AT+CMGS=%d\n%X\n", pdu.CMGSLength, pdu.Octets)
		default:
			out = fmt.Appendf(out, "%X\n", pdu.Octets)
		}
	}
	if c.Output != "" && c.Output != "-" {
		return os.WriteFile(c.Output, out, 0o666)
	}
	if file, ok := run.out.(*os.File); ok && format == "binary" && isTerminal(file) {
		return usageError("binary would garble the terminal; redirect it, or give --output FILE")
	}
	_, err := run.out.Write(out)
	return err
}
