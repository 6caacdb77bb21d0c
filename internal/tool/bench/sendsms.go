package bench

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pushd/pushd/wsppush"
)

// Gateway is a sendsms interface, or an SMPP listener.
type Gateway struct {
	Addr, User, Password string
	Connections          int
}

// OfferBySendSMS makes Mbuni's request for each push, over keep-alive
// connections, and returns once all are accepted.
func (r *Run) OfferBySendSMS(ctx context.Context, gateway Gateway) error {
	var next atomic.Int64
	began := time.Now()
	group, ctx := errgroup.WithContext(ctx)
	for range gateway.Connections {
		group.Go(func() error { return r.offerOver(ctx, gateway, began, &next) })
	}
	return group.Wait()
}

func (r *Run) offerOver(ctx context.Context, gateway Gateway, began time.Time, next *atomic.Int64) error {
	conn, err := (&net.Dialer{}).DialContext(ctx, "tcp", gateway.Addr)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	reader := bufio.NewReader(conn)
	head := "GET /cgi-bin/sendsms?from=100&udh=%06%05%04%0B%84%23%F0&" +
		url.Values{"username": {gateway.User}, "password": {gateway.Password}}.Encode()
	envelope := wsppush.Push{ContentType: wsppush.ContentTypeMMS, AppID: wsppush.AppIDMMS}.Append(nil)
	var push, request []byte
	for i := int(next.Add(1)) - 1; i < r.Count; i = int(next.Add(1)) - 1 {
		if err := r.awaitTurn(ctx, began, i); err != nil {
			return err
		}
		push = r.appendPDU(append(push[:0], envelope...), i)
		request = fmt.Appendf(request[:0], "%s&to=%s&text=%s HTTP/1.1\r\nHost: %s\r\n\r\n",
			head, url.QueryEscape(r.to(i)), url.QueryEscape(string(push)), gateway.Addr)
		r.offering(i)
		if _, err := conn.Write(request); err != nil {
			return err
		}
		response, err := http.ReadResponse(reader, nil)
		if err != nil {
			return err
		}
		answer, err := io.ReadAll(response.Body)
		if err != nil {
			return err
		}
		if response.StatusCode != http.StatusAccepted {
			return fmt.Errorf("sendsms answered %d %q", response.StatusCode, answer)
		}
	}
	return nil
}
