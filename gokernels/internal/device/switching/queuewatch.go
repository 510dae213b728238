package switching

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/histogram"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// observer measures the lengths that the queues have had. Either list may be nil.
type observer struct {
	queueTimes []histogram.TimeWeighted // by port
	classPeaks [][8]int32
}

func (s *Switch) observe() *observer {
	if s.observer == nil {
		s.observer = &observer{}
	}
	return s.observer
}

// RecordQueueTimes starts a histogram of each port's queue length. Call it before any event.
func (s *Switch) RecordQueueTimes(measured histogram.Period) {
	o := s.observe()
	for range s.ports {
		o.queueTimes = append(o.queueTimes, histogram.NewTimeWeighted(measured))
	}
}

// RecordClassPeaks starts to note the longest queue of each class. Call it before any event.
func (s *Switch) RecordClassPeaks() { s.observe().classPeaks = make([][8]int32, len(s.ports)) }

// noteQueue must precede every change of a port's queue.
func (s *Switch) noteQueue(now units.Time, p *egress.Port) {
	if s.observer != nil {
		s.observer.note(now, p)
	}
}

//go:noinline
func (o *observer) note(now units.Time, p *egress.Port) {
	if o.queueTimes != nil {
		o.queueTimes[p.Index].Held(int64(p.Queue), now)
	}
	if o.classPeaks != nil {
		for class := range device.Classes(p.Waiting) {
			o.classPeaks[p.Index][class] = max(o.classPeaks[p.Index][class], p.Queued(class))
		}
	}
}

// QueueTimes ends a port's histogram.
func (s *Switch) QueueTimes(port int, end units.Time) *histogram.Histogram {
	s.noteQueue(end, &s.ports[port])
	return &s.observer.queueTimes[port].Histogram
}

// ClassPeak returns the longest queue of a class. As in the port's peak, a frame that never waited is no part of it.
func (s *Switch) ClassPeak(port int, class uint8) units.Bytes {
	p := &s.ports[port]
	return min(p.Peak, units.Bytes(max(s.observer.classPeaks[port][class], p.Queued(class))))
}

// joined follows the arrival of a frame in a queue, outside the fast path.
func (s *Switch) joined(now units.Time, p *egress.Port, packet *device.Packet) {
	if s.witness != nil && packet.Priority != device.ControlPriority {
		s.witness.joined(now, p, packet)
	}
	if s.views != nil {
		s.views.requeued(p)
	}
}

// left follows its removal.
func (s *Switch) left(now units.Time, p *egress.Port, packet *device.Packet) {
	if s.witness != nil && packet.Priority != device.ControlPriority {
		s.witness.left(now, p, packet)
	}
	if s.views != nil {
		s.views.requeued(p)
	}
}

// swapped follows both at once. Only lossy frames are swapped, which cause no pause, so the witness starts to follow no queue in between.
func (s *Switch) swapped(now units.Time, p *egress.Port, old, packet *device.Packet) {
	s.joined(now, p, packet)
	s.left(now, p, old)
}
