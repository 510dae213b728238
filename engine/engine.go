// Package engine is the fncc-sim command: a simulator that runs OMNeT++ ini and
// NED files on the Go kernels, with nothing else installed. Simulate runs them from a Go program.
package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/fncc-sim/fncc/engine/internal/cli"
	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// Main runs fncc-sim with the program's arguments, and exits. own are schemes
// to offer beside the built-in ones.
func Main(own ...cc.Scheme) { Parts{Schemes: own}.Main() }

// Parts are schemes, balancers, buffer policies and sources of traffic to offer beside the built-in ones.
type Parts struct {
	Schemes   []cc.Scheme
	Balancers []balance.Balancer
	Policies  []buffer.Policy
	Sources   []verbs.Source
}

// Main is the function of that name, with these parts.
func (own Parts) Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := own.Run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "fncc-sim:", err)
	if errors.Is(err, run.ErrInterrupted) {
		os.Exit(2) // as opp_run does
	}
	os.Exit(1)
}

// Run carries out one fncc-sim command line. If ctx ends, the runs in progress
// stop and write their results, marked incomplete.
func Run(ctx context.Context, args []string, stdout, stderr io.Writer, own ...cc.Scheme) error {
	return Parts{Schemes: own}.Run(ctx, args, stdout, stderr)
}

// Run is the function of that name, with these parts.
func (own Parts) Run(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	registry, err := own.registry()
	if err != nil {
		return err
	}
	return (&cli.Command{Registry: registry, Out: stdout, Err: stderr}).Run(ctx, args)
}

func (own Parts) registry() (*cc.Registry, error) {
	registry := schemes.Builtin()
	return registry, errors.Join(registry.Register(own.Schemes...), registry.RegisterBalancers(own.Balancers...), registry.RegisterPolicies(own.Policies...),
		registry.RegisterSources(own.Sources...))
}
