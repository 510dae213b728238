package mmu

import (
	"cmp"
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// PauseTiming is how long a node's pauses last, and how often it renews them.
type PauseTiming struct {
	Quanta  uint16
	Refresh units.Time // 0 for half way
}

// Pauser is what a port has told its neighbour.
type Pauser struct {
	told       uint8
	refreshDue bool
	refreshAt  units.Time
	PausesSent int64
}

// NewPauser returns one that has told nothing.
func NewPauser() Pauser { return Pauser{refreshAt: units.Never} }

// RefreshAt returns when the running pause must be renewed, or units.Never.
func (in *Pauser) RefreshAt() units.Time { return in.refreshAt }

// RunTimer reports whether a refresh has become due.
func (in *Pauser) RunTimer(now units.Time) bool {
	if in.refreshAt > now {
		return false
	}
	in.refreshAt, in.refreshDue = units.Never, true
	return true
}

// LinkChanged is for a link that goes down or up, whose far end forgets its pauses.
func (in *Pauser) LinkChanged() { in.told = 0 }

// Wanted returns the priorities that the neighbour should hold back.
func (in *Ingress) Wanted() uint8 { return in.wanted }

// PauseFrame returns the frame that tells a port's neighbour the present state of all priorities, or nil if a pause was withdrawn before it left.
func (in *Pauser) PauseFrame(now units.Time, node *device.Node, p *device.Port, wanted uint8, timing PauseTiming) *device.Packet {
	told := in.told
	refresh := in.refreshDue && wanted&told != 0
	in.refreshDue = false
	if wanted == told && !refresh {
		return nil
	}
	first := int64(bits.OnesCount8(wanted &^ told))
	in.PausesSent += first
	node.Counters.Pauses += first
	node.Counters.Resumes += int64(bits.OnesCount8(told &^ wanted))
	if refresh {
		node.Counters.PauseRefreshes++
	}
	in.told, in.refreshAt = wanted, units.Never
	if wanted != 0 {
		in.refreshAt = now + cmp.Or(timing.Refresh, p.PauseDuration(timing.Quanta)/2)
	}
	packet := node.Out.NewPacket()
	packet.Frame(device.Pause, device.ControlPriority, node.Shared.Pause)
	packet.Value = device.PauseValue(wanted|told, wanted, timing.Quanta)
	return packet
}
