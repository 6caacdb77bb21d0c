package kannelconf

import (
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/delivery/route"
)

func unified(rules string) string { return "group = core\nunified-prefix = " + rules + "\n" }

func login(name string) string { return "\n" + loginOnly + "username = " + name + "\n" }

func reserved(id string) string { return smsc(id) + "allowed-smsc-id = " + id + "\n" }

// The cases are those in which Kannel 1.4.5 was seen to act otherwise than its directives suggest.
func TestSettingsAndNotesAreTrueToKannel(t *testing.T) {
	a := smsc("a")
	steered := login("x") + "default-smsc = a\n"
	for name, test := range map[string]struct {
		text  string
		want  []string
		words string // in the notes, or after a ! not in them
	}{
		"long fields": {a + "smsc-username = abcdefghijklmnopq\nsmsc-password = Secret123\nsystem-type = ABCDEFGHIJKLM\nservice-type = ABCDEF\naddress-range = " + strings.Repeat("1", 41),
			[]string{"SMSC_A_SYSTEM_ID=abcdefghijklmno", "SMSC_A_PASSWORD=Secret12", "SMSC_A_SYSTEM_TYPE=ABCDEFGHIJKL", "SMSC_A_SERVICE_TYPE=ABCDE", "SMSC_A_ADDRESS_RANGE=" + strings.Repeat("1", 40), "differs smsc-password"}, "first 8 octets"},
		"a full field":              {a + "smsc-password = Secret12", []string{"SMSC_A_PASSWORD=Secret12", "!differs smsc-password"}, "!octets"},
		"a pair once it is cut":     {a + "smsc-password = Secret123\n" + a + "smsc-password = Secret12\nreceive-port = 2775", []string{"SMSC_A_BIND=pair"}, ""},
		"a plan without a plus":     {unified("44,+44,0044,0") + a, []string{"SMSC_A_COUNTRY_CODE=44", "SMSC_A_TRUNK_PREFIX=0", "differs unified-prefix"}, ""},
		"a part of a plan":          {unified("0044,+44,0") + a + "denied-prefix = 0044900", []string{"SMSC_A_COUNTRY_CODE=44", "wider unified-prefix"}, ""},
		"none of a plan":            {unified("+,00") + a + "denied-prefix = +1", []string{"!SMSC_A_COUNTRY_CODE", "wider unified-prefix"}, "None of it"},
		"a whole plan":              {unified("+,00;+44,0") + a + "allowed-prefix = +44;44", []string{"SMSC_A_PREFIXES=44", "!wider unified-prefix", "!differs unified-prefix"}, "!another form"},
		"both plans":                {unified("+,00;+44,0") + a + "unified-prefix = +358,00358", []string{"SMSC_A_COUNTRY_CODE=44"}, ""},
		"a plan that is undone":     {unified("+44,0") + a + "unified-prefix = 0,+44", []string{"!SMSC_A_COUNTRY_CODE", "differs unified-prefix"}, ""},
		"a group's own plan":        {a + "unified-prefix = +44,0044,0\nallowed-prefix = 07", []string{"SMSC_A_PREFIXES=447"}, "now takes some numbers"},
		"a prefix that never fits":  {unified("+44,0044,0") + a + "denied-prefix = 0900", []string{"!SMSC_A_PREFIXES", "differs denied-prefix"}, "never matched"},
		"denied with a plus":        {a + "denied-prefix = +44", []string{"differs denied-prefix"}, "now refuses some numbers"},
		"allowed without a plus":    {a + "allowed-prefix = 44", nil, "now takes some numbers"},
		"denied in both forms":      {a + "denied-prefix = 44;+44", nil, "!another form"},
		"few segments":              {loginOnly + "max-messages = 1\n" + a, []string{"!MAX_SEGMENTS", "wider max-messages"}, ""},
		"many segments":             {loginOnly + "max-messages = 12\n" + a, []string{"MAX_SEGMENTS=12", "!wider max-messages"}, ""},
		"only reserved accounts":    {reserved("a") + reserved("b") + steered + login("y"), []string{"ORIGINS=x", "wider allowed-smsc-id"}, ""},
		"reserved and shared":       {reserved("a") + smsc("b") + steered + login("y"), []string{"ORIGIN_Y_ACCOUNTS=b", "differs allowed-smsc-id"}, "could name this account"},
		"one id and two logins":     {reserved("a") + reserved("a") + "smsc-username = b", []string{"SMSC_A_FALLBACK=a_2", "SMSC_A_2_FALLBACK=a"}, "no longer shared"},
		"one id and other numbers":  {a + a + "denied-prefix = 1", []string{"!SMSC_A_FALLBACK", "!SMSC_A_2_FALLBACK"}, "does not stand in"},
		"a user who is left out":    {a + smsc("b") + login("x.y") + "forced-smsc = b\nconcatenation = no", []string{"!differs forced-smsc", "!differs concatenation"}, ""},
		"a second user of one name": {reserved("a") + reserved("b") + steered + login("x") + "default-smsc = b", nil, "!kept to b"},
		"a user behind a left one":  {a + login("x") + "max-messages = 0\n" + login("x"), []string{"!HTTP_USERS"}, ""},
		"a needless receiver":       {a + "transceiver-mode = 1\n" + a + "receive-port = 2775", []string{"SMSC_A_BIND=transceiver"}, "is a transceiver"},
		"times of zero": {"group = core\nsms-resend-freq = 0\n" + a + "enquire-link-interval = 0\nwait-ack = 0\nmax-pending-submits = 0",
			[]string{"!SMSC_A_ENQUIRE_LINK", "SMSC_A_RESPONSE_TIMEOUT=60s", "!SMSC_A_WINDOW", "!RETRY", "differs enquire-link-interval"}, ""},
		"long times":      {a + "enquire-link-interval = 9000", []string{"SMSC_A_ENQUIRE_LINK=3600s", "differs enquire-link-interval"}, ""},
		"no autodetect":   {a + "source-addr-autodetect = no", []string{"differs source-addr-autodetect"}, "plus sign"},
		"a character set": {a + "alt-charset = ISO-8859-1", nil, "Push-Coding: 0x08"},
	} {
		t.Run(name, func(t *testing.T) {
			result := importText(t, test.text)
			load(t, result)
			expect(t, result, test.want...)
			words, absent := strings.CutPrefix(test.words, "!")
			if slices.ContainsFunc(result.Notes, func(n Note) bool { return strings.Contains(n.Advice, words) }) == absent {
				t.Errorf("want %s in the notes of\n%s", test.words, result.Settings)
			}
		})
	}
}

func TestPrefixesMeetNumbersAfterCoresUnifiedPrefix(t *testing.T) {
	for _, test := range []struct {
		rules, directive string
		routes           map[string]bool
	}{
		{"44,+44,0044,0", "denied-prefix = 44900", map[string]bool{"0900": false, "+44900": false, "0044900": false, "07700": true}},
		{"44,+44,0044,0", "allowed-prefix = 44", map[string]bool{"07700": true, "00447700": true, "+35840": false}},
		{"0044,+44,0", "denied-prefix = 0044900", map[string]bool{"0900": false, "+44900": false, "07700": true}},
		{"0044,+44", "denied-prefix = 0044900", map[string]bool{"0044900": false, "+44900": false, "+447700": true}},
		{"+44,0044,0", "denied-prefix = 0900", map[string]bool{"0900": true, "+44900": true}},
		{"+44,0044,0", "denied-prefix = +440", map[string]bool{"+4407700": false, "+447700": true}},
		{"+44,0044,0", "allowed-prefix = 07", map[string]bool{"07700": false, "+447700": false}},
	} {
		accounts := route.Table(load(t, importText(t, unified(test.rules)+smsc("a")+test.directive)).Accounts)
		for to, want := range test.routes {
			if got := !accounts.Match(to).Empty(); got != want {
				t.Errorf("%s with %s: %s has a route: %v", test.rules, test.directive, to, got)
			}
		}
	}
}

func TestAnyUserMayNameAReservedAccount(t *testing.T) {
	result := importText(t, reserved("a")+smsc("b")+"denied-smsc-id = a\n"+login("x")+"default-smsc = a\n"+login("y"))
	expect(t, result, "ORIGINS=x", "ORIGIN_X_ACCOUNTS=a", "!wider", "!differs allowed-prefix")
	accounts := route.Table(load(t, result).Accounts)
	if got := accounts.Match("+447700"); got != accounts.Named("b") {
		t.Errorf("a push that names no account goes to %s", accounts.Name(got))
	}
}

func TestAValueThatCannotBeWrittenIsAProblem(t *testing.T) {
	for _, text := range []string{"smsc-password = hush\xe4", "smsc-password = hushhusä", "system-type = hush\tx", login("x") + "password = hush,x"} {
		result := importText(t, smsc("a")+text)
		if len(result.Problems) != 1 || strings.Contains(result.Problems[0], "hush") || !strings.Contains(result.Settings, "# TO DO") {
			t.Errorf("%q gave\n%s", text, result.Settings)
		}
	}
}
