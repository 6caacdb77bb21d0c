package deploy_test

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/rig"
)

func TestManualPagesHaveEverySettingAndFlag(t *testing.T) {
	named := regexp.MustCompile(`PUSHD_\w+|--[a-z-]+`)
	for program, helps := range map[string][][]string{"pushd": {{"--help"}}, "pushctl": {{"--help"}, {"send", "--help"}, {"replay", "--help"}}} {
		built := rig.Command(t.Context(), program, nil)
		script := exec.CommandContext(t.Context(), "../packaging/manpage", built.Path, "1", "1.2.3")
		script.Env = built.Env
		page, err := script.Output()
		rig.Must(t, err)
		for _, args := range helps {
			names := named.FindAllString(rig.Run(t, program, nil, nil, args...).Stdout, -1)
			if len(names) == 0 {
				t.Errorf("%s %s names nothing", program, args)
			}
			for _, name := range names {
				if !strings.Contains(string(page), strings.ReplaceAll(name, "-", `\-`)) {
					t.Errorf("the page of %s lacks %s", program, name)
				}
			}
		}
	}
}
