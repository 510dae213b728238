package device

import (
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Meter counts bytes that pass a port without packets, while a run skips them. A nil one counts none.
type Meter struct {
	now     stretch
	earlier *order.FIFO[stretch] // nil unless a sampler reads it, which may lag behind
}

// stretch has one rate, in bytes a picosecond.
type stretch struct {
	from, until  units.Time
	before, rate float64
}

func (s *stretch) at(t units.Time) float64 { return s.before + s.rate*float64(t-s.from) }

// Skipped holds the meters of one port. The last two count payload, and only a host has them.
type Skipped struct{ Wire, Acked, Received Meter }

// Remember lets At go back to the time of its latest call.
func (m *Meter) Remember() *Meter {
	m.earlier = &order.FIFO[stretch]{}
	return m
}

// Change adds to the rate from some time on. Times must not fall.
func (m *Meter) Change(at units.Time, rate float64) {
	if m.now.until = at; m.earlier != nil {
		m.earlier.Push(m.now)
	}
	if rate += m.now.rate; rate < 1e-12 { // what rounding has left
		rate = 0
	}
	m.now = stretch{from: at, before: m.now.at(at), rate: rate}
}

// At returns the bytes up to a time.
func (m *Meter) At(t units.Time) float64 {
	if m == nil {
		return 0
	}
	for ; m.earlier != nil && m.earlier.Len() > 0; m.earlier.Pop() {
		if s := m.earlier.At(0); t < s.until {
			return s.at(t)
		}
	}
	return m.now.at(t)
}
