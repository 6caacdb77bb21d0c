package ctl

import (
	"context"
	"fmt"
	"net/url"
	"sync"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/tool/mm1"
	"github.com/pushd/pushd/mms"
)

// handsetVisit follows a served message, from its notification to the handset's answer.
type handsetVisit struct {
	run        *invocation
	steps      <-chan mm1.Step
	location   *url.URL
	answerWait time.Duration
	emulated   bool

	pushed                                   bus.State // the notification's latest
	fetched, interrupted, deferred, answered bool
}

func (v *handsetVisit) throughBus(ctx context.Context, client *bus.Client, push bus.Push) error {
	watcher, err := client.Watch(ctx, bus.Filter{ID: push.ID})
	if err != nil {
		return err
	}
	defer watcher.Stop()
	ack, err := client.Publish(ctx, push)
	if err != nil {
		return err
	}
	if ack.Duplicate {
		return fmt.Errorf("this id was published in the last %v, so the notification is not sent; leave out --id", bus.DuplicateWindow)
	}

	var reading sync.WaitGroup
	defer reading.Wait()
	watching, stop := context.WithCancel(ctx)
	defer stop()
	events := make(chan bus.Event)
	reading.Go(func() {
		// If the bus goes away, the handset can still come.
		for event, err := watcher.Next(watching); err == nil; event, err = watcher.Next(watching) {
			select {
			case events <- event:
			case <-watching.Done():
			}
		}
	})
	err = v.follow(ctx, events)
	if v.pushed == "" || v.pushed == bus.Retrying || len(push.Resend) > 0 {
		v.withdraw(ctx, client, push)
	}
	return err
}

// withdraw keeps the daemon from announcing a message that is no longer served.
func (v *handsetVisit) withdraw(ctx context.Context, client *bus.Client, push bus.Push) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	if _, err := client.Cancel(ctx, push.Origin, push.ID); err != nil {
		fmt.Fprintln(v.run.errOut, "pushctl: warning: the notification could not be cancelled, and may still be sent")
	}
}

// follow shows the steps as they come, until the outcome is known.
func (v *handsetVisit) follow(ctx context.Context, events <-chan bus.Event) error {
	var answerDue <-chan time.Time
	for !v.fetched || !v.answered {
		select {
		case event := <-events:
			v.run.event(event)
			switch v.pushed = event.State; event.State {
			case bus.Rejected, bus.Failed, bus.Expired, bus.Cancelled:
				if !v.fetched && !v.deferred {
					return &exitError{code: exitFailure}
				}
			}
		case step := <-v.steps:
			v.show(step)
			if err := v.note(step); err != nil {
				return err
			}
			if v.fetched && answerDue == nil {
				answerDue = time.After(v.answerWait)
			}
		case <-answerDue:
			return v.giveUp()
		case <-ctx.Done():
			return v.giveUp()
		}
	}
	return nil
}

func (v *handsetVisit) note(step mm1.Step) error {
	switch {
	case step.State == mm1.Fetched:
		v.fetched = true
	case step.State == mm1.Interrupted:
		v.interrupted = true
	case step.State == mm1.Acknowledged, step.Status == mms.StatusRetrieved.String():
		v.answered = true
	case step.Status == mms.StatusDeferred.String():
		v.deferred = true
	case step.State == mm1.Responded:
		return &exitError{exitFailure, "the handset did not take the message: its status is " + step.Status}
	}
	return nil
}

// giveUp says how far the message came, and what to look at next.
func (v *handsetVisit) giveUp() error {
	reach := fmt.Sprintf("check that mobile data is on, and that the handset's MMS APN reaches %s: a carrier's MMS proxy often reaches only its own MMSC", v.location.Host)
	var advice string
	switch {
	case v.fetched:
		fmt.Fprintln(v.run.errOut, "pushctl: the message was fetched, and no answer came; most handsets post it to the MMSC URL of their APN, so set that to this server to see it")
		return nil
	case v.interrupted:
		advice = "the download broke off: try a smaller attachment"
	case v.deferred:
		advice = "the handset deferred it: tap the message to download it, or turn on automatic download"
	case v.pushed == "" || v.pushed == bus.Retrying:
		advice = "no SMSC accepted the notification in time: try pushctl ping"
	case v.emulated:
		advice = "the emulator's console took the notification: check that mobile data is on in the guest, and that it has an APN of type mms whose MMSC is http://" + v.location.Host
	case v.pushed == bus.Delivered:
		advice = "the notification was delivered, so the handset dropped it or cannot reach this server\n" + reach
	default:
		advice = "the SMSC accepted the notification, and no receipt says that it arrived: check that the handset is on, and that the route carries binary SMS\n" +
			"if the handset shows a message to download, " + reach
	}
	return &exitError{exitUndecided, "nothing was fetched, and the message is no longer served\n" + advice + "\n--timeout waits longer; docs/handset.md has a checklist"}
}

func (v *handsetVisit) show(step mm1.Step) {
	var what string
	switch step.State {
	case mm1.Serving:
		what = fmt.Sprintf("%s at %s", count(step.Size, "octet"), step.URL)
	case mm1.Fetched, mm1.Interrupted:
		what = fmt.Sprintf("%s by %s", count(step.Size, "octet"), step.Remote)
	case mm1.Responded:
		what = fmt.Sprintf("%v from %s: %s", mms.TypeNotifyRespInd, step.Remote, step.Status)
	case mm1.Acknowledged:
		what = fmt.Sprintf("%v from %s", mms.TypeAcknowledgeInd, step.Remote)
	default:
		what = "a request from " + step.Remote
	}
	lines := []string{fmt.Sprintf("%s  %-9s  %s", step.Time.Local().Format(timeLayout), step.State, what)}
	add := func(label, value string) {
		if value != "" {
			lines = append(lines, "    "+label+value)
		}
	}
	add("", step.Detail)
	if step.State != mm1.Responded && step.State != mm1.Acknowledged {
		add("User-Agent: ", step.UserAgent)
		add("UAProf: ", step.UAProf)
		add("Via: ", step.Via)
	}
	show(v.run.printer, step, lines...)
}
