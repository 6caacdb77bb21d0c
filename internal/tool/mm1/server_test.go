package mm1

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/fixture"
	"github.com/pushd/pushd/internal/tool/compose"
)

func TestMain(m *testing.M) { fixture.Main(m) }

func startServer(t *testing.T) (s *Server, addr string) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s = Serve(listener, &url.URL{Path: "/mms/SECRET"}, compose.Message{TransactionID: "t1", RetrieveConf: []byte("message")})
	t.Cleanup(s.Close)
	return s, listener.Addr().String()
}

// exchange writes a request as it is given, since handsets are not Go's client.
func exchange(t *testing.T, addr, line, headers string, body []byte) (status int, answer string) {
	t.Helper()
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	fmt.Fprintf(conn, "%s HTTP/1.0\r\n%sContent-Length: %d\r\n\r\n%s", line, headers, len(body), body)
	response, err := http.ReadResponse(bufio.NewReader(conn), &http.Request{Method: strings.Fields(line)[0]})
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(data)
}

func TestRequests(t *testing.T) {
	s, addr := startServer(t)
	wire := fixture.Octets
	for _, tt := range []struct {
		line, headers string
		body          []byte
		status        int
		answer        string
		state         State
		noted         string
	}{
		{"GET /mms/SECRET", "x-wap-profile: \"p.xml\"\r\n", nil, 200, "message", Fetched, "UAProf:p.xml"},
		{"GET /SECRET?a=1", "56-Profile: q.xml\r\n", nil, 200, "message", Fetched, "UAProf:q.xml"},
		{"GET http://" + addr + "/mms/SECRET", "Via: gateway\r\n", nil, 200, "message", Fetched, "Via:gateway"},
		{"HEAD /mms/SECRET", "", nil, 200, "", Ignored, "size"},
		{"GET /mms/SECRE", "", nil, 404, "Not Found\n", Ignored, "not the message's path"},
		{"CONNECT " + addr, "", nil, 405, "Method Not Allowed\n", Ignored, "CONNECT"},
		{"POST /", "", wire("8C83 98't1'00 8D92 9583"), 200, "", Responded, "Status:deferred"},
		{"POST http://" + addr + "/servlets/mms", "", wire("8C85 98't1'00 8D92"), 200, "", Acknowledged, "Remote:127.0.0.1"},
		{"POST /", "", wire("8C85 98't2'00 8D92"), 200, "", Ignored, "does not answer"},
		{"POST /", "", wire("8C85 98't1'00 8DA0"), 200, string(wire("8C81 98't1'00 8D90 9288")), Ignored, "version"},
		{"POST /", "", wire("8C80 98's'00 8D92 890181 97'a'00 8483"), 200, string(wire("8C81 98's'00 8D92 92E0")), Ignored, "not an MMSC"},
		{"POST /", "", wire("8C83 98't1'"), 400, "Bad Request\n", Ignored, "cut short"},
		{"POST /", "", make([]byte, maxPost+1), 413, "Request Entity Too Large\n", Ignored, "64 KiB"},
	} {
		if status, answer := exchange(t, addr, tt.line, tt.headers, tt.body); status != tt.status || answer != tt.answer {
			t.Fatalf("%s % .20X: got %d %q", tt.line, tt.body, status, answer)
		}
		if step := <-s.Steps(); step.State != tt.state || !strings.Contains(fmt.Sprintf("%+v", step), tt.noted) {
			t.Errorf("%s % .20X: got %+v, want %s with %q", tt.line, tt.body, step, tt.state, tt.noted)
		}
	}
}

func TestStrangersDoNotBuryTheHandset(t *testing.T) {
	s, addr := startServer(t)
	for range 3 * maxIgnored {
		exchange(t, addr, "GET /", "", nil)
	}
	if status, _ := exchange(t, addr, "GET /SECRET", "X: "+strings.Repeat("x", 2*maxHeader)+"\r\n", nil); status != http.StatusRequestHeaderFieldsTooLarge {
		t.Errorf("huge headers got %d", status)
	}
	exchange(t, addr, "GET /SECRET", "", nil)
	ignored := 0
	for (<-s.Steps()).State != Fetched {
		ignored++
	}
	if ignored != maxIgnored {
		t.Errorf("%d strangers were reported, want %d", ignored, maxIgnored)
	}
}
