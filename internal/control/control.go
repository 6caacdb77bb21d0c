// Package control is how an operator sees and steers the running instances: their
// accounts, pauses and reloads. pushctl and the HTTP routes use the same client.
package control

import (
	"errors"

	"github.com/pushd/pushd/internal/bearer"
	"github.com/pushd/pushd/internal/delivery/pause"
)

// Every instance answers a request on these.
const (
	subjectAccounts = "pushd.control.accounts"
	subjectReload   = "pushd.control.reload"
)

var (
	// ErrNoAccount means that no live instance has an account of that name.
	ErrNoAccount = errors.New("there is no such account")
	// ErrNoInstance means that the bus is there, and that no pushd answers on it.
	ErrNoInstance = errors.New("no pushd answers on the bus; none is running, or it is a version without this command")
)

// Overview is the accounts of every live instance.
type Overview struct {
	Accounts []Account `json:"accounts"`
	// Origins has those with a rate whose pushes wait.
	Origins []Origin `json:"origins"`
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

// Origin is the pushes of one origin that wait for its rate, or for a link.
type Origin struct {
	Name    string `json:"name"`
	Backlog uint64 `json:"backlog"`
}

// Pause says who paused an account, and when.
type Pause = pause.Pause

// Reloaded is what a reload did on one instance.
type Reloaded struct {
	Instance string `json:"instance"`
	// Problems, if there are any, is why nothing has changed.
	Problems []string `json:"problems,omitempty"`
	Warnings []string `json:"warnings,omitempty"`

	// These name settings. Those that need a restart keep their old values until then.
	Changed      []string `json:"changed,omitempty"`
	NeedsRestart []string `json:"needs_restart,omitempty"`

	// These name accounts.
	Added   []string `json:"added,omitempty"`
	Removed []string `json:"removed,omitempty"`
	Rebound []string `json:"rebound,omitempty"`

	// NoFile means that the instance has no settings file, so that only its secret files
	// and certificates could be read again.
	NoFile bool `json:"no_file,omitempty"`
}

// instance names a member of the roster.
type instance struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// answer is one instance's reply. It names the others, so that the asker knows whom to
// wait for.
type answer[T any] struct {
	From    instance   `json:"from"`
	Members []instance `json:"members"`
	Said    T          `json:"said"`
}

// accounts is the reply on subjectAccounts.
type accounts struct {
	Links  []bearer.Status  `json:"links"`
	Pauses map[string]Pause `json:"pauses"`
}

// reloadRequest is for the instances on one host, or for all if it names none.
type reloadRequest struct {
	Host string `json:"host,omitempty"`
}
