package expresspass

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const dataQueue, creditQueue = 0, 1

// meter is a port's token bucket, kept as the time at which it will be full again.
type meter struct {
	period, depth units.Time // of a usual credit, and of a burst of the largest
	fullAt        units.Time
	data          int
	credits       order.FIFO[units.Time] // what each one that waits will take
}

type meters struct {
	*config
	ports []meter
	room  int
}

func newMeters(node cc.Node, c *config, room, burst int) *meters {
	m := &meters{config: c, room: room}
	for _, link := range node.Links() {
		period := link.Rate.TimeFor(c.exchange)
		m.ports = append(m.ports, meter{period: period, depth: units.Time(burst) * m.cost(period, 2*c.spread)})
	}
	return m
}

// cost is in proportion to a credit's size, which is counted from the smallest.
func (m *meters) cost(period units.Time, size units.Bytes) units.Time {
	if m.spread == 0 {
		return period
	}
	return period * units.Time(m.credit-m.spread+size) / units.Time(m.credit)
}

func (m *meters) Arrive(_ units.Time, port int, f *cc.Frame) int {
	switch p := &m.ports[port]; {
	case f.IsData:
		p.data++
		return dataQueue
	case p.credits.Len() == m.room:
		return cc.NoQueue
	default:
		p.credits.Push(m.cost(p.period, units.Bytes(f.Label>>kindBits)))
		return creditQueue
	}
}

func (m *meters) Next(now units.Time, port int) (int, units.Time) {
	p, creditAt := &m.ports[port], units.Never
	if p.credits.Len() > 0 {
		creditAt = p.fullAt - p.depth + *p.credits.At(0)
	}
	switch {
	case now >= creditAt:
		return creditQueue, 0
	case p.data > 0:
		return dataQueue, 0
	}
	return cc.NoQueue, creditAt
}

func (m *meters) Depart(now units.Time, port, queue int, _ *cc.Frame) {
	if p := &m.ports[port]; queue == creditQueue {
		p.fullAt = max(p.fullAt, now) + p.credits.Pop()
	} else {
		p.data--
	}
}
