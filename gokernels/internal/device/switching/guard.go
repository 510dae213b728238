package switching

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// A scheme sees the switch's own ports, since copies would cost every frame. So the parts of other modules are watched, and a write is an error.

func isOurs(part any) bool {
	t := reflect.TypeOf(part)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return strings.HasPrefix(t.PkgPath(), reflect.TypeFor[cc.Port]().PkgPath()+"/") && !strings.HasSuffix(t.PkgPath(), "_test")
}

func mustBeUnchanged(port, before *cc.Port, part any, method string) {
	if *port != *before {
		panic(fmt.Sprintf("%s of %T wrote to port %d, which it may only read", method, part, before.Index))
	}
}

type guardedStamper struct{ cc.Stamper }

func guardStamper(part cc.Stamper) cc.Stamper {
	if isOurs(part) {
		return part
	}
	return guardedStamper{part}
}

func (g guardedStamper) Stamp(now units.Time, in, out *cc.Port) telemetry.Record {
	before := [2]cc.Port{*in, *out}
	record := g.Stamper.Stamp(now, in, out)
	mustBeUnchanged(in, &before[0], g.Stamper, "Stamp")
	mustBeUnchanged(out, &before[1], g.Stamper, "Stamp")
	return record
}

type guardedTicker struct {
	cc.Ticker
	ports  []*cc.Port
	before []cc.Port
}

// guardTicker returns a ticker that stops the run if part writes to a port.
func guardTicker(part cc.Ticker, ports []*cc.Port) cc.Ticker {
	if isOurs(part) {
		return part
	}
	return guardedTicker{part, ports, make([]cc.Port, len(ports))}
}

func (g guardedTicker) Tick(at, quietUntil units.Time) units.Time {
	for i := range g.before {
		g.before[i] = *g.ports[i]
	}
	next := g.Ticker.Tick(at, quietUntil)
	for i := range g.before {
		mustBeUnchanged(g.ports[i], &g.before[i], g.Ticker, "Tick")
	}
	return next
}
