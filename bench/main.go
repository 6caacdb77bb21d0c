// Command bench measures pushd beside Kannel on loopback. bench/run installs
// Kannel and starts it.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"runtime"
	"slices"
	"syscall"
)

func main() {
	rounds := flag.Int("rounds", 3, "how often each trial runs; its median is reported")
	only := flag.String("only", "", "run only the trials whose case/name matches this expression")
	count := flag.Int("count", 0, "offer this many pushes in each trial, in place of its own number")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, *rounds, *count, *only)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, rounds, count int, only string) error {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	var selected []benchCase
	for _, c := range cases() {
		c.trials = slices.DeleteFunc(c.trials, func(t trial) bool { return !chosen.MatchString(c.name + "/" + t.name) })
		for i := range c.trials {
			c.trials[i].count = cmp.Or(count, c.trials[i].count)
		}
		if len(c.trials) > 0 {
			selected = append(selected, c)
		}
	}
	if len(selected) == 0 || rounds < 1 {
		return fmt.Errorf("nothing to run: -rounds is %d, and %d cases match %q", rounds, len(selected), only)
	}
	programs, err := os.MkdirTemp("", "pushd-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(programs)
	const module = "github.com/pushd/pushd"
	build := exec.CommandContext(ctx, "go", "build", "-o", programs, module+"/cmd/pushd", module+"/internal/testing/rig/natsnode")
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building: %w\n%s", err, output)
	}
	fmt.Printf("%d cores, %s; medians of %d rounds, with the range\n", runtime.NumCPU(), runtime.Version(), rounds)
	for _, c := range selected {
		if err := c.run(ctx, programs, rounds); err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
	}
	return nil
}
