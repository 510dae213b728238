package switching

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Wake returns when the switch next needs Advance, or units.Never.
func (s *Switch) Wake() units.Time { return min(s.departures.Min().Time(), s.timerAt, s.notifyAt()) }

// Advance does all that is due up to and including until.
func (s *Switch) Advance(until units.Time) {
	// Ticks run only up to a real event, so results do not depend on how a back end slices time.
	for wake := s.Wake(); wake <= until; wake = s.Wake() {
		s.catchUp(wake)
		s.Last = wake
	}
}

// Finish runs the ticks that are due by the end of the run.
func (s *Switch) Finish(end units.Time) {
	for s.TickAt <= end && s.TickAt < s.Wake() {
		s.Tick(end)
	}
}

// settle does what has just become due.
func (s *Switch) settle(now units.Time) {
	if now >= s.due {
		s.catchUp(now)
	}
}

func (s *Switch) catchUp(now units.Time) {
	for {
		next := s.departures.Min()
		at := next.Time()
		switch horizon := min(at, now); {
		case s.slowAt <= horizon:
			s.runSlow(horizon)
		case at <= now:
			s.depart(at, &s.ports[next.Rank()])
		default:
			s.due = min(at, s.slowAt)
			return
		}
	}
}

// schedule asks for a departure if the port has something to send.
func (s *Switch) schedule(now units.Time, p *egress.Port) {
	if !p.Scheduled && (p.PauseDue || p.HasWork()) {
		at := max(now, p.BusyUntil)
		p.Scheduled = true
		s.departures.Set(p.Index, tournament.NewKey(at, p.Index))
		s.due = min(s.due, at)
	}
}

func (s *Switch) schedulePause(now units.Time, p *egress.Port) {
	p.PauseDue = true
	s.schedule(now, p)
}

// wakeBy notes a timer of a scheme's or a balancer's part.
func (s *Switch) wakeBy(at units.Time) {
	s.timerAt = min(s.timerAt, at)
	s.slowAt = min(s.slowAt, at)
	s.due = min(s.due, at)
}

func (s *Switch) wakeForDiscipline() {
	if d := s.queues.Discipline; d != nil {
		s.wakeBy(d.TimerAt)
	}
}

// runSlow handles the tick or timer at slowAt. No frame moves before horizon.
func (s *Switch) runSlow(horizon units.Time) {
	now := s.slowAt
	if now == s.TickAt {
		s.Tick(min(horizon, s.timerAt, s.notifyAt()))
		if s.notifier != nil {
			s.sendNotifications(now)
		}
		s.slowAt = min(s.timerAt, s.TickAt)
		return
	}
	for s.NextLinkEvent() <= now {
		s.changeLink(s.ApplyLinkEvent())
	}
	if s.watchdog != nil {
		s.poll(now)
	}
	for i := range s.ports {
		p := &s.ports[i]
		before := p.Paused
		if s.RunPauseTimer(now, &p.Port); p.Paused != before {
			s.notePauses(now, p, before)
		}
		if s.buffer.Ingress(i).RunTimer(now) {
			p.PauseDue = true
		}
		s.schedule(now, p)
	}
	if d := s.queues.Discipline; d != nil {
		d.RunTimer(now)
	}
	if s.balancing != nil {
		s.balancing.runTimer(now)
	}
	s.resetTimer()
}

func (s *Switch) changeLink(event device.LinkEvent) {
	if event.Port >= 0 {
		in := s.buffer.Ingress(event.Port)
		in.LinkChanged()
		s.ports[event.Port].PauseDue = in.Wanted() != 0
	}
	if event.Routes != nil {
		s.routes = *event.Routes
	}
	if event.Routes != nil && s.balancing != nil {
		clear(s.balancing.paths)
	}
}

func (s *Switch) resetTimer() {
	s.timerAt = s.NextLinkEvent()
	if d := s.queues.Discipline; d != nil {
		s.timerAt = min(s.timerAt, d.TimerAt)
	}
	if s.balancing != nil {
		s.timerAt = min(s.timerAt, s.balancing.timerAt)
	}
	for i := range s.ports {
		p := &s.ports[i]
		s.timerAt = min(s.timerAt, s.buffer.Ingress(i).RefreshAt(), p.PauseTimer())
		if s.watchdog != nil && p.Paused|p.Ignored != 0 {
			s.timerAt = min(s.timerAt, s.watchdog.pollAt)
		}
	}
	s.slowAt = min(s.timerAt, s.TickAt)
	s.due = min(s.slowAt, s.departures.Min().Time())
}
