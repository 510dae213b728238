// Package cctest tests congestion-control schemes. A Driver feeds one sender
// scripted ACKs, a Scenario runs a small network, and Check runs the basic
// tests that every scheme should pass.
package cctest

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Flow returns a flow with round numbers: 100 Gb/s, a base RTT of 20 µs, so a
// BDP of 250,000 B, and payloads of 1000 B.
func Flow() cc.Flow {
	return cc.Flow{LineRate: 100 * units.Gbps, BaseRTT: 20 * units.Microsecond, BDP: 250_000, Payload: 1000, Frame: 1082, Switches: 1}
}

// Hop is the state of a 100 Gb/s port, for a scripted ACK.
type Hop struct {
	At          units.Time
	Sent, Queue units.Bytes
}

// Driver feeds scripted events to one sender, and fires its timers.
type Driver struct {
	Parts  cc.Parts
	Sender cc.Sender
	Limit  cc.Limit // the sender's latest answer
	Now    units.Time
	Outlet *Outlet // nil unless the sender is cc.Driven
	codec  *telemetry.Codec
	scheme cc.Scheme
	acked  units.Bytes
}

// NewDriver starts a sender at time 0. params holds names and values in turn,
// as Assign takes them. Records count in 1 ns and 100 B, so that round numbers stay exact.
func NewDriver(t testing.TB, scheme cc.Scheme, flow cc.Flow, params ...any) *Driver {
	t.Helper()
	var given param.Given
	for i := 0; i+1 < len(params); i += 2 {
		Assign(&given, params[i].(string), params[i+1])
	}
	d := &Driver{scheme: scheme}
	format, err := telemetry.NewFormat(telemetry.Scale{Rate: 100 * units.Gbps, TimeUnit: units.Nanosecond, SentUnit: 100, QueueUnit: 100})
	var values param.Values
	if err == nil {
		values, err = param.Resolve(scheme.Params, given)
	}
	if err == nil {
		d.Parts, err = scheme.New(values, cc.Network{
			Format: format, BaseRTT: flow.BaseRTT, BDP: flow.BDP, LongestDelay: units.Microsecond, Timeout: 64 * units.Millisecond,
			Payload: flow.Payload, Frame: flow.Frame, ControlFrame: 84, Traffic: sizes{flow.Bytes},
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	d.codec, d.Sender = format.Of(0), d.Parts.NewSender(flow)
	if driven, ok := cc.Optional[cc.Driven](d.Sender); ok {
		d.Outlet = &Outlet{Total: int64((flow.Bytes + flow.Payload - 1) / flow.Payload), sender: driven}
		driven.Attach(d.Outlet)
	}
	d.Limit = d.Sender.Start(0)
	return d
}

// RunUntil fires the timers that are due by then.
func (d *Driver) RunUntil(now units.Time) cc.Limit {
	for d.Limit.WakeAt != 0 && d.Limit.WakeAt <= now {
		d.Limit = must[cc.Timed](d.Sender).OnTimer(d.Limit.WakeAt)
	}
	d.Now = now
	return d.Limit
}

// Ack delivers an ACK with a record for each hop, and fills in ack.New.
func (d *Driver) Ack(now units.Time, ack cc.Ack, hops ...Hop) cc.Limit {
	d.RunUntil(now)
	ack.Telemetry = &telemetry.Stack{}
	for i, hop := range hops {
		ack.Telemetry.Push(telemetry.MaxHops, uint32(i), d.codec.Encode(hop.At, hop.Sent, hop.Queue))
	}
	ack.New, d.acked = ack.Acked-d.acked, ack.Acked
	d.Limit = d.Sender.OnAck(now, &ack)
	return d.Limit
}

// Notify delivers a notification.
func (d *Driver) Notify(now units.Time, n cc.Notification) cc.Limit {
	d.RunUntil(now)
	d.Limit = must[cc.Notified](d.Sender).OnNotify(now, n)
	return d.Limit
}

// Inputs returns what the sender explains of its latest decision, by name.
func (d *Driver) Inputs() map[string]float64 {
	values, inputs := make([]float64, len(d.scheme.Inputs)), map[string]float64{}
	must[cc.Explainer](d.Sender).Explain(values)
	for i, name := range d.scheme.Inputs {
		inputs[name] = values[i]
	}
	return inputs
}

// must finds an optional interface that the test relies on.
func must[T any](part any) T {
	found, ok := cc.Optional[T](part)
	if !ok {
		panic(fmt.Sprintf("%T is no %v; a sender that wraps another must embed cc.Wrapper", part, reflect.TypeFor[T]()))
	}
	return found
}
