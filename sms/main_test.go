package sms_test

import (
	"testing"

	"github.com/pushd/pushd/internal/testing/fixture"
)

func TestMain(m *testing.M) { fixture.Main(m) }

var octets = fixture.Octets
