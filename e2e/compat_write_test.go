package e2e

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"flag"
	"log/slog"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/config"
	"github.com/pushd/pushd/internal/jet/embedded"
	"github.com/pushd/pushd/internal/jet/store"
	"github.com/pushd/pushd/internal/testing/rig"
	"github.com/pushd/pushd/smpp"
	"github.com/pushd/pushd/smpp/smpptest"
)

var keepFolder = flag.String("keep-folder", "", "write a data folder of this version to testdata/folders/`NAME`.zip")

// The folders that are already kept depend on these.
const (
	keptFolders    = "../testdata/folders"
	keptWait       = time.Hour
	keptTrackedID  = "a1"
	keptHalfSentID = "b1"
)

// keptNote is the comment of a kept folder's archive.
type keptNote struct {
	Written        time.Time
	Bodies         map[string][]byte // by id
	MissingSegment []byte            // of the half-sent push
	OwedReceipts   []string          // the ids that the SMPP listener has given
}

func keptSettings(folder, up, down string) rig.Settings {
	return rig.Settings{
		"DATA_DIR": folder, "RETRY": keptWait.String(), "SMSCS": "up,down", "SMSC_SOURCE_ADDR": "12345",
		"SMSC_UP_ADDR": up, "SMSC_UP_SYSTEM_ID": "up", "SMSC_UP_PREFIXES": "44",
		"SMSC_DOWN_ADDR": down, "SMSC_DOWN_SYSTEM_ID": "down", "SMSC_DOWN_PREFIXES": "358",
	}
}

// The folder is written in every run, so that the writer keeps working, and is
// kept under -keep-folder.
func TestFolderOfThisVersionIsDelivered(t *testing.T) {
	t.Parallel()
	folder, archive := t.TempDir(), filepath.Join(t.TempDir(), "folder.zip")
	if *keepFolder != "" {
		archive = filepath.Join(keptFolders, *keepFolder+".zip")
	}
	packKeptFolder(t, folder, populateKeptFolder(t, folder), archive)
	deliverKeptFolder(t, archive)
}

func packKeptFolder(t *testing.T, folder string, contents keptNote, archive string) {
	note, err := json.Marshal(contents)
	rig.Must(t, err)
	var packed bytes.Buffer
	files := zip.NewWriter(&packed)
	rig.Must(t, files.AddFS(os.DirFS(folder)))
	rig.Must(t, files.SetComment(string(note)))
	rig.Must(t, files.Close())
	if _, err := os.Stat(archive); err == nil {
		t.Fatalf("%s exists; a kept folder is never written again", archive)
	}
	rig.Must(t, os.WriteFile(archive, packed.Bytes(), 0o644))
}

// populateKeptFolder leaves a push in each state, with the state as its id.
func populateKeptFolder(t *testing.T, folder string) keptNote {
	smsc := rig.StartSMSC(t, inTurn(
		smpptest.Action{},
		smpptest.Action{ID: keptTrackedID, NoReceipt: true},
		smpptest.Action{Status: smpp.Status(0x0B)},
		smpptest.Action{ID: keptHalfSentID, NoReceipt: true}, smpptest.Action{Status: smpp.StatusQueueFull},
	))
	d := rig.StartDaemon(t, keptSettings(folder, smsc.Addr(), rig.ReserveAddr(t)))
	note := keptNote{Written: time.Now(), Bodies: map[string][]byte{}}
	push := func(id, to string, size int) bus.Push {
		p := notification(t, id, to, size)
		note.Bodies[id] = p.Body
		return p
	}
	for _, step := range []struct {
		id    string
		size  int
		state bus.State
	}{
		{"done", rig.OneSegment, bus.Delivered},
		{"tracked", rig.OneSegment, bus.Submitted},
		{"failed", rig.OneSegment, bus.Failed},
		{"half-sent", rig.TwoSegments, bus.Retrying},
	} {
		d.Publish(push(step.id, handset, step.size))
		d.WaitEvent(step.id, step.state)
	}
	note.MissingSegment = smsc.Submits()[4].Message.ShortMessage
	for _, id := range []string{"deferred", "cancelled"} {
		later := push(id, handset, rig.OneSegment)
		later.NotBefore = note.Written.Add(keptWait)
		d.Publish(later)
	}
	d.Publish(push("lane", "+358501234567", rig.OneSegment))
	rig.Until(t, "four pushes to wait", func() bool {
		return d.Stream(bus.StreamQueue).State.Msgs == 0 && d.Stream(store.StreamWaiting).State.Msgs == 4
	})
	expectRun(t, d.Ctl("cancel", "cancelled"), 0)
	d.WaitEvent("cancelled", bus.Cancelled)
	d.Stop()

	// Only with no daemon reading does a push stay in the queue.
	server, err := embedded.Start(&config.Config{DataDir: folder, NATS: config.NATS{Listen: "127.0.0.1:0"}}, slog.New(slog.DiscardHandler))
	rig.Must(t, err)
	defer server.Stop()
	conn, err := server.Connect()
	rig.Must(t, err)
	defer conn.Close()
	client, err := bus.NewClient(conn)
	rig.Must(t, err)
	_, err = client.Publish(rig.Context(t), push("queued", handset, rig.OneSegment))
	rig.Must(t, err)
	return note
}
