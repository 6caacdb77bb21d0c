package sim

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pushd/pushd/internal/testing/invariant"
)

// mutant is the core with one safeguard taken out.
type mutant struct {
	name, file        string
	original, mutated string
	breaks            invariant.Rule
}

var mutants = []mutant{{
	name: "no lease check", file: "../../jet/store/lease.go",
	original: "func (d *Delivery) Held() bool { return d.heldAt(time.Now()) }",
	mutated:  "func (d *Delivery) Held() bool { return true }",
	breaks:   invariant.BoundedRepeats,
}, {
	name: "no conditional write", file: "../../delivery/history/history.go",
	original: "return store.Replacing(msg, v.Cursor), nil",
	mutated:  "return msg, nil",
	breaks:   invariant.OneFinalEvent,
}}

// TestMutantsLong builds the mutants only with -long. Otherwise it checks that they
// still fit the source.
func TestMutantsLong(t *testing.T) {
	for _, m := range mutants {
		t.Run(m.name, func(t *testing.T) {
			overlay := m.writeOverlay(t)
			if *long {
				m.expectFailure(t, overlay)
			}
		})
	}
}

func (m mutant) writeOverlay(t *testing.T) (path string) {
	file, err := filepath.Abs(m.file)
	must(t, err)
	source, err := os.ReadFile(file)
	must(t, err)
	if count := strings.Count(string(source), m.original); count != 1 {
		t.Fatalf("%s has %q %d times, not once", m.file, m.original, count)
	}
	folder := t.TempDir()
	mutated := filepath.Join(folder, "mutated.go")
	must(t, os.WriteFile(mutated, []byte(strings.Replace(string(source), m.original, m.mutated, 1)), 0o600))
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {file: mutated}})
	must(t, err)
	path = filepath.Join(folder, "overlay.json")
	must(t, os.WriteFile(path, overlay, 0o600))
	return path
}

func (m mutant) expectFailure(t *testing.T, overlay string) {
	command := exec.CommandContext(t.Context(), "go", "test", "-overlay", overlay, "-vet=off", "-count=1", "-run", "^TestSeedsLong$", ".")
	output, err := command.CombinedOutput()
	_, exited := errors.AsType[*exec.ExitError](err)
	breaches := strings.Count(string(output), string(m.breaks))
	if !exited || breaches == 0 {
		t.Fatalf("no seed breaks %q; go test ended with %v:\n%.4000s", m.breaks, err, output)
	}
	t.Logf("%d seeds fail, with %d breaches of %q", strings.Count(string(output), rerunHint), breaches, m.breaks)
}

func TestAStreamThatIgnoresConditionsIsCaught(t *testing.T) {
	const mostSeeds = 500
	breaksFinal := func(v invariant.Violation) bool { return v.Rule == invariant.OneFinalEvent }
	for seed := uint64(1); seed <= mostSeeds; seed++ {
		report := simulate(t, seed, Options{IgnoreConditions: true})
		if slices.ContainsFunc(report.Violations, breaksFinal) {
			t.Logf("seed %d shows it", seed)
			return
		}
	}
	t.Fatalf("none of %d seeds breaks %q", mostSeeds, invariant.OneFinalEvent)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
