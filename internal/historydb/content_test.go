package historydb

import (
	"strings"
	"testing"

	"github.com/pushd/pushd/bus"
)

func TestAFaultInADocumentIsKeptWithoutItsWords(t *testing.T) {
	for _, media := range []string{"text/vnd.wap.si", "text/vnd.wap.sl", "text/vnd.wap.connectivity-xml"} {
		kept := WithoutContent(bus.Event{Detail: media + ": line 3: invalid character entity &hunter2"}).Detail
		if !strings.HasPrefix(kept, media+": line 3") || strings.Contains(kept, "hunter2") {
			t.Errorf("the history keeps %q", kept)
		}
	}
}
