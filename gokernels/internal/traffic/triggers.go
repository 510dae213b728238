package traffic

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/matrix"
)

// Trigger starts flows when others end.
type Trigger struct {
	waiting  []uint32
	firings  int // that it still needs
	oneByOne bool
}

// Fire returns the flows that start.
func (t *Trigger) Fire() (flows []uint32) {
	if t.firings--; t.firings > 0 {
		return nil
	}
	count := len(t.waiting)
	if t.oneByOne {
		count = min(1, count)
	}
	flows, t.waiting = t.waiting[:count], t.waiting[count:]
	return flows
}

// addMatrix adds the flows and triggers of one of htsim's connection matrices.
func (p *Plan) addMatrix(world *World, path, text string, startUnit units.Time) error {
	m, err := matrix.Parse(path, text, startUnit)
	if err != nil {
		return err
	} else if err := p.reserve(float64(len(m.Connections))); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for _, warning := range m.Warnings {
		world.Warn(warning)
	}
	if len(m.Failures) > 0 && !world.HasOutages {
		world.Warn(fmt.Sprintf("%s:%d: a flow file fails no link; use fncc-sim htsim, or an interface's outages", path, m.Failures[0].Line))
	}
	places, homes := map[int]int32{}, map[int]int32{}
	// place numbers the triggers in order of their first use, and notes one that joins two hosts.
	place := func(id int, host int32) int32 {
		if _, known := places[id]; !known {
			places[id], homes[id] = int32(len(p.Triggers)), host
			p.Triggers = append(p.Triggers, Trigger{firings: m.Triggers[id].Count, oneByOne: m.Triggers[id].Kind == matrix.Multishot})
		}
		p.Coupled = p.Coupled || homes[id] != host
		return places[id]
	}
	p.OnCompletion, p.OnArrival = map[uint32]int32{}, map[uint32]int32{}
	for _, c := range m.Connections {
		flow, err := world.newFlow(strconv.Itoa(c.Src), strconv.Itoa(c.Dst))
		flow.Bytes, flow.Start = c.Bytes, c.Start
		if err := cmp.Or(err, flow.Check()); err != nil {
			return fmt.Errorf("%s:%d: %w", path, c.Line, err)
		}
		id := uint32(len(p.Flows))
		if c.Trigger != 0 {
			at := place(c.Trigger, flow.Src)
			p.Triggers[at].waiting = append(p.Triggers[at].waiting, id)
			flow.Waits = 1
		}
		if c.SendDone != 0 {
			p.OnCompletion[id] = place(c.SendDone, flow.Src)
		}
		if c.RecvDone != 0 {
			p.OnArrival[id] = place(c.RecvDone, flow.Dst)
		}
		p.Flows = append(p.Flows, flow)
	}
	return nil
}

func (p *Plan) renumberTriggers(number []uint32) {
	for _, t := range p.Triggers {
		for i, old := range t.waiting {
			t.waiting[i] = number[old]
		}
	}
	for _, firers := range []*map[uint32]int32{&p.OnCompletion, &p.OnArrival} {
		renumbered := make(map[uint32]int32, len(*firers))
		for old, trigger := range *firers {
			renumbered[number[old]] = trigger
		}
		*firers = renumbered
	}
}
