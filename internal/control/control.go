// Package control is how an operator sees and steers the running instances: their
// accounts, pauses and reloads. pushctl and the HTTP routes use the same client.
package control

import (
	"errors"
	"time"

	"github.com/pushd/pushd/internal/bearer"
)

// ErrNoAccount means that no live instance has an account of that name.
var ErrNoAccount = errors.New("there is no such account")

// Overview is the accounts of every live instance.
type Overview struct {
	Accounts []Account `json:"accounts"`
	// New is the pushes that no instance has routed yet.
	New uint64 `json:"new"`
	// Silent names the instances that have a heartbeat, and did not answer.
	Silent []string `json:"silent"`
}

// Account is one account over all instances.
type Account struct {
	Name  string `json:"name"`
	Pause *Pause `json:"pause,omitempty"`
	// Backlog is the pushes that wait for a link of this account, or of an equal one.
	Backlog uint64 `json:"backlog"`
	Links   []Link `json:"links"`
}

// Link is one account on one instance.
type Link struct {
	Instance string `json:"instance"`
	bearer.Status
}

// Pause says who paused an account, and when.
type Pause struct {
	By    string    `json:"by"`
	Since time.Time `json:"since"`
}
