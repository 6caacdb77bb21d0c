// Command pushctl sends pushes, and says what became of them.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/pushd/pushd/internal/tool/ctl"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(ctl.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
