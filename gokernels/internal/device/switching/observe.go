package switching

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Lend lets a ticker of another module watch the ports, and returns them. Call it before any event.
func (s *Switch) Lend(t cc.Ticker) (ports []*cc.Port) {
	for i := range s.ports {
		ports = append(ports, s.Port(i))
	}
	s.Observe(guardTicker(t, slices.Clone(ports)))
	return ports
}

// Observe adds a ticker that only reads. Call it before any event.
func (s *Switch) Observe(t cc.Ticker) {
	s.AddTicker(t)
	s.resetTimer()
}

// SampleQueue records a port's queue length, in bytes, every period.
func (s *Switch) SampleQueue(port int, period units.Time, vector int) {
	s.Observe(device.Every(period, func(at units.Time) { s.Record(vector, at, float64(s.ports[port].Queue)) }))
}

// SampleUtilization records the part of each period in which a port was sending.
func (s *Switch) SampleUtilization(port int, period units.Time, vector int, skipped *device.Meter) {
	p, before := &s.ports[port], 0.0
	capacity := float64(p.Rate) * float64(period) / units.BitPicosPerByte
	s.Observe(device.Every(period, func(at units.Time) {
		sent := p.SentBy(at) + skipped.At(at)
		s.Record(vector, at, (sent-before)/capacity)
		before = sent
	}))
}

// ResetPeaksAt leaves the warm-up out of the peak queue lengths.
func (s *Switch) ResetPeaksAt(warmup units.Time) {
	s.Observe(device.TickFunc(func(at units.Time) units.Time {
		if at < warmup {
			return warmup
		}
		for i := range s.ports {
			s.ports[i].Peak = s.ports[i].Queue
		}
		if s.buffer.ResetPeaks(); s.observer != nil {
			clear(s.observer.classPeaks)
		}
		return units.Never
	}))
}

// PortTotals returns a port's longest queue, and the account of what came in on it.
func (s *Switch) PortTotals(port int) (peak units.Bytes, in *mmu.Ingress) {
	return s.ports[port].Peak, s.buffer.Ingress(port)
}

// Pools returns nil without a buffer policy.
func (s *Switch) Pools() *mmu.Pools { return s.buffer.Pools }

// Audit checks the buffer's accounts, and returns the payload that the switch holds.
func (s *Switch) Audit() (units.Bytes, error) {
	payload, err := s.buffer.Audit(s.ports)
	for p := range s.HeldPackets {
		payload += units.Bytes(p.Payload)
	}
	return payload, err
}

// View returns what the search for deadlocks needs.
func (s *Switch) View() *mmu.Switch {
	return &mmu.Switch{Buffer: &s.buffer, Ports: s.ports, Discipline: s.queues.Discipline}
}

// BusyUntil returns when the last frame has left, or units.Never if one still waits.
func (s *Switch) BusyUntil() (until units.Time) {
	if !s.buffer.IsEmpty() {
		return units.Never
	}
	for i := range s.ports {
		until = max(until, s.ports[i].BusyUntil)
	}
	return until
}

// MarkDraws counts the frames whose mark has been left to chance.
func (s *Switch) MarkDraws() int64 { return s.queues.Draws }
