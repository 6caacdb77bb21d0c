package e2e

import (
	"flag"
	"path/filepath"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/internal/wire"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

var keepSegments = flag.String("keep-segments", "", "write a data folder of this version to testdata/folders/segments/`NAME`.zip")

// The folders that are already kept depend on this.
func keptSubmits(datagram []byte) []smpp.Message { return udhSubmits(datagram, 1, 128) }

// Each folder has an open set, a text that waits, and a receipt that is owed.
func TestKeptSegmentsAreJoined(t *testing.T) {
	t.Parallel()
	needsLongOrRace(t)
	archives, err := filepath.Glob(filepath.Join(keptFolders, "segments", "*.zip"))
	if *keepSegments == "" && len(archives) == 0 {
		t.Fatalf("no kept folder: %v", err)
	}
	own := filepath.Join(t.TempDir(), "folder.zip")
	if *keepSegments != "" {
		own = filepath.Join(keptFolders, "segments", *keepSegments+".zip")
	}
	writeKeptSegments(t, own)
	for _, archive := range append(archives, own) {
		folder, note := unpackKeptFolder(t, archive)
		d, smsc := startWithListener(t, smpptest.Config{}, rig.Settings{"DATA_DIR": folder})
		client := bindMMSC(t, d, wire.BindTransceiver)
		last := client.Submit(keptSubmits(note.Bodies["open"])[1])
		expectReceipts(t, client, smpp.StateDelivered, append(note.OwedReceipts, last)...)
		var text, datagram string
		for _, arrival := range smsc.WaitArrivals(2) {
			text, datagram = text+arrival.Text, datagram+string(arrival.Datagram.Payload)
		}
		if text != "waiting" || datagram != string(note.Bodies["open"]) {
			t.Errorf("%s: the handset got %q and %x", archive, text, datagram)
		}
		d.Stop()
	}
}

func writeKeptSegments(t *testing.T, archive string) {
	folder := t.TempDir()
	d, _ := startWithListener(t, smpptest.Config{}, rig.Settings{"DATA_DIR": folder})
	client := bindMMSC(t, d, wire.BindTransmitter)
	note := keptNote{Written: time.Now(), Bodies: map[string][]byte{"open": wspPush(t, "open")}}
	waiting := submitOf(0, []byte("waiting"))
	waiting.ScheduleDeliveryTime = smpp.RelativeTime(keptWait)
	note.OwedReceipts = submitAll(client, []smpp.Message{submitOf(0, []byte("done")), waiting, keptSubmits(note.Bodies["open"])[0]})
	d.WaitEvent(note.OwedReceipts[0], bus.Delivered)
	d.Stop()
	packKeptFolder(t, folder, note, archive)
}
