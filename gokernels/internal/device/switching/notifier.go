package switching

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// notifier holds the notifications of a tick until that has seen all ports unchanged.
type notifier struct {
	parts    []*schemePart // whose ticks may send any
	notified map[uint32]bool
	pending  []*device.Packet
}

func (s *Switch) addNotifier(part *schemePart) {
	if s.notifier == nil {
		s.notifier = &notifier{notified: map[uint32]bool{}}
	}
	s.notifier.parts = append(s.notifier.parts, part)
}

// notifyAt returns the next tick that may send a notification, or units.Never.
func (s *Switch) notifyAt() units.Time {
	if s.notifier == nil || s.buffer.IsEmpty() {
		return units.Never
	}
	return s.notifier.nextTick(s.Tickers)
}

func (n *notifier) nextTick(tickers []device.Ticker) units.Time {
	at := units.Never
	for _, part := range n.parts {
		at = min(at, tickers[part.ticker].At)
	}
	return at
}

func (part *schemePart) NotifyQueued(port int, value uint32) {
	s, n := part.s, part.s.notifier
	if scheme := &part.profile.Scheme; !scheme.SwitchNotifies {
		panic("scheme " + scheme.Name + " calls NotifyQueued without declaring SwitchNotifies")
	}
	clear(n.notified)
	origin := uint32(s.Index+1)<<12 | uint32(port)
	for p := range s.ports[port].Frames {
		if p.Kind == device.Data && !n.notified[p.Flow] && part.serves(p) {
			n.notified[p.Flow] = true
			n.pending = append(n.pending, s.Notification(p.Service, p.Flow, p.Hash, p.Src, p.Dst, value, origin))
		}
	}
}

// sendNotifications queues them outside any limit, and outside the peak.
func (s *Switch) sendNotifications(now units.Time) {
	for _, packet := range s.notifier.pending {
		out := s.routes.Port(packet.Dst, packet.Hash)
		if out < 0 {
			s.Drop(now, 0, packet, device.NoRoute)
			continue
		}
		p := &s.ports[out]
		packet.Ingress = uint16(out) // it came from no other port
		s.admit(now, p, packet)
		s.noteQueue(now, p)
		p.Push(packet.Priority, packet)
		s.schedule(now, p)
	}
	s.notifier.pending = s.notifier.pending[:0]
}
