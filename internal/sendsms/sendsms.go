package sendsms

import (
	"net/http"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/access"
	"github.com/pushd/pushd/internal/callback"
	"github.com/pushd/pushd/internal/intake"
)

const CallbackKind = "sendsms"

func Handler(*intake.Intake, *access.Guard) http.Handler { return http.NotFoundHandler() }

func Callback(bus.Event) (callback.Request, bool) { return callback.Request{}, false }
