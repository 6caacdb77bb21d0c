package modemsim_test

import (
	"bufio"
	"flag"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/internal/testing/modemsim"
)

func TestMain(m *testing.M) {
	// Gammu and smsd mostly sleep, so more run at once than there are cores.
	if err := flag.Set("test.parallel", "5"); err != nil {
		panic(err)
	}
	m.Run()
}

// objections takes the modem's objections in place of failing the test.
type objections struct {
	testing.TB
	heard chan string
}

func (o objections) Errorf(format string, args ...any) { o.heard <- fmt.Sprintf(format, args...) }

func TestItObjects(t *testing.T) {
	t.Parallel()
	const submit = "0001000281210004" + "01AA\x1A" // of 9 octets, to 12
	for want, writes := range map[string][]string{
		"in text mode":              {"AT+CMGS=9\r"},
		"the TPDU has 9 octets":     {"AT+CMGF=0\r", "AT+CMGS=10\r", submit},
		"where TP-UDL says":         {"AT+CMGF=0\r", "AT+CMGS=9\r", strings.Replace(submit, "01AA", "02AA", 1)},
		"before the prompt":         {"AT+CMGF=0\r", "AT+CMGS=9\r" + submit},
		"while another command ran": {"AT+CSQ\rAT+CREG?\r"},
		"nothing to acknowledge":    {"AT+CNMA\r"},
		"more than one message":     {"AT+CMGD=1,4\r"},
	} {
		t.Run(want, func(t *testing.T) {
			o := objections{t, make(chan string, 8)}
			modem := modemsim.Start(o, modemsim.Config{})
			converse(t, strings.TrimPrefix(modem.Addr(), "modem://"), writes)
			select {
			case got := <-o.heard:
				if !strings.Contains(got, want) {
					t.Errorf("it said %q", got)
				}
			case <-time.After(time.Minute):
				t.Error("it did not object")
			}
		})
	}
}

// converse waits for an OK or a prompt between one write and the next.
func converse(t *testing.T, addr string, writes []string) {
	t.Helper()
	conn, err := net.Dial("tcp", addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	words := bufio.NewScanner(conn)
	words.Split(bufio.ScanWords)
	for i, text := range writes {
		if _, err := io.WriteString(conn, text); err != nil {
			t.Fatal(err)
		}
		for answered := i == len(writes)-1; !answered && words.Scan(); {
			answered = words.Text() == "OK" || words.Text() == ">"
		}
	}
}
