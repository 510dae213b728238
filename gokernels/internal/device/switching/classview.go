package switching

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// classViews show each port as one class meets it. The queue is the class's own. Another class's frame counts as
// sent only if this class waited behind it. So the port looks full exactly when the class can get no more of it.
type classViews struct {
	classes uint8 // mask
	ports   [8][]*cc.Port
}

func (s *Switch) viewsOf(class uint8) []*cc.Port {
	if s.views == nil {
		s.views = &classViews{}
	}
	v := s.views
	for i := len(v.ports[class]); i < len(s.ports); i++ {
		view := *s.Port(i)
		v.ports[class] = append(v.ports[class], &view)
	}
	v.classes |= 1 << class
	return v.ports[class]
}

// requeued follows each change of a port's queues.
func (v *classViews) requeued(p *egress.Port) {
	for class := range device.Classes(v.classes) {
		v.ports[class][p.Index].Queue = units.Bytes(p.Queued(class))
	}
}

// started follows the start of a frame of some class.
func (v *classViews) started(p *egress.Port, class uint8) {
	for class := range device.Classes(v.classes & (p.Waiting | 1<<class)) {
		view := v.ports[class][p.Index]
		view.LastStart, view.LastSent, view.LastQueue = p.LastStart, view.Sent, view.Queue
		view.Sent += p.Sent - p.LastSent
		view.BusyUntil = p.BusyUntil
	}
}
