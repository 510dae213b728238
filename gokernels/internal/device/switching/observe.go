package switching

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/internal/histogram"
	"github.com/fncc-sim/fncc/gokernels/units"
)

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
func (s *Switch) SampleUtilization(port int, period units.Time, vector int) {
	p, before := &s.ports[port], 0.0
	capacity := float64(p.Rate) * float64(period) / units.BitPicosPerByte
	s.Observe(device.Every(period, func(at units.Time) {
		sent := p.SentBy(at)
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
		return units.Never
	}))
}

// PortTotals returns a port's longest queue and the pauses that it has sent.
func (s *Switch) PortTotals(port int) (peak units.Bytes, pauses int64) {
	return s.ports[port].Peak, s.buffer.Ingress(port).PausesSent
}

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

// RecordQueueTimes starts a histogram of each port's queue length. Call it before any event.
func (s *Switch) RecordQueueTimes(measured histogram.Period) {
	for range s.ports {
		s.queueTimes = append(s.queueTimes, histogram.NewTimeWeighted(measured))
	}
}

// noteQueue must precede every change of a port's queue.
func (s *Switch) noteQueue(now units.Time, p *egress.Port) {
	if s.queueTimes != nil {
		s.timeQueue(now, p)
	}
}

//go:noinline
func (s *Switch) timeQueue(now units.Time, p *egress.Port) {
	s.queueTimes[p.Index].Held(int64(p.Queue), now)
}

// QueueTimes ends a port's histogram.
func (s *Switch) QueueTimes(port int, end units.Time) *histogram.Histogram {
	s.timeQueue(end, &s.ports[port])
	return &s.queueTimes[port].Histogram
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
