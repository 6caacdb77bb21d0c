package ctl

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"time"
	"unicode/utf8"

	"github.com/pushd/pushd/internal/tool/compose"
	"github.com/pushd/pushd/internal/tool/mm1"
)

const (
	maxAttached = 8 << 20
	// usualMessageLimit is Android's default, and that of many carriers.
	usualMessageLimit = 300 << 10
)

// serveFlags make send serve the message as well as announce it.
type serveFlags struct {
	Attach     []string      `placeholder:"FILE" sep:"none" help:"A picture, sound, video or other file for the message. May be repeated."`
	Serve      string        `placeholder:"ADDR" help:"Build a message from --attach and --text, serve it on this address, such as :8080, and wait for the handset."`
	PublicURL  string        `name:"public-url" placeholder:"URL" help:"How the handset reaches that address. Default: http://ADDR, if ADDR names a host."`
	AnswerWait time.Duration `default:"15s" help:"How long to wait for the handset's answer once it has fetched."`
}

func (f serveFlags) given() bool { return len(f.Attach) > 0 || f.Serve != "" || f.PublicURL != "" }

// serve sends a whole message: it listens, notifies, and follows the handset.
func (c *sendCommand) serve(ctx context.Context, run *invocation) error {
	switch {
	case c.Served.Serve == "":
		return usageError("a handset fetches its message over HTTP: add --serve with an address to listen on, such as :8080, and --public-url")
	case len(c.Served.Attach) == 0 && c.PDU.Text == "":
		return usageError("--serve needs a message: add --attach, --text or both")
	case c.File != "" || c.Push.ContentType != "" || c.Wait != "submitted":
		return usageError("--serve builds its own PDU and waits for the handset; leave out the file, --content-type and --wait")
	case !utf8.ValidString(c.PDU.Text):
		return usageError("--text is not UTF-8")
	case c.Served.AnswerWait < 0:
		return usageError("--answer-wait cannot be negative")
	}
	attachments, err := readAttachments(c.Served.Attach)
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", c.Served.Serve)
	if err != nil {
		return fmt.Errorf("--serve wants a free address of this machine, such as :8080: %w", err)
	}
	defer listener.Close()
	location, err := mm1.NewLocation(cmp.Or(c.Served.PublicURL, c.reachedAt(listener)))
	if err != nil {
		return usageError("--public-url must say how the handset reaches this machine: " + err.Error())
	}
	message, err := c.PDU.BuildMessage(c.To, location.String(), mm1.Body(c.PDU.Text, attachments), compose.AsFlag)
	if err != nil {
		return usageError(err.Error())
	}
	c.warnAboutMessage(run, location, len(message.RetrieveConf))

	server := mm1.Serve(listener, location, message)
	defer server.Close()
	visit := &handsetVisit{run: run, steps: server.Steps(), location: location, answerWait: c.Served.AnswerWait, emulated: c.Direct.isEmulator()}
	visit.show(mm1.Step{
		State: mm1.Serving, Time: time.Now().UTC(), URL: location.String(), Size: len(message.RetrieveConf),
		Detail: "listening on " + listener.Addr().String(),
	})
	push := c.Push.push(c.To, compose.Content{Body: message.Notification})
	if c.Direct.SMSC == "" {
		return run.onBus(func(on busLink) error { return visit.throughBus(ctx, on.client, push) })
	}
	visit.pushed, err = c.sendDirect(ctx, run, push)
	if err != nil {
		return err
	}
	return visit.follow(ctx, nil)
}

func readAttachments(paths []string) ([]mm1.Attachment, error) {
	var attachments []mm1.Attachment
	room := maxAttached
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		data, err := io.ReadAll(io.LimitReader(file, int64(room)+1))
		if err := errors.Join(err, file.Close()); err != nil {
			return nil, err
		}
		if len(data) == 0 {
			return nil, fmt.Errorf("%s is empty", path)
		}
		if room -= len(data); room < 0 {
			return nil, fmt.Errorf("with %s the attachments are larger than %d MiB", path, maxAttached>>20)
		}
		attachments = append(attachments, mm1.Attachment{Name: path, Data: data})
	}
	return attachments, nil
}

func (c *sendCommand) warnAboutMessage(run *invocation, location *url.URL, size int) {
	if mm1.IsLocal(location) && !c.Direct.isEmulator() {
		fmt.Fprintln(run.errOut, "pushctl: warning: the URL is a local one, and handsets fetch over mobile data, not Wi-Fi; that works only on a test network")
	}
	if size > usualMessageLimit {
		fmt.Fprintf(run.errOut, "pushctl: warning: the message is %d KiB, and some handsets and carriers refuse more than %d\n", size>>10, usualMessageLimit>>10)
	}
}
