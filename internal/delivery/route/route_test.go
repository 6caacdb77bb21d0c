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
	if got := table[:3].Match("+1"); got != 0 {
		t.Errorf("an unserved number goes by %b", got)
	}
}

func TestNamesOutlastAReorderedTable(t *testing.T) {
	reordered := Table{table[2], table[3], table[0]}
	if got, err := reordered.Parse(table.Name(table.Named("UK") | table.Named("fi"))); err != nil || got != 0b101 {
		t.Errorf("got %b, %v", got, err)
	}
	if _, err := reordered.Parse("fi+mobile"); err == nil {
		t.Error("a removed account was found")
	}
}

func TestLargestTable(t *testing.T) {
	if got := slices.Collect(make(Table, config.MaxAccounts).Everything().All()); len(got) != config.MaxAccounts {
		t.Errorf("got %v", got)
	}
}
