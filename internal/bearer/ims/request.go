package ims

import (
	"context"
	"crypto/rand"
	"errors"
	"net/netip"
	"strings"

	"github.com/emiago/sipgo/sip"
)

const contentType = "application/vnd.3gpp.sms"

var errNoResponse = errors.New("no SIP response came")

func uriOf(user string, at netip.AddrPort, transport string) sip.Uri {
	uri := sip.Uri{Scheme: "sip", User: user, Host: at.Addr().String(), Port: int(at.Port())}
	if transport == "tcp" {
		uri.UriParams = sip.HeaderParams{{K: "transport", V: transport}}
	}
	return uri
}

// ownURI is where the phone sends its answer.
func (c *conn) ownURI() sip.Uri { return uriOf("pushd", c.local, c.endpoint.Transport) }

// handsetURI takes a number as it is dialled.
func (c *conn) handsetURI(number string) sip.Uri {
	if !c.endpoint.Plus {
		number = strings.TrimPrefix(number, "+")
	}
	return sip.Uri{Scheme: "sip", User: number, Host: c.endpoint.Domain}
}

// newRequest returns one outside any dialog, which goes to the proxy whatever it names.
func (c *conn) newRequest(method sip.RequestMethod, to sip.Uri) *sip.Request {
	transport := strings.ToUpper(c.endpoint.Transport)
	request := sip.NewRequest(method, to)
	request.AppendHeader(&sip.ViaHeader{
		ProtocolName: "SIP", ProtocolVersion: "2.0", Transport: transport, Host: c.local.Addr().String(), Port: int(c.local.Port()),
		Params: sip.HeaderParams{{K: "branch", V: sip.GenerateBranch()}, {K: "rport"}},
	})
	request.AppendHeader(new(sip.MaxForwardsHeader(70)))
	request.AppendHeader(&sip.FromHeader{Address: c.ownURI(), Params: sip.HeaderParams{{K: "tag", V: rand.Text()[:10]}}})
	request.AppendHeader(&sip.ToHeader{Address: to})
	request.AppendHeader(new(sip.CallIDHeader(rand.Text())))
	request.AppendHeader(&sip.CSeqHeader{SeqNo: 1, MethodName: method})
	request.SetTransport(transport)
	request.SetDestination(c.proxy.String())
	request.Laddr.IP = c.local.Addr().AsSlice()
	if c.endpoint.Transport == "udp" {
		request.Laddr.Port = int(c.local.Port())
	}
	return request
}

func (c *conn) newOptions() *sip.Request {
	request := c.newRequest(sip.OPTIONS, uriOf("", c.proxy, c.endpoint.Transport))
	request.SetBody(nil)
	return request
}

// newMessage has the headers of TS 24.341 5.3.3.4.3.
func (c *conn) newMessage(to sip.Uri, body []byte) *sip.Request {
	own := c.ownURI()
	request := c.newRequest(sip.MESSAGE, to)
	request.AppendHeader(sip.NewHeader("P-Asserted-Identity", "<"+own.String()+">"))
	request.AppendHeader(sip.NewHeader("Request-Disposition", "no-fork"))
	request.AppendHeader(sip.NewHeader("Accept-Contact", "*;+g.3gpp.smsip;require;explicit"))
	request.AppendHeader(new(sip.ContentTypeHeader(contentType)))
	request.SetBody(body)
	return request
}

// ask returns the final response. Over UDP, sipgo repeats the request until one comes.
func (c *conn) ask(ctx context.Context, request *sip.Request) (*sip.Response, error) {
	if c.alive.Err() != nil {
		return nil, context.Cause(c.alive)
	}
	transaction, err := c.transactions.Request(ctx, request)
	if err != nil {
		c.fail(err)
		return nil, err
	}
	defer transaction.Terminate()
	for {
		select {
		case response := <-transaction.Responses():
			if !response.IsProvisional() {
				return response, nil
			}
		case <-transaction.Done():
			return nil, errNoResponse
		case <-ctx.Done():
			return nil, errNoResponse
		case <-c.alive.Done():
			return nil, context.Cause(c.alive)
		}
	}
}
