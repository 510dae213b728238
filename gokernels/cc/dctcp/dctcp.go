// Package dctcp is DCTCP (Alizadeh et al., SIGCOMM 2010) in the rate-based form
// that the HPCC simulator runs over RDMA: no slow start, and a window that follows the rate.
package dctcp

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Scheme describes DCTCP.
func Scheme() cc.Scheme {
	const simulator = "HPCC simulator, run.py"
	return cc.Scheme{
		Name: "dctcp",
		Doc:  "DCTCP over RDMA: the sender cuts its rate by the fraction of marked packets, once a round trip.",
		Params: []param.Spec{
			param.Size("threshold", 0, "Queue above which every packet is marked.").Derive("300 kB per 100 Gb/s of port rate").From(simulator),
			param.Float("g", 1.0/16, "Gain of alpha.").Range(0, 1).From(simulator),
			param.Rate("rai", 0, "Additive increase.").Derive("one payload per base RTT").From(simulator),
			param.Rate("minRate", units.Gbps, "Lowest rate.").AtLeast(1e3).From(simulator),
		},
		Inputs: []string{"alpha"},
		New: func(v param.Values, _ cc.Network) (cc.Parts, error) {
			return cc.Parts{
				NewSender: func(flow cc.Flow) cc.Sender {
					line := float64(flow.LineRate)
					return &sender{
						flow: flow, rate: line, alpha: 1, g: v.Float("g"), floor: min(v.Float("minRate"), line),
						rai: v.FloatOr("rai", float64(flow.Payload)*units.BitPicosPerByte/float64(flow.BaseRTT)),
					}
				},
				Marking: func(rate units.BitRate) cc.Marking {
					k := v.SizeOr("threshold", units.Bytes(3*rate/1_000_000))
					return cc.Marking{Kmin: k, Kmax: k, Pmax: 1}
				},
			}, nil
		},
	}
}

type sender struct {
	flow                       cc.Flow
	rate, alpha, g, rai, floor float64
	marked, batch              units.Bytes // in packets
	mark, holdUntil            units.Bytes
	holding                    bool
}

func (s *sender) Start(units.Time) cc.Limit { return s.limit() }

func (s *sender) limit() cc.Limit {
	window := units.Bytes(float64(s.flow.BDP) * s.rate / float64(s.flow.LineRate))
	return cc.Limit{Window: max(1, window), Rate: units.BitRate(s.rate)}
}

func (s *sender) OnAck(_ units.Time, ack *cc.Ack) cc.Limit {
	if ack.Marked {
		s.marked += max(1, ack.New/s.flow.Payload)
	}
	newRound := ack.Acked > s.mark
	if newRound {
		s.endRound(ack)
	}
	s.holding = s.holding && ack.Acked <= s.holdUntil
	if ack.Marked && !s.holding {
		s.rate = max(s.floor, s.rate*(1-s.alpha/2))
		s.holding, s.holdUntil = true, ack.Next
	}
	if newRound && !s.holding {
		s.rate = min(float64(s.flow.LineRate), s.rate+s.rai)
	}
	return s.limit()
}

func (s *sender) endRound(ack *cc.Ack) {
	inRound := ack.Next
	if s.mark > 0 {
		s.alpha += s.g * (min(1, float64(s.marked)/float64(s.batch)) - s.alpha)
		s.marked, inRound = 0, ack.Next-ack.Acked
	}
	s.batch, s.mark = inRound/s.flow.Payload+1, ack.Next
}

func (s *sender) Explain(values []float64) { values[0] = s.alpha }
