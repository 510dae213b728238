package switching

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// WatchdogConfig describes a PFC watchdog, as SONiC runs it on Mellanox switches. Its zero value is none.
type WatchdogConfig struct {
	Poll, Detect, Restore units.Time
	Drops                 bool  // in a storm; else it forwards
	Classes               uint8 // mask of those that it watches
}

// Storm is a time for which a watchdog ignored the pauses of one queue.
type Storm struct {
	Port               int
	Class              uint8
	Detected, Restored units.Time // Restored is units.Never while it lasts
}

// watchdog polls at the multiples of Poll. While no queue is paused or in a storm, it has no timer, and
// makes up for its polls when the next pause comes.
type watchdog struct {
	WatchdogConfig
	pollAt units.Time
	queues [][8]watchedQueue // by port
	storms []Storm
}

type watchedQueue struct {
	pausedBefore units.Time // in all, at the latest poll
	sent, heard  bool       // a frame, and a pause frame, since then
	streak       units.Time // of bad polls, or in a storm of quiet ones
	storm        int        // in storms
}

// IsPortLocal holds only without one, since it must see every frame that leaves.
func (w *watchdog) IsPortLocal() bool { return w == nil }

func newWatchdog(c WatchdogConfig, ports int) *watchdog {
	if c.Poll == 0 {
		return nil
	}
	return &watchdog{WatchdogConfig: c, queues: make([][8]watchedQueue, ports)}
}

// Storms returns all that the watchdog has detected.
func (s *Switch) Storms() []Storm {
	if s.watchdog == nil {
		return nil
	}
	return s.watchdog.storms
}

// HasWatchdog reports whether it breaks a deadlock in some class.
func (s *Switch) HasWatchdog(class int) bool {
	return s.watchdog != nil && s.watchdog.Classes&(1<<class) != 0
}

// discards reports whether a frame is lost because it comes from a port in a storm, or goes to one.
func (w *watchdog) discards(p *egress.Port, packet *device.Packet) bool {
	return w != nil && w.Drops && p.Ignored&(1<<packet.Priority) != 0
}

func (s *Switch) watchPauseFrame(now units.Time, p *egress.Port, packet *device.Packet) {
	s.poll(now)
	enabled, _, _ := packet.PauseFields()
	for class := range device.Classes(enabled) {
		s.watchdog.queues[p.Index][class].heard = true
	}
}

// poll does the latest poll that is due.
func (s *Switch) poll(now units.Time) {
	w := s.watchdog
	if now < w.pollAt {
		return
	}
	onTime := now == w.pollAt
	w.pollAt = now - now%w.Poll + w.Poll
	for port := range s.ports {
		for class := range device.Classes(w.Classes) {
			s.pollQueue(now, &s.ports[port], class, onTime)
		}
	}
}

// pollQueue calls a poll bad if the queue has frames, sent none, and was paused for over 99% of the time.
func (s *Switch) pollQueue(now units.Time, p *egress.Port, class uint8, onTime bool) {
	w := s.watchdog
	q, paused := &w.queues[p.Index][class], s.PauseRecord(p.Index, class).PausedBy(now)
	inStorm := p.Ignored&(1<<class) != 0
	goesOn := onTime && p.Queued(class) > 0 && !q.sent && float64(paused-q.pausedBefore) > 0.99*float64(w.Poll)
	if inStorm {
		goesOn = !q.heard
	}
	if q.streak += w.Poll; !goesOn {
		q.streak = 0
	}
	q.pausedBefore, q.sent, q.heard = paused, false, false
	switch {
	case inStorm && q.streak >= w.Restore:
		p.Ignored &^= 1 << class
		w.storms[q.storm].Restored, q.streak = now, 0
	case !inStorm && q.streak >= w.Detect:
		q.storm, q.streak = len(w.storms), 0
		w.storms = append(w.storms, Storm{p.Index, class, now, units.Never})
		s.Ignore(now, &p.Port, class)
		for w.Drops && p.Queued(class) > 0 {
			s.noteQueue(now, p)
			packet := p.Take(class)
			s.left(now, p, packet)
			s.release(now, p, packet)
			s.DropAtQueue(now, p.Index, packet, device.Watchdog)
		}
	}
}
