package route

import (
	"slices"
	"testing"

	"github.com/pushd/pushd/internal/config"
)

var table = Table{
	{Name: "uk", Prefixes: config.List{"44"}},
	{Name: "mobile", Prefixes: config.List{"4", "447"}},
	{Name: "fi", Prefixes: config.List{"358", "447"}, CountryCode: "358", TrunkPrefix: "0"},
	{Name: "rest"},
}

func TestLongestPrefixWins(t *testing.T) {
	for to, want := range map[string]string{"+4420": "uk", "+4477": "fi+mobile", "4477": "fi+mobile", "+49": "mobile", "040": "fi", "+1": "rest"} {
		if got := table.Name(table.Match(to)); got != want {
			t.Errorf("%s goes by %q, want %q", to, got, want)
		}
	}
	if got := table[:3].Match("+1"); !got.Empty() {
		t.Errorf("an unserved number goes by %b", got)
	}
}

func TestNamesOutlastAReorderedTable(t *testing.T) {
	reordered := Table{table[2], table[3], table[0]}
	if got, err := reordered.Parse(table.Name(table.Named("UK").Union(table.Named("fi")))); err != nil || got != (Set{0b101}) {
		t.Errorf("got %b, %v", got, err)
	}
	if _, err := reordered.Parse("fi+mobile"); err == nil {
		t.Error("a removed account was found")
	}
}

func TestLargestTable(t *testing.T) {
	largest := make(Table, config.MaxAccounts)
	if got := slices.Collect(largest.Everything().All()); len(got) != config.MaxAccounts {
		t.Errorf("got %v", got)
	}
	ip, err := largest.Parse(largest.Name(largest.IP()))
	if err != nil || !slices.Equal(slices.Collect(ip.All()), []int{config.MaxAccounts}) || ip.Overlaps(largest.Everything()) {
		t.Errorf("the IP bearer is %b: %v", ip, err)
	}
}

func TestRoutesHasEveryOneThatAPushCanGet(t *testing.T) {
	var names []string
	for _, route := range table.Routes(table.Everything()) {
		names = append(names, table.Name(route))
	}
	slices.Sort(names)
	if want := []string{"_ip", "fi", "fi+mobile", "mobile", "rest", "uk"}; !slices.Equal(names, want) {
		t.Errorf("got %q", names)
	}
}

func TestFallbacks(t *testing.T) {
	table := Table{{Name: "a", Fallback: "b"}, {Name: "b", Fallback: "c"}, {Name: "c"}, {Name: "x", Fallback: "y"}, {Name: "y", Fallback: "x"}}
	if got := table.Name(table.Match("+1")); got != "a+x+y" {
		t.Errorf("the route is %s", got)
	}
	set := func(name string) Set {
		s, err := table.Parse(name)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	for _, c := range []struct{ route, up, want string }{
		{"a", "a+b+c", "a"}, {"a", "b+c", "b"}, {"a", "c+x", "c"}, {"a", "x", ""}, {"a+x", "b+x", "x"}, {"a+x", "b+y", "b+y"}, {"x", "a", ""},
	} {
		if got := table.Name(table.Serving(set(c.route), set(c.up))); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
