//go:build unix

package historydb_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pushd/pushd/bus"
	"github.com/pushd/pushd/internal/historydb"
	"github.com/pushd/pushd/internal/number"
	"github.com/pushd/pushd/internal/testing/rig"
)

func (s *site) nextTo(to, dialled string) bus.Event {
	e := s.next()
	e.To, e.Dialled = to, dialled
	return e
}

func TestErasingRemovesASubscriberForGood(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		s.maxBytes = 2 << 20 // so that terms move
		neighbour, abroad := s.nextTo("+447800900594", ""), s.nextTo("+17700900595", "")
		s.store(neighbour, abroad)
		var open bus.Event
		for _, form := range []string{"07700900594", "+447700900594", "00447700900594", "+44-7700-900594/TYPE=PLMN"} {
			open = s.nextTo(form, "+447700900594")
			open.ID, open.TransactionID = "secret-"+open.ID, "secret"
			retrying := open
			retrying.State = bus.Retrying
			s.store(retrying)
			s.deliver(60)
			s.store(open)
		}
		queued := s.nextTo("07700900594", "")
		h := s.start()
		h.caughtUp()
		terms := s.integer("SELECT count(*) FROM pushd_terms")

		erased, err := h.Erase(t.Context(), "07700 900594")
		if erased.Pushes != 4 || err != nil {
			t.Fatalf("erased %+v: %v", erased, err)
		}
		for _, trace := range []string{"7700900594", "7700-900594", "secret"} {
			if s.url == "" && bytes.Contains(s.files(), []byte(trace)) {
				t.Errorf("the files still have %q", trace)
			}
		}
		if left := s.integer("SELECT count(*) FROM pushd_events WHERE transaction_id = 'secret'"); left > 0 || s.integer("SELECT count(*) FROM pushd_terms") != terms-4*5 {
			t.Errorf("%d events are left, or some terms", left)
		}

		s.clock = time.Now().Add(time.Millisecond)
		later := s.nextTo("+447700900594", "")
		s.store(ended(open, bus.Delivered, ""), queued, ended(neighbour, bus.Delivered, ""), later)
		h.caughtUp()
		h.want(query{To: "+447700900594"}, later.ID)
		h.want(query{To: neighbour.To, State: bus.Delivered}, neighbour.ID)
		if total := wantAgreement(h, "").Day.Totals; total[bus.Delivered] != 241 || total[bus.Submitted] != 2 {
			t.Errorf("the totals are %v", total)
		}
	})
}

func TestANumberOfTwoCountriesIsNotErased(t *testing.T) {
	onBoth(t, func(t *testing.T, s *site) {
		british, american := s.nextTo("+447700900594", ""), s.nextTo("+17700900594", "")
		s.store(british, american)
		h := s.start()
		h.caughtUp()
		for _, unclear := range []string{"07700900594", ""} {
			if _, err := h.Erase(t.Context(), unclear); !errors.Is(err, historydb.ErrBadQuery) {
				t.Errorf("erasing %q gives %v", unclear, err)
			}
		}
		h.want(query{}, american.ID, british.ID)
		_, err := h.Erase(t.Context(), british.To)
		rig.Must(t, err)
		h.want(query{}, american.ID)
	})
}

func TestErasingSparesTheSameDigitsInAnotherCountry(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	indian, british, national := s.nextTo("+917700900123", ""), s.nextTo("+447700900123", ""), s.nextTo("07700900123", "")
	queued := s.nextTo("+917700900300", "")
	s.store(indian, british, national)
	h := s.start()
	h.caughtUp()
	erase := func(to string, want int) historydb.Erasure {
		erased, err := h.Erase(t.Context(), to)
		if err != nil || erased.Pushes != want {
			t.Errorf("erasing %s: %+v, %v", to, erased, err)
		}
		return erased
	}
	erase("07700900300", 0)
	if erased := erase("'+917700900123", 1); erased.Spared != 1 || erased.Number != indian.To {
		t.Errorf("the push to the national number may be the British one's: %+v", erased)
	}
	again := s.nextTo(indian.To, "")
	again.Published = time.Now().Add(time.Second)
	s.store(queued, again, ended(national, bus.Delivered, ""), ended(indian, bus.Delivered, ""))
	h.caughtUp()
	h.want(query{}, again.ID, queued.ID, national.ID, british.ID)
	h.want(query{State: bus.Delivered}, national.ID)

	h.stop()
	s.dial = func(string) string { return british.To }
	h = s.start()
	erase("tel:07700900123", 2)
	s.store(ended(national, bus.Delivered, ""))
	h.caughtUp()
	h.want(query{}, again.ID, queued.ID)
	if _, err := h.Erase(t.Context(), "seven"); !errors.Is(err, historydb.ErrBadQuery) {
		t.Errorf("erasing what is no number gives %v", err)
	}
}

func TestErasingSparesAWaitingPushThatMayBeAnotherCountrys(t *testing.T) {
	t.Parallel()
	s := siteWithBus(t, "")
	french, national, bare := s.nextTo("+337700900123", ""), s.nextTo("07700900123", ""), s.nextTo("447700900123", "")
	s.store(french)
	h := s.start()
	h.caughtUp()
	_, err := h.Erase(t.Context(), "+447700900123")
	rig.Must(t, err)
	s.store(national, bare)
	h.caughtUp()
	h.want(query{}, national.ID, french.ID)
}

func TestLateEventsFollowWhatAnErasureDecided(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		subscriber   string
		erased, kept []string
	}{
		{"+79161231010", []string{"89161231010"}, []string{"9161231010", "+19161231010"}},
		{"+353871230505", []string{"0871230505"}, []string{"871230505", "+37071230505"}},
		{"+4915123450808", []string{"015123450808"}, []string{"15123450808", "+15123450808"}},
		{"+6581232626", []string{"+6581232626"}, []string{"6581232626", "+16581232626"}},
		{"+442025553030", []string{"+442025553030", "442025553030"}, []string{"2025553030", "12025553030"}},
		{"+36201231515", []string{"06201231515", "201231515"}, []string{"+36301231515"}},
		{"07700900594", []string{"07700900594", "447700900594", "7700900594"}, []string{"07800900594"}},
		{"07700900595", []string{"07700900595", "7700900595"}, []string{"07800900595"}},
	} {
		t.Run(c.subscriber, func(t *testing.T) {
			t.Parallel()
			s := siteWithBus(t, "")
			var submitted, delivered []bus.Event
			var kept []string
			for _, to := range slices.Concat(c.erased, c.kept) {
				event := s.nextTo(to, "")
				submitted, delivered = append(submitted, event), append(delivered, ended(event, bus.Delivered, ""))
				if slices.Contains(c.kept, to) {
					kept = slices.Insert(kept, 0, event.ID)
				}
			}
			s.store(submitted...)
			h := s.start()
			h.caughtUp()
			_, err := h.Erase(t.Context(), c.subscriber)
			rig.Must(t, err)
			h.want(query{}, kept...)
			s.store(delivered...)
			h.caughtUp()
			h.want(query{}, kept...)
			h.want(query{State: bus.Delivered}, kept...)
		})
	}
}

func TestANumberThatCanBeReadInTwoWaysIsNotErased(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ given, country, trunk, stored, other string }{
		{given: "06201231616", stored: "+36201231616", other: "+496201231616"},
		{given: "07700903232", stored: "+447700903232", other: "917700903232"},
		{given: "393471230303", country: "39", stored: "+393471230303", other: "+393471230304"},
		{given: "8121230202", country: "7", trunk: "8", stored: "+78121230202", other: "+7121230202"},
	} {
		t.Run(c.given, func(t *testing.T) {
			t.Parallel()
			s := siteWithBus(t, "")
			s.dial = func(national string) string { return number.International(national, c.country, c.trunk) }
			stored, other := s.nextTo(c.stored, ""), s.nextTo(c.other, "")
			s.store(stored, other)
			h := s.start()
			h.caughtUp()
			erased, err := h.Erase(t.Context(), c.given)
			if !errors.Is(err, historydb.ErrBadQuery) || !strings.Contains(err.Error(), c.stored) {
				t.Errorf("erased %+v: %v", erased, err)
			}
			h.want(query{}, other.ID, stored.ID)
		})
	}
}
