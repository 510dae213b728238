// Package timely is TIMELY (Mittal et al., SIGCOMM 2015), as the HPCC simulator runs it.
package timely

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// hyperAfter is the number of increases in a row after which the step grows.
const hyperAfter = 5

// Scheme describes TIMELY.
func Scheme() cc.Scheme {
	const simulator = "HPCC simulator"
	const stretched = "TIMELY paper; the stretch for long paths is ours"
	return cc.Scheme{
		Name: "timely",
		Doc:  "TIMELY: the sender follows the gradient of the round-trip time.",
		Params: []param.Spec{
			param.Float("alpha", 0.875, "Gain of the RTT difference.").Range(0, 1).From(simulator),
			param.Float("beta", 0.8, "Strength of a decrease.").Range(0, 1).From("TIMELY paper"),
			param.Time("minRtt", 0, "Normalises the gradient.").AtLeast(1e-9).Derive("20 us, or the base RTT if longer").From(simulator),
			param.Time("tLow", 0, "RTT below which the rate always rises.").Derive("2.5 minRtt: 50 us").From(stretched),
			param.Time("tHigh", 0, "RTT above which the rate always falls.").Derive("25 minRtt: 500 us").From(stretched),
			param.Rate("rai", 0, "Additive increase.").Derive("100 Mb/s per 100 Gb/s of line rate").From(simulator),
			param.Rate("rhai", 0, "Hyper increase.").Derive("5 rai").From(simulator),
			param.Rate("minRate", units.Gbps, "Lowest rate.").AtLeast(1e3).From(simulator),
		},
		Timestamps: true,
		Inputs:     []string{"rtt", "gradient"},
		New: func(v param.Values, _ cc.Network) (cc.Parts, error) {
			return cc.Parts{NewSender: func(flow cc.Flow) cc.Sender { return newSender(v, flow) }}, nil
		},
	}
}

type sender struct {
	alpha, beta, minRTT, low, high float64
	line, floor, rai, rhai         float64
	rate, rtt, difference          float64
	increases                      int
	mark                           units.Bytes
}

func newSender(v param.Values, flow cc.Flow) *sender {
	line, minRTT := float64(flow.LineRate), v.TimeOr("minRtt", max(20*units.Microsecond, flow.BaseRTT))
	rai := v.FloatOr("rai", flow.Per100G(100e6))
	return &sender{
		alpha: v.Float("alpha"), beta: v.Float("beta"), minRTT: float64(minRTT),
		low: float64(v.TimeOr("tLow", minRTT*5/2)), high: float64(v.TimeOr("tHigh", minRTT*25)),
		line: line, rate: line, floor: min(v.Float("minRate"), line), rai: rai, rhai: v.FloatOr("rhai", 5*rai),
	}
}

func (s *sender) Start(units.Time) cc.Limit { return cc.Limit{Rate: units.BitRate(s.rate)} }

func (s *sender) OnAck(_ units.Time, ack *cc.Ack) cc.Limit {
	if ack.Acked > s.mark {
		if s.mark > 0 {
			s.adjust(float64(ack.RTT))
		}
		s.rtt, s.mark = float64(ack.RTT), ack.Next
	}
	return cc.Limit{Rate: units.BitRate(s.rate)}
}

func (s *sender) adjust(rtt float64) {
	s.difference += s.alpha * (rtt - s.rtt - s.difference)
	switch gradient := s.difference / s.minRTT; {
	case rtt >= s.low && rtt > s.high:
		s.decrease(1 - s.high/rtt)
	case rtt >= s.low && gradient > 0:
		s.decrease(gradient)
	default:
		step := s.rai
		if s.increases >= hyperAfter {
			step = s.rhai
		}
		s.rate = min(s.line, s.rate+step)
		s.increases++
	}
}

func (s *sender) decrease(severity float64) {
	s.rate, s.increases = max(s.floor, s.rate*(1-s.beta*severity)), 0
}

func (s *sender) Explain(values []float64) { values[0], values[1] = s.rtt/1e12, s.difference/s.minRTT }
