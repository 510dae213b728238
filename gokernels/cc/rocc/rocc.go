// Package rocc is RoCC (Taheri et al., CoNEXT 2020): a PI controller in the
// switch computes a fair rate and tells it to the senders.
package rocc

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The units in which the paper's controller counts.
const (
	rateUnit  = 10 * units.Mbps
	queueUnit = 600
)

// Scheme describes RoCC.
func Scheme() cc.Scheme {
	const paper = "RoCC paper"
	const scaled = "RoCC paper; the scaling is ours"
	return cc.Scheme{
		Name: "rocc",
		Doc:  "RoCC: a PI controller at each switch port computes a fair rate and sends it to the flows in its queue.",
		Params: []param.Spec{
			param.Time("period", 40*units.Microsecond, "Period of the controller.").AtLeast(1e-9).From(paper),
			param.Size("qref", 0, "Queue that the controller aims at.").Derive("300 kB per 100 Gb/s; 150 kB at 40 Gb/s").From(scaled),
			param.Size("qmid", 0, "Growth in one period that halves the rate.").Derive("600 kB per 100 Gb/s; 300 kB at 40 Gb/s").From(scaled),
			param.Size("qmax", 0, "Queue that drops the rate to minRate.").Derive("660 kB per 100 Gb/s; 360 kB at 40 Gb/s").From(scaled),
			param.Bool("scaleWithRate", true, "Above 100 Gb/s, scale the default thresholds with the port's rate; else they stay those of 100 Gb/s.").
				From("our choice; the RoCC paper has no values above 100 Gb/s"),
			param.Float("a", 0, "Gain on the queue's error.").Derive("0.45; 0.3 at 40 Gb/s").From(paper),
			param.Float("b", 0, "Gain on the queue's growth.").Derive("2.25; 1.5 at 40 Gb/s").From(paper),
			param.Rate("minRate", 100*units.Mbps, "Lowest fair rate.").AtLeast(1e7).From(paper),
			param.Time("reactionTime", 15*units.Microsecond, "Time that the NIC takes to act on a CNP.").AtLeast(1e-12).From(paper),
			param.Time("recoveryPeriod", 55*units.Microsecond, "The rate doubles after this long without an accepted CNP.").AtLeast(1e-9).From("RoCC authors' code"),
			param.Bool("wholeRate", false, "Round the fair rate down to a whole 10 Mb/s at each update, as the authors' code does.").From(paper + ", Algorithm 1"),
			param.Bool("startAtLineRate", true, "Start the fair rate at the port's rate, not at 0 as the authors' code does.").
				From("our choice; from 0 a port takes milliseconds to climb"),
		},
		SwitchNotifies: true,
		New: func(v param.Values, _ cc.Network) (cc.Parts, error) {
			reaction, recovery := v.Time("reactionTime"), v.Time("recoveryPeriod")
			return cc.Parts{
				NewSender: func(flow cc.Flow) cc.Sender {
					return &sender{line: flow.LineRate, rate: flow.LineRate, reaction: reaction, recovery: recovery}
				},
				NewSwitch: func(sw cc.Switch) any { return newSwitch(v, sw) },
			}, nil
		},
	}
}

type pendingCNP struct {
	due units.Time
	cc.Notification
}

// sender is the paper's Algorithm 2.
type sender struct {
	line, rate         units.BitRate
	reaction, recovery units.Time
	recoverAt          units.Time // zero while there is no limiter
	origin             uint32
	pending            []pendingCNP
}

func (s *sender) limit() cc.Limit {
	wake := s.recoverAt
	if len(s.pending) > 0 && (wake == 0 || s.pending[0].due < wake) {
		wake = s.pending[0].due
	}
	return cc.Limit{Rate: min(s.rate, s.line), WakeAt: wake}
}

func (s *sender) Start(units.Time) cc.Limit { return s.limit() }

func (s *sender) OnAck(units.Time, *cc.Ack) cc.Limit { return s.limit() }

func (s *sender) OnNotify(now units.Time, n cc.Notification) cc.Limit {
	s.pending = append(s.pending, pendingCNP{now + s.reaction, n})
	return s.limit()
}

func (s *sender) OnTimer(now units.Time) cc.Limit {
	for len(s.pending) > 0 && s.pending[0].due <= now {
		cnp := s.pending[0]
		s.pending = s.pending[:copy(s.pending, s.pending[1:])]
		if rate := units.BitRate(cnp.Value) * rateUnit; rate <= s.rate || cnp.Origin == s.origin {
			s.rate, s.origin, s.recoverAt = rate, cnp.Origin, now+s.recovery
		}
	}
	if s.recoverAt != 0 && now >= s.recoverAt {
		if s.rate > s.line {
			s.rate, s.origin, s.recoverAt = s.line, 0, 0
		} else {
			s.rate, s.recoverAt = 2*s.rate, now+s.recovery
		}
	}
	return s.limit()
}

func (s *sender) CatchUp(now units.Time) cc.Limit {
	limit := s.limit()
	for limit.WakeAt != 0 && limit.WakeAt <= now {
		limit = s.OnTimer(limit.WakeAt)
	}
	return limit
}
