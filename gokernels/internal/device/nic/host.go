package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// Host has a NIC for each of its links, and gives each flow to one of them. It does not forward.
// With one link, that NIC can stand for it as the node.
type Host struct {
	NICs   []*NIC
	shared *Shared
	id     int32

	sources   []workload.Source
	sourcesAt units.Time // no source is due earlier
	agenda    agenda
	posts
	Latency

	handlers []verbs.Handler // of connections, by owner
	kept     map[keptKey]verbs.Connection
	// Fault is the first message that could not be sent at all.
	Fault error
	// Activities has what has happened since package skip last emptied it.
	Activities []Activity
}

// NewHost returns an idle host. An event without a port tells it that ways have changed.
func NewHost(shared *Shared, id int32, c device.NodeConfig, addresses []route.Address) *Host {
	h := &Host{shared: shared, id: id, sourcesAt: units.Never}
	for port := range c.Ports {
		own := device.NodeConfig{Index: c.Index, FirstPort: port, Ports: c.Ports[port : port+1]}
		for _, event := range c.Events {
			if event.Port == port || event.Port < 0 {
				own.Events = append(own.Events, event)
			}
		}
		h.NICs = append(h.NICs, newNIC(h, shared, own, addresses[port]))
	}
	h.SetHandler(workload.PlanOwner, plannedFlows{h})
	return h
}

// Attach sets where the host puts what it does. Call it before any event.
func (h *Host) Attach(out *device.Outbox) {
	for _, n := range h.NICs {
		n.Attach(out)
	}
}

func (h *Host) earliest() *NIC {
	first := h.NICs[0]
	for _, n := range h.NICs[1:] {
		if n.Wake() < first.Wake() {
			first = n
		}
	}
	return first
}

// Wake returns when the host next needs Advance, or units.Never.
func (h *Host) Wake() units.Time { return h.earliest().Wake() }

// Advance does all that is due up to and including until, in one order of time.
func (h *Host) Advance(until units.Time) {
	for n := h.earliest(); n.Wake() <= until; n = h.earliest() {
		h.enter(n.Wake())
		n.Advance(n.Wake())
	}
}

// enter brings all NICs to a time, since the event of one may change another.
func (h *Host) enter(now units.Time) {
	for _, n := range h.NICs {
		n.enter(now)
	}
}

// Receive takes a frame whose last bit has arrived. Times must not fall.
func (h *Host) Receive(now units.Time, port int, packet *device.Packet) {
	h.Advance(now)
	h.enter(now)
	h.NICs[port].Receive(now, port, packet)
	h.Advance(now)
}

// reroute moves those flows of a NIC whose way has changed. What they had in flight is sent again.
func (h *Host) reroute(now units.Time, from *NIC) {
	for _, qp := range from.senders.Values() {
		if way := h.shared.Way(qp.id, now); way.Port != from.port.Index || way.Dst != qp.dst {
			to := h.NICs[way.Port]
			from.catchUp(now-1, qp)
			from.release(now, qp)
			qp.dst = way.Dst
			to.adopt(now, qp)
			qp.recovery.Restart()
			to.reportLoss(now, qp, true) // a scheme hears of it as of a timeout
		}
	}
}
