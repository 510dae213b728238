// Package hpccpint is HPCC-PINT, as the HPCC simulator runs it: the switches smooth
// their own load, and a packet carries only the largest, as a randomly rounded logarithm.
package hpccpint

import (
	"math/rand/v2"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcclaw"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// A load is coded from 1/resolution to resolution.
const resolution = 512

// Scheme describes HPCC-PINT.
func Scheme() cc.Scheme {
	const simulator = "HPCC simulator, mix/config.txt"
	return cc.Scheme{
		Name: "hpccPint",
		Doc:  "HPCC-PINT: switches smooth their load, and a data frame carries only a logarithm of the largest.",
		Params: append(hpcclaw.Params(),
			param.Float("logBase", 1.05, "Base of that logarithm.").Range(1.001, 2).From(simulator),
			param.Float("feedbackShare", 1, "Chance that the sender uses an ACK's load.").Range(0, 1).From(simulator)),
		Telemetry:         cc.OnData,
		LargestRecordOnly: true,
		Repace:            true,
		Inputs:            []string{"smoothedLoad"},
		New: func(v param.Values, net cc.Network) (cc.Parts, error) {
			config, code, share := hpcclaw.Read(v), newCode(v.Float("logBase")), v.Float("feedbackShare")
			return cc.Parts{
				NewSender: func(flow cc.Flow) cc.Sender {
					return &sender{law: hpcclaw.New(config, flow), code: code, share: share, rng: *rand.NewPCG(flow.Seed, 0)}
				},
				NewSwitch: func(sw cc.Switch) any {
					m := &meter{code: code, rtt: float64(net.BaseRTT), loads: make([]float64, len(sw.Ports()))}
					if seeded, ok := sw.(cc.Seeded); ok {
						m.rng.Seed(seeded.Seed(), 0)
					}
					return m
				},
			}, nil
		},
	}
}

func uniform(rng *rand.PCG) float64 { return float64(rng.Uint64()>>11) / (1 << 53) }

// code holds the load that each power of the base stands for.
type code []float64

func newCode(base float64) code {
	c := code{1.0 / resolution}
	for c[len(c)-1] < resolution {
		c = append(c, c[len(c)-1]*base)
	}
	return c
}

// encode rounds up with the chance that keeps the mean right.
func (c code) encode(load, chance float64) telemetry.Record {
	above := sort.SearchFloat64s(c[:len(c)-1], load)
	if above > 0 && chance*(c[above]-c[above-1]) >= load-c[above-1] {
		above--
	}
	return telemetry.Record(above)
}

// meter keeps each port's smoothed load.
type meter struct {
	code  code
	rtt   float64
	loads []float64
	rng   rand.PCG
}

// Stamp weighs in the time since the port's previous frame: that frame, and the queue now.
func (m *meter) Stamp(now units.Time, _, port *cc.Port) telemetry.Record {
	weight := min(float64(now-port.LastStart)/m.rtt, 1)
	bdp := float64(port.Rate) * m.rtt / units.BitPicosPerByte
	load := &m.loads[port.Index]
	*load = (1-weight)**load + (weight*float64(port.Queue)+float64(port.Sent-port.LastSent))/bdp
	return m.code.encode(*load, uniform(&m.rng))
}

type sender struct {
	law   hpcclaw.Law
	code  code
	share float64
	rng   rand.PCG
}

func (s *sender) Start(units.Time) cc.Limit { return s.law.Limit() }

func (s *sender) OnAck(_ units.Time, ack *cc.Ack) cc.Limit {
	switch {
	case ack.Telemetry.Count == 0, s.share < 1 && uniform(&s.rng) >= s.share:
	case s.law.Mark == 0: // the first ACK only starts a round
		s.law.Mark = ack.Next
	default:
		s.law.Load = s.code[min(ack.Telemetry.Records[0], telemetry.Record(len(s.code)-1))]
		s.law.Update(ack)
	}
	return s.law.Limit()
}

func (s *sender) Explain(values []float64) { values[0] = s.law.Load }
