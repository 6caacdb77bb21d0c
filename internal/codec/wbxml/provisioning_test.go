package wbxml

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/peers"
)

// flatten lists a document's attributes, as encoding/xml reads them.
func flatten(t *testing.T, document string) (attributes []string) {
	t.Helper()
	type node struct {
		XMLName    xml.Name
		Attributes []xml.Attr `xml:",any,attr"`
		Children   []node     `xml:",any"`
	}
	var root node
	err := xml.Unmarshal([]byte(document), &root)
	if err != nil {
		t.Fatalf("%s: %v", document, err)
	}
	var walk func(n node, path string)
	walk = func(n node, path string) {
		path += "/" + n.XMLName.Local
		for _, a := range n.Attributes {
			attributes = append(attributes, fmt.Sprintf("%s %s=%q", path, a.Name.Local, a.Value))
		}
		for _, child := range n.Children {
			walk(child, path)
		}
	}
	walk(root, "")
	return attributes
}

func checkSameAttributes(t *testing.T, got, want []string) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d attributes, want %d", len(got), len(want))
	}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("got %s, want %s", got[i], want[i])
		}
	}
}

func TestLibwbxmlReadsEveryWordThatIsWritten(t *testing.T) {
	var source strings.Builder
	source.WriteString(`<wap-provisioningdoc version="1.0"><characteristic type="X"><parm name="Y" value="é &lt;&amp;"/>`)
	for _, s := range Provisioning.starts {
		switch word := cmp.Or(s.prefix, "OTHER"); s.name {
		case "name":
			fmt.Fprintf(&source, `<parm name=%q value="v"/><parm name=%[1]q/>`, word)
		case "type":
			fmt.Fprintf(&source, `<characteristic type=%q><parm name="NAME"/></characteristic>`, word)
		}
	}
	for _, v := range slices.Concat(Provisioning.values, Provisioning.readOnlyValues) {
		fmt.Fprintf(&source, `<parm name="ADDR" value=%q/><parm name="NAME" value="%s2"/>`, v.text, v.text)
	}
	source.WriteString(`</characteristic></wap-provisioningdoc>`)
	compiled, err := Provisioning.Compile([]byte(source.String()), "")
	if err != nil {
		t.Fatal(err)
	}
	checkRoundTrip(t, Provisioning, compiled)
	checkSameAttributes(t, flatten(t, peers.WBXMLToXML(t, compiled)), flatten(t, source.String()))
}

func TestLibwbxmlHasTheSameTable(t *testing.T) {
	document := []byte("\x03\x0B\x6A\x00\x45\x00\x01\x46") // the tags come from page 1
	for _, s := range Provisioning.starts {
		document = append(document, 0x87, tokenSwitchPage, byte(s.token>>8), byte(s.token), tokenEnd)
	}
	for _, v := range slices.Concat(Provisioning.values, Provisioning.readOnlyValues) {
		document = append(document, 0x87, tokenSwitchPage, byte(v.token>>8), 0x06, byte(v.token), tokenEnd)
	}
	document = append(document, tokenEnd, tokenEnd)
	root, err := Provisioning.Decode(document)
	if err != nil {
		t.Fatal(err)
	}
	// Wireshark, Kannel and Android's clients spell it as we do.
	theirs := strings.ReplaceAll(peers.WBXMLToXML(t, document), "TRETRA", "TETRA")
	checkSameAttributes(t, flatten(t, Provisioning.XML(root)), flatten(t, theirs))
}

func TestProvisioningRefusals(t *testing.T) {
	const root = "<wap-provisioningdoc>"
	for inner, want := range map[string]string{
		"":                  "must start with <characteristic>",
		`<parm name="A"/>`:  "must start with <characteristic>",
		"<characteristic/>": "needs type",
		`<characteristic type="A"><parm value="1"/></characteristic>`:              "needs name",
		`<characteristic type="A"><Parm name="A"/></characteristic>`:               "<Parm> cannot come here",
		`<characteristic type="A"><parm name="A">1</parm></characteristic>`:        "cannot hold text",
		`<characteristic type="A"><parm name="A" value="&#10;"/></characteristic>`: "a line break",
		strings.Repeat(`<characteristic type="A">`, 16):                            "more than 16 elements deep",
	} {
		_, err := Provisioning.Compile([]byte(root+inner+"</wap-provisioningdoc>"), "")
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: %v; want %q", inner, err, want)
		}
	}
	for data, want := range map[string]string{
		"\x03\x0B\x6A\x00\x45\x86\x00\x02\x55":     "no such code page",
		"\x03\x0B\x6A\x00\x45\x86\x00\x01\x51\x01": "0x51 is not an attribute",
	} {
		_, err := Provisioning.Decode([]byte(data))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%x: %v; want %q", data, err, want)
		}
	}
}
