package kannelconf

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// user is a sendsms-user or a wap-push-user.
type user struct {
	*group
	name, password string
	sender         string     // of a request that names none
	accounts       []*account // those that may carry its pushes
	isSteered      bool       // Kannel gives its messages an SMSC's id
}

var (
	userName    = regexp.MustCompile(`^[A-Za-z0-9_@+-]{1,64}$`)
	notInOrigin = regexp.MustCompile(`[^A-Z0-9]`)
)

func (u *user) isPAP() bool { return u.kind == "wap-push-user" }

// origin is the user's part in the names of its settings.
func (u *user) origin() string {
	return "ORIGIN_" + notInOrigin.ReplaceAllString(strings.ToUpper(u.name), "_") + "_"
}

func (c *configuration) users(accounts []*account) []*user {
	var users, rivals []*user
	for _, g := range slices.Concat(c.byKind["sendsms-user"], c.byKind["wap-push-user"]) {
		u := c.readUser(g)
		// A user who is left out still hides a later one of its kind and name, as it did in Kannel.
		earlier := slices.DeleteFunc(slices.Clone(rivals), func(other *user) bool { return other.kind != u.kind })
		rivals = append(rivals, u)
		obstacle := u.obstacle(slices.Concat(users, earlier))
		if obstacle == "" {
			c.steer(u, accounts)
		}
		if obstacle == "" && len(accounts) > 0 && len(u.accounts) == 0 {
			obstacle = "No account of this file takes its messages."
		}
		if obstacle == unwritablePassword {
			g.note(toDo, u.passwordDirective(), "Give the user another password, and import again. "+obstacle)
		}
		if obstacle != "" {
			g.leaveOut(Differs, "This user is left out. "+obstacle)
			continue
		}
		if !u.isPAP() && g.has("concatenation") && !g.isOn("concatenation") {
			g.note(Differs, "concatenation", "pushd always sends a long message as joined segments.")
		}
		users = append(users, u)
	}
	return users
}

const unwritablePassword = "It needs a password in UTF-8, with no comma or control character, and no space at its ends."

func (u *user) passwordDirective() string {
	if u.isPAP() {
		return "ppg-password"
	}
	return "password"
}

func (c *configuration) readUser(g *group) *user {
	u := &user{group: g}
	if u.isPAP() {
		u.name, u.password, u.sender = g.text("ppg-username"), g.text("ppg-password"), senderIn(c.ppg, "global-sender")
		return u
	}
	u.name, u.password = g.text("username"), g.text("password")
	u.sender = cmp.Or(senderIn(g, "faked-sender"), senderIn(g, "default-sender"), senderIn(c.smsbox, "global-sender"))
	return u
}

// obstacle says why the user cannot be carried over, if it cannot.
func (u *user) obstacle(earlier []*user) string {
	faked := u.text("faked-sender")
	switch {
	case !userName.MatchString(u.name):
		return "A name in PUSHD_HTTP_USERS has only letters, digits and _@+-."
	case u.password == "":
		return "It has no password."
	case !isWritable(u.password) || strings.Contains(u.password, ",") || strings.TrimSpace(u.password) != u.password:
		return unwritablePassword
	case slices.ContainsFunc(earlier, func(other *user) bool { return other.name == u.name }):
		return "An earlier one has its name, and sendsms and PAP share their users."
	case !u.isPAP() && u.integerOr("max-messages", 1) < 1:
		return "Its max-messages lets it send nothing."
	case faked != "" && (faked != u.sender || strings.Contains(faked, ",")):
		return "Its faked-sender cannot be written as an origin's SENDERS."
	}
	return ""
}

// limitSegments takes the highest limit, since pushd has one for all. It never lowers
// pushd's own, which also holds for PAP, the bus and provisioning.
func limitSegments(s *section, users []*user) {
	const kannelDefault, pushdDefault, most = 1, 10, 255
	limit := pushdDefault
	for _, u := range users {
		if !u.isPAP() {
			limit = max(limit, u.positive("max-messages", most))
		}
	}
	if limit > pushdDefault {
		s.set("MAX_SEGMENTS", strconv.Itoa(limit))
	}
	for _, u := range users {
		if !u.isPAP() && u.integerOr("max-messages", kannelDefault) < limit {
			u.note(Wider, "max-messages", "Kannel cut this user's messages sooner, by default after 1 segment. All users now have PUSHD_MAX_SEGMENTS, which is "+strconv.Itoa(limit)+".")
		}
	}
}

func origins(accounts []*account, users []*user) *section {
	limits := &section{}
	var limited []string
	for _, u := range users {
		before := len(limits.settings)
		if u.text("faked-sender") != "" {
			limits.set(u.origin()+"SENDERS", u.sender)
			u.note(Differs, "faked-sender", "A request with another from gets 403, where Kannel replaced it.")
		}
		if len(u.accounts) < len(accounts) {
			limits.set(u.origin()+"ACCOUNTS", names(u.accounts))
		}
		if len(limits.settings) > before {
			limited = append(limited, u.name)
		}
	}
	s := &section{title: "Limits for users", prefix: "PUSHD_"}
	s.setList("ORIGINS", limited)
	s.settings = append(s.settings, limits.settings...)
	return s
}
