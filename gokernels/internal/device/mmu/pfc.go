package mmu

import (
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// pauser is what an ingress port has told its neighbour.
type pauser struct {
	told       uint8
	refreshDue bool
	refreshAt  units.Time
	PausesSent int64
}

// RefreshAt returns when the running pause must be renewed, or units.Never.
func (in *Ingress) RefreshAt() units.Time { return in.refreshAt }

// RunTimer reports whether a refresh has become due.
func (in *Ingress) RunTimer(now units.Time) bool {
	if in.refreshAt > now {
		return false
	}
	in.refreshAt, in.refreshDue = units.Never, true
	return true
}

// LinkChanged is for a link that goes down or up, whose far end forgets its pauses. It reports whether one must be sent again.
func (in *Ingress) LinkChanged() bool {
	in.told = 0
	return in.wanted != 0
}

// PauseFrame returns the frame that tells a port's neighbour the present state of all priorities, or nil if a pause was withdrawn before it left.
func (b *Buffer) PauseFrame(now units.Time, node *device.Node, p *device.Port) *device.Packet {
	in := &b.ingress[p.Index]
	wanted, told := in.wanted, in.told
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
		in.refreshAt = now + p.PauseDuration(b.Quanta)/2
	}
	packet := node.Out.NewPacket()
	packet.Frame(device.Pause, device.ControlPriority, node.Shared.Pause)
	packet.Value = device.PauseValue(wanted|told, wanted, b.Quanta)
	return packet
}
