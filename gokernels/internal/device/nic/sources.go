package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// AddSource gives the host something that starts messages. Sources that are due together run in this order.
func (h *Host) AddSource(s workload.Source) {
	h.sources = append(h.sources, s)
	h.Rewake()
}

// Rewake is for after a source's Wake may have changed.
func (h *Host) Rewake() {
	h.sourcesAt = h.agenda.earliest()
	for _, s := range h.sources {
		h.sourcesAt = min(h.sourcesAt, s.Wake())
	}
	h.wakeBy(h.sourcesAt)
}

// wakeBy sets the timer of the first NIC, which keeps the clock for all.
func (h *Host) wakeBy(at units.Time) {
	h.sourcesAt = min(h.sourcesAt, at)
	h.NICs[0].timerAt = min(h.NICs[0].timerAt, at)
}

// WakeHost implements workload.Host.
func (h *Host) WakeHost(id int32, at units.Time) {
	other := h.shared.Hosts[id]
	other.wakeBy(at)
	if out := h.NICs[0].Out; other != h {
		out.Notices = append(out.Notices, device.Notice{At: at, Node: other.NICs[0].Index, Kind: device.Woken})
	}
}

// Start implements workload.Host.
func (h *Host) Start(now units.Time, id uint32) {
	flow := h.shared.Flow(id)
	flow.Start, flow.State = now, traffic.Running
	switch {
	case flow.Connection != 0:
		h.PostKept(now, workload.PlanOwner, traffic.Flow{
			Src: flow.Src, Dst: flow.Dst, Bytes: flow.Bytes, Label: flow.Label, Priority: flow.Priority, Scheme: flow.Scheme, Connection: flow.Connection,
		}, id)
	case h.Latency == Latency{}:
		h.openFlow(now, id)
	default:
		h.handOver(now, h.Delay, id, func(now units.Time) { h.openFlow(now, id) })
	}
}

func (h *Host) openFlow(now units.Time, id uint32) {
	way := h.shared.Way(id, now)
	h.NICs[way.Port].open(now, id, way)
}

// flowEnded tells the back end and the sources of a flow that a NIC has closed.
func (h *Host) flowEnded(now units.Time, at *NIC, id uint32, state traffic.State) {
	flow, notice := h.shared.Flow(id), device.FlowCompleted
	flow.Finish, flow.State = now, state
	if int(id) >= len(h.shared.outbound) {
		h.messageEnded(now, at, id)
		return
	} else if state == traffic.Failed {
		notice = device.FlowFailed
	}
	at.Notice(now, notice, at.port.Index, id, 0)
	h.completed(now, workload.Message{ID: id, Flow: flow})
}

func (h *Host) advanceSources(now units.Time) {
	h.agenda.run(now)
	for _, s := range h.sources {
		s.Advance(now)
	}
	h.Rewake()
}

func (h *Host) completed(now units.Time, m workload.Message) {
	for _, s := range h.sources {
		s.Completed(now, m)
	}
	h.Rewake()
}

func (h *Host) flowArrived(now units.Time, at *NIC, m workload.Message) {
	if int(m.ID) < len(h.shared.inbound) {
		at.Notice(now, device.FlowArrived, at.port.Index, m.ID, 0)
	}
	for _, s := range h.sources {
		s.Arrived(now, m)
	}
	h.Rewake()
}

// WillStart reports whether a source has something planned.
func (h *Host) WillStart() bool { return h.sourcesAt != units.Never }
