// Fredholm recovers what was really there from projected, blurred, noisy or
// delayed measurements. With no command it opens its window.
package main

import (
	"context"
	_ "embed"
	"os"
	"os/signal"
	"syscall"

	"github.com/BurntSushi/toml"

	"fredholm/internal/base/heap"
	"fredholm/internal/cli"
	_ "fredholm/internal/quiet"
	"fredholm/internal/study"
	"fredholm/ui"
)

//go:embed FyneApp.toml
var metadata string

func main() {
	heap.PrepareForSlice()
	var app struct{ Details ui.Identity }
	if _, err := toml.Decode(metadata, &app); err != nil {
		panic(err)
	}
	study.Version = app.Details.Version
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C then ends the program at once
	os.Exit(cli.Program{
		Version: app.Details.Version, Out: os.Stdout, Err: os.Stderr,
		Window: func(path string) error { return ui.Run(app.Details, path) },
	}.Run(ctx, os.Args[1:]))
}
