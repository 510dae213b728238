package workload

import (
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Schedule starts flows at fixed times: those of lists, of patterns, and of applications that the back end runs.
type Schedule struct {
	passive
	host  Host
	plan  *traffic.Plan
	flows []uint32
}

// NewSchedule returns an empty one.
func NewSchedule(host Host, plan *traffic.Plan) *Schedule { return &Schedule{host: host, plan: plan} }

// Add takes a flow that starts no earlier than those before it.
func (s *Schedule) Add(flow uint32) { s.flows = append(s.flows, flow) }

// Wake implements Source.
func (s *Schedule) Wake() units.Time {
	if len(s.flows) == 0 {
		return units.Never
	}
	return s.plan.Flows[s.flows[0]].Start
}

// Advance implements Source.
func (s *Schedule) Advance(now units.Time) {
	for ; s.Wake() <= now; s.flows = s.flows[1:] {
		s.host.Start(now, s.flows[0])
	}
}

// chains starts each step of a planned collective when the flows that it waits for have arrived.
type chains struct {
	passive
	host Host
	plan *traffic.Plan
}

// NewChains returns the source of the plan's Successors.
func NewChains(host Host, plan *traffic.Plan) Source { return chains{host: host, plan: plan} }

func (c chains) Arrived(now units.Time, m Message) {
	for _, id := range c.plan.Successors[m.ID] {
		next := &c.plan.Flows[id]
		next.Waits--
		if next.Waits == 0 {
			c.host.Start(now, id)
		}
	}
}
