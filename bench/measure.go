package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/pushd/pushd/smpp"
)

// measureRoundTrip returns the median time that an idle SMSC takes to answer.
func measureRoundTrip(ctx context.Context, addr string) (time.Duration, error) {
	session, err := smpp.Dial(ctx, smpp.Config{Addr: addr, SystemID: "probe"})
	if err != nil {
		return 0, err
	}
	defer session.Close()
	probe := &smpp.Message{Destination: smpp.Address{Addr: "1"}, ShortMessage: []byte("probe")}
	answers := make(chan smpp.Response, 1)
	trips := make([]time.Duration, 25)
	for i := range trips {
		began := time.Now()
		if err := session.Submit(ctx, probe, func(r smpp.Response) { answers <- r }); err != nil {
			return 0, err
		}
		if answer := <-answers; answer.Err != nil || answer.Status != smpp.StatusOK {
			return 0, fmt.Errorf("the SMSC's answer to a probe was %+v", answer)
		}
		trips[i] = time.Since(began)
	}
	slices.Sort(trips)
	return trips[len(trips)/2], nil
}

// peakMemory adds up the processes' highest resident sizes, in MiB.
func peakMemory(pids []int) (total float64, err error) {
	for _, pid := range pids {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		if err != nil {
			return 0, err
		}
		kib, err := numberAfter(string(status), "VmHWM:")
		if err != nil {
			return 0, err
		}
		total += kib / 1024
	}
	return total, nil
}

func (g *gateway) metric(ctx context.Context, series string) (float64, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+g.httpAddr+"/metrics", nil)
	if err != nil {
		return 0, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	if err != nil {
		return 0, err
	}
	return numberAfter(string(page), series)
}

func numberAfter(text, label string) (number float64, err error) {
	_, rest, _ := strings.Cut(text, label)
	if _, err := fmt.Sscan(rest, &number); err != nil {
		return 0, fmt.Errorf("no number follows %s", label)
	}
	return number, nil
}
