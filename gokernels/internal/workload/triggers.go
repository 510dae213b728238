package workload

import (
	"cmp"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// What one host causes at another without a frame takes effect after all other events of its instant, so that it does not matter
// in which order the hosts take these. The other host wakes a picosecond later, and acts as of the instant before.

// release is a flow that a trigger has let go.
type release struct {
	at   units.Time
	flow uint32
}

func compareReleases(a, b release) int {
	return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.flow, b.flow))
}

// Triggers starts the flows that the ends of other flows release.
type Triggers struct {
	plan     *traffic.Plan
	released map[int32][]release // by host, in order
}

// NewTriggers returns what the hosts' sources share. Those must all run on one thread.
func NewTriggers(plan *traffic.Plan) *Triggers { return &Triggers{plan, map[int32][]release{}} }

// Source returns that of one host.
func (t *Triggers) Source(host Host, id int32) Source { return &triggered{t, host, id} }

type triggered struct {
	*Triggers
	host Host
	id   int32
}

func (t *triggered) Wake() units.Time {
	if own := t.released[t.id]; len(own) > 0 {
		return own[0].at + 1
	}
	return units.Never
}

func (t *triggered) Advance(now units.Time) {
	for t.Wake() <= now {
		own := t.released[t.id]
		t.released[t.id] = own[1:]
		t.host.Start(own[0].at, own[0].flow)
	}
}

func (t *triggered) Completed(now units.Time, m Message) {
	if trigger, fires := t.plan.OnCompletion[m.ID]; fires && m.State == traffic.Completed {
		t.fire(now, trigger)
	}
}

func (t *triggered) Arrived(now units.Time, m Message) {
	if trigger, fires := t.plan.OnArrival[m.ID]; fires {
		t.fire(now, trigger)
	}
}

func (t *triggered) fire(now units.Time, trigger int32) {
	for _, flow := range t.plan.Triggers[trigger].Fire() {
		src, r := t.plan.Flows[flow].Src, release{now, flow}
		place, _ := slices.BinarySearchFunc(t.released[src], r, compareReleases)
		t.released[src] = slices.Insert(t.released[src], place, r)
		t.host.WakeHost(src, now+1)
	}
}
