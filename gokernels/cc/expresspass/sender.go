package expresspass

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

type sender struct {
	*config
	outlet  cc.Outlet
	credits order.FIFO[uint32] // that wait for the NIC
	wakeAt  units.Time
	backoff units.Time // until the next request; 0 once a credit has answered
	stopped bool

	// For earlyStop.
	askedAt, rtt units.Time
	countedFrom  units.Time
	counted      int64
}

func (s *sender) Attach(outlet cc.Outlet) { s.outlet = outlet }

func (s *sender) limit() cc.Limit { return cc.Limit{WakeAt: s.wakeAt} }

func (s *sender) ask(now, backoff units.Time) cc.Limit {
	s.outlet.Send(cc.Control{Kind: request, Number: uint32(min(s.outlet.Left(), cc.NumberMask)), Opens: true})
	s.stopped = false
	s.askedAt = now
	s.backoff = backoff
	s.wakeAt = now + backoff
	return s.limit()
}

func (s *sender) stop() {
	if !s.stopped {
		s.outlet.Send(cc.Control{Kind: stop})
		s.stopped = true
	}
}

func (s *sender) Start(now units.Time) cc.Limit { return s.ask(now, s.retry) }

// OnPost asks for credits anew if the connection had run dry, so their rate starts again.
func (s *sender) OnPost(now units.Time, _ units.Bytes) cc.Limit {
	if s.stopped {
		return s.ask(now, s.retry)
	}
	return s.limit()
}

func (s *sender) OnTimer(now units.Time) cc.Limit {
	if s.wakeAt = 0; s.outlet.Left() <= int64(s.credits.Len()) {
		return s.limit()
	}
	return s.ask(now, max(s.retry, min(2*s.backoff, s.patience)))
}

func (s *sender) OnControl(now units.Time, c cc.Control) cc.Limit {
	if !s.stopped { // a flow that is starved of credits asks in time whether its receiver is still there
		s.wakeAt = now + s.patience
	}
	if c.Kind == wait {
		s.outlet.KeepAlive()
		return s.limit()
	}
	if s.backoff != 0 {
		s.backoff = 0
		s.rtt = now - s.askedAt
		s.countedFrom, s.counted = now, 0
	}
	if s.outlet.Left() <= int64(s.credits.Len()) {
		s.outlet.Count(wasted, 1)
		return s.limit()
	}
	s.credits.Push(c.Number)
	if s.counted++; s.earlyStop && !s.stopped && now-s.countedFrom >= s.rtt {
		if s.counted >= s.outlet.Left() {
			s.stop()
			s.wakeAt = now + 2*s.rtt
		}
		s.countedFrom, s.counted = now, 0
	}
	return s.limit()
}

func (s *sender) Gate(int64) (bool, int64) { return s.credits.Len() > 0, 0 }

func (s *sender) Emit(units.Time, int64) cc.Header {
	if s.outlet.Left() == 0 {
		s.stop()
	}
	return cc.Header{Value: s.credits.Pop()}
}

func (s *sender) OnAck(units.Time, *cc.Ack) cc.Limit { return s.limit() }

func (s *sender) OnLoss(now units.Time, timeout bool) cc.Limit {
	if s.stopped || timeout {
		return s.ask(now, s.retry)
	}
	return s.limit()
}

func (s *sender) Explain(values []float64) { values[0] = float64(s.credits.Len()) }
