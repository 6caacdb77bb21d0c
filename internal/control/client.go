package control

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/delivery/pause"
	"github.com/pushd/pushd/internal/delivery/queue"
	"github.com/pushd/pushd/internal/jet/store"
)

// Client is safe for concurrent use.
type Client struct {
	Conn  *nats.Conn
	Store *store.Store
}

// Overview asks every live instance about its accounts.
func (c Client) Overview(ctx context.Context) (Overview, error) {
	overview, err := c.accounts(ctx)
	if err != nil {
		return overview, err
	}
	fresh, err := c.Store.State(ctx, bus.StreamQueue)
	if err != nil {
		return overview, err
	}
	overview.New = fresh.Msgs
	waiting, err := c.Store.Subjects(ctx, store.StreamWaiting)
	if err != nil {
		return overview, err
	}
	for _, subject := range slices.Sorted(maps.Keys(waiting)) {
		overview.addBacklog(subject, waiting[subject])
	}
	return overview, nil
}

// accounts includes one that is paused and no longer set up, so that it can be resumed.
func (c Client) accounts(ctx context.Context) (Overview, error) {
	answers, silent, err := gather[accounts](ctx, c.Conn, subjectAccounts, nil)
	overview := Overview{Accounts: []Account{}, Origins: []Origin{}, Silent: append([]string{}, silent...)}
	for _, a := range answers {
		for _, link := range a.Said.Links {
			account := overview.findOrAdd(link.Name)
			account.Links = append(account.Links, Link{a.From.Name, link})
		}
		for _, name := range slices.Sorted(maps.Keys(a.Said.Pauses)) {
			overview.findOrAdd(name).Pause = new(a.Said.Pauses[name])
		}
	}
	return overview, err
}

// Find returns nil if there is no account of that name, in any letter case.
func (o *Overview) Find(name string) *Account {
	i := slices.IndexFunc(o.Accounts, func(a Account) bool { return strings.EqualFold(a.Name, name) })
	if i < 0 {
		return nil
	}
	return &o.Accounts[i]
}

func (o *Overview) findOrAdd(name string) *Account {
	if o.Find(name) == nil {
		o.Accounts = append(o.Accounts, Account{Name: name, Links: []Link{}})
	}
	return o.Find(name)
}

// addBacklog counts an origin's own lane for its accounts too, while those cannot send.
func (o *Overview) addBacklog(subject string, count uint64) {
	route, isLane := queue.RouteOf(subject)
	if !isLane {
		return
	}
	origin := queue.OriginOf(subject)
	for name := range strings.SplitSeq(route, "+") {
		if account := o.Find(name); account != nil && (origin == "" || !account.canSend()) {
			account.Backlog += count
		}
	}
	if origin != "" {
		o.findOrAddOrigin(origin).Backlog += count
	}
}

func (a *Account) canSend() bool {
	return a.Pause == nil && slices.ContainsFunc(a.Links, func(link Link) bool { return link.BindsUp > 0 && link.Blocked == "" })
}

func (o *Overview) findOrAddOrigin(token string) *Origin {
	name, err := url.PathUnescape(token)
	if err != nil {
		name = token
	}
	i, found := slices.BinarySearchFunc(o.Origins, name, func(origin Origin, name string) int { return strings.Compare(origin.Name, name) })
	if !found {
		o.Origins = slices.Insert(o.Origins, i, Origin{Name: name})
	}
	return &o.Origins[i]
}

// PauseChange is how a pause or a resume went.
type PauseChange struct {
	Account string `json:"account"`
	Paused  bool   `json:"paused"`
	// Changed is false if the account was in that state already.
	Changed bool     `json:"changed"`
	Silent  []string `json:"silent"`
}

// SetPaused pauses or resumes an account. After a pause it returns once no instance can
// begin a push on the account. by names who asks.
func (c Client) SetPaused(ctx context.Context, name string, paused bool, by string) (PauseChange, error) {
	before, err := c.accounts(ctx)
	if err != nil {
		return PauseChange{}, err
	}
	account := before.Find(name)
	if account == nil {
		var names []string
		for _, known := range before.Accounts {
			names = append(names, known.Name)
		}
		return PauseChange{}, fmt.Errorf("%w; there are: %s", ErrNoAccount, strings.Join(names, ", "))
	}
	change := PauseChange{Account: account.Name, Paused: paused, Changed: paused != (account.Pause != nil), Silent: before.Silent}
	if !change.Changed {
		return change, nil
	}
	err = pause.Set(ctx, c.Store, account.Name, paused, by)
	if err != nil {
		return change, err
	}
	after, err := c.accounts(ctx)
	if err != nil {
		return change, fmt.Errorf("it is stored, but no instance has confirmed it: %w", err)
	}
	change.Silent = append(change.Silent, after.Silent...)
	slices.Sort(change.Silent)
	change.Silent = slices.Compact(change.Silent)
	return change, nil
}

// Reload has the instances on a host read their settings again, or all if host is empty.
// It also names the instances that did not answer.
func (c Client) Reload(ctx context.Context, host string) (results []Reloaded, silent []string, err error) {
	request, err := json.Marshal(reloadRequest{host})
	if err != nil {
		return nil, nil, err
	}
	answers, silent, err := gather[*Reloaded](ctx, c.Conn, subjectReload, request)
	for _, a := range answers {
		if a.Said != nil {
			results = append(results, *a.Said)
		}
	}
	return results, slices.DeleteFunc(silent, func(name string) bool { return !isOn(name, host) }), err
}
