package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// IntakeConfig describes a NIC that takes data more slowly than its link brings it, or at times not at all.
type IntakeConfig struct {
	Rate   units.BitRate   // counted as on the wire
	Stalls [][2]units.Time // from and until, in order and apart
	// It pauses a Lossless class that arrives above PauseAt, and resumes all at ResumeAt. The others lose what exceeds PauseAt.
	Size, PauseAt, ResumeAt units.Bytes
	Lossless                uint8
	Timing                  mmu.PauseTiming
}

// intake is such a NIC's receive buffer. Only data waits in it.
type intake struct {
	IntakeConfig
	mmu.Pauser
	serializer device.Serializer
	frames     device.Queue
	held       units.Bytes
	freeAt     units.Time
	wanted     uint8
}

// SetIntake gives the NIC a receive buffer. Call it before any event.
func (n *NIC) SetIntake(c IntakeConfig) {
	n.intake = &intake{IntakeConfig: c, Pauser: mmu.NewPauser(), serializer: device.NewSerializer(c.Rate)}
}

// drainAt returns when it can take a frame that is there from some time on.
func (in *intake) drainAt(from units.Time) units.Time {
	at := max(from, in.freeAt)
	for _, stall := range in.Stalls {
		if at < stall[0] {
			break
		}
		at = max(at, stall[1])
	}
	return at
}

func (in *intake) timer() units.Time {
	if in.frames.Len() == 0 {
		return in.RefreshAt()
	}
	return min(in.RefreshAt(), in.freeAt)
}

func (n *NIC) buffer(now units.Time, packet *device.Packet) {
	in, room := n.intake, n.intake.PauseAt
	if in.Lossless&(1<<packet.Priority) != 0 {
		room = in.Size
	}
	if in.held+units.Bytes(packet.Size) > room {
		n.Drop(now, n.port.Index, packet, device.BufferFull)
		return
	}
	in.frames.Push(packet)
	if in.held += units.Bytes(packet.Size); in.held > in.PauseAt {
		in.wanted |= 1 << packet.Priority
	}
	n.drain(now)
	n.timerAt = min(n.timerAt, in.timer())
}

// drain takes a frame as its time at the drain rate begins, so that one which need not wait is not delayed.
func (n *NIC) drain(now units.Time) {
	in := n.intake
	for len(in.Stalls) > 0 && in.Stalls[0][1] <= now {
		in.Stalls = in.Stalls[1:]
	}
	if in.frames.Len() > 0 {
		if in.freeAt = in.drainAt(now); in.freeAt == now {
			packet := in.frames.Pop()
			in.held -= units.Bytes(packet.Size)
			in.freeAt += in.serializer.Time(units.Bytes(packet.Size) + n.shared.Gap)
			n.receiveData(now, packet)
		}
	}
	if in.held <= in.ResumeAt {
		in.wanted = 0
	}
	in.RunTimer(now)
	if pause := in.PauseFrame(now, &n.Node, &n.port.Port, in.wanted, in.Timing); pause != nil {
		n.port.PushFront(pause)
		n.ask(now, n.port)
	}
}

// Buffered returns the payload that waits in the receive buffer.
func (n *NIC) Buffered() (payload units.Bytes) {
	if n.intake != nil {
		for packet := range n.intake.frames.All {
			payload += units.Bytes(packet.Payload)
		}
	}
	return payload
}

// IsStuck reports whether the NIC holds frames that it will never take.
func (n *NIC) IsStuck() bool {
	return n.intake != nil && n.intake.frames.Len() > 0 && n.intake.freeAt == units.Never
}
