package mms_test

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/pushd/pushd/mms"
)

var update = flag.Bool("update", false, "rewrite the PDUs in ../testdata")

var exampleDate = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

var testdata = map[string]mms.PDU{
	"notification.mms": &mms.NotificationInd{
		TransactionID:   "n-0001",
		From:            mms.NewText("+15555550100/TYPE=PLMN"),
		Subject:         mms.NewText("Hello"),
		Size:            30000,
		Expiry:          mms.After(72 * time.Hour),
		ContentLocation: "http://mmsc.example/m/0001",
	},
	"notification-long.mms": &mms.NotificationInd{
		TransactionID:   "n-0002",
		From:            mms.NewText("+15555550100/TYPE=PLMN"),
		Subject:         mms.NewText("Pictures from the weekend at the lake, with the ones of the boat that you asked for"),
		Size:            280000,
		Expiry:          mms.After(72 * time.Hour),
		ContentLocation: "http://mmsc.example/m/0002?key=5f0c2a9e7b314d68a1c4e09b72d6",
	},
	"delivery.mms": &mms.DeliveryInd{
		MessageID: "m-0001@mmsc.example",
		To:        mms.NewText("+15555550101/TYPE=PLMN"),
		Date:      exampleDate,
		Status:    mms.StatusRetrieved,
	},
	"read.mms": &mms.ReadOrigInd{
		MessageID:  "m-0001@mmsc.example",
		To:         mms.NewText("+15555550100/TYPE=PLMN"),
		From:       mms.NewText("+15555550101/TYPE=PLMN"),
		Date:       exampleDate,
		ReadStatus: mms.ReadStatusRead,
	},
}

func TestTestdataIsWhatTheEncoderWrites(t *testing.T) {
	for name, p := range testdata {
		t.Run(name, func(t *testing.T) {
			want, err := mms.Encode(p)
			if err != nil {
				t.Fatal(err)
			}
			path := filepath.Join("..", "testdata", name)
			if *update {
				if err := os.WriteFile(path, want, 0o644); err != nil {
					t.Fatal(err)
				}
			}
			got, err := os.ReadFile(path)
			if err != nil || !bytes.Equal(got, want) {
				t.Fatalf("file holds % X (%v), want % X; -update rewrites it", got, err, want)
			}
			if sum, err := mms.Check(got); err != nil || sum.Warnings != 0 {
				t.Errorf("Check: %v, warnings %q", err, sum.Warnings.Strings())
			}
		})
	}
}
