package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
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
	h.sourcesAt = units.Never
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
func (h *Host) Start(now units.Time, flow uint32) {
	way := h.shared.Way(flow, now)
	h.NICs[way.Port].open(now, flow, way)
}

func (h *Host) advanceSources(now units.Time) {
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

func (h *Host) arrived(now units.Time, m workload.Message) {
	for _, s := range h.sources {
		s.Arrived(now, m)
	}
	h.Rewake()
}

// WillStart reports whether a source has something planned.
func (h *Host) WillStart() bool { return h.sourcesAt != units.Never }
