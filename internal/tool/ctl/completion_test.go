package ctl_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// Each driver loads the script $SCRIPT, and prints what its shell offers for $LINE.
var completionDrivers = map[string][]string{
	"bash": {"--norc", "-c", `
		source "$SCRIPT"
		compopt() { compgen -f; } # the real one needs a terminal
		read -ra COMP_WORDS <<<"${LINE//=/ = }"
		[[ $LINE == *' ' ]] && COMP_WORDS+=('')
		COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
		_pushctl
		printf '%s\n' "${COMPREPLY[@]}"`},
	"fish": {"--no-config", "-c", `source $SCRIPT; complete -C $LINE | string replace -r '\t.*' '' | string replace -r '.*=' ''`},
	// zsh completes only on a terminal, and adds every match through compadd.
	"zsh": {"-f", "-c", `
		zmodload zsh/zpty
		export SETUP='
			autoload -U compinit; compinit -u -D; source $SCRIPT
			compadd() {
				local -a found
				if (( ! ${@[(I)-[OAD]]} )); then builtin compadd -O found "$@"; print -rl -- $found >>$SCRIPT.out; fi
				builtin compadd "$@"
			}
			offer() { BUFFER=$LINE; CURSOR=$#LINE; zle complete-word; exit }
			zle -N zle-line-init offer'
		zpty shell zsh -f -i
		zpty -w shell ': >$SCRIPT.out; eval $SETUP'
		while zpty -r shell line; do :; done
		cat $SCRIPT.out`},
}

func TestEachShellCompletes(t *testing.T) {
	for shell, driver := range completionDrivers {
		t.Run(shell, func(t *testing.T) {
			if _, err := exec.LookPath(shell); err != nil {
				t.Skipf("this test needs %s, which .ci/install installs", shell)
			}
			home, folder := t.TempDir(), t.TempDir()
			script := filepath.Join(home, "script")
			for path, text := range map[string]string{script: runOffline(t, 0, "", "completion", shell), filepath.Join(folder, "n.mms"): ""} {
				if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			for line, want := range map[string][]string{
				"pushctl re":                     {"reload", "replay", "resume"},
				"pushctl --json s":               {"search", "send", "status"},
				"pushctl send --wait ":           {"delivered", "none", "submitted"},
				"pushctl send --priority=h":      {"high"},
				"pushctl send --id status --pri": {"--priority"},
				"pushctl send --to ":             nil,
				"pushctl decode ":                {"n.mms"},
				"pushctl encode -o ":             {"n.mms"},
				"pushctl completion ":            {"bash", "fish", "zsh"},
				"pushctl send --":                flagsInHelp(t, "send"),
			} {
				cmd := exec.CommandContext(t.Context(), shell, driver...)
				cmd.Dir, cmd.Env = folder, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + home, "TERM=xterm", "SCRIPT=" + script, "LINE=" + line}
				output, _ := cmd.CombinedOutput() // no match is a failure to fish; any complaint is in the output
				if got := sortedSet(strings.Fields(string(output))); !slices.Equal(got, want) {
					t.Errorf("%q offers %q, want %q", line, got, want)
				}
			}
		})
	}
}

func flagsInHelp(t *testing.T, command string) (flags []string) {
	t.Helper()
	for _, match := range regexp.MustCompile(`(?m)^ {2,6}(?:-\w, )?(--[\w-]+)`).FindAllStringSubmatch(runOffline(t, 0, "", command, "--help"), -1) {
		flags = append(flags, match[1])
	}
	return sortedSet(flags)
}

func sortedSet(words []string) []string {
	slices.Sort(words)
	return slices.Compact(words)
}
