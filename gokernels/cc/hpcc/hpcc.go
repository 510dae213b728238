// Package hpcc is HPCC (Li et al., SIGCOMM 2019), as its authors' simulator runs it.
package hpcc

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcclaw"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Scheme describes HPCC.
func Scheme() cc.Scheme {
	return Derive(hpcclaw.Variant{Name: "hpcc", Doc: "HPCC: data frames collect telemetry, ACKs echo it, and the sender sizes its window from the busiest hop."})
}

var inputs = [...]string{"hop", "load", "smoothedLoad"}

// Derive describes HPCC with some steps replaced. It has no step Speedup.
func Derive(variant hpcclaw.Variant) cc.Scheme {
	params := append(hpcclaw.Params(), param.Bool("fastReact", true, "React to every ACK, not only once a round trip.").From("HPCC paper"))
	scheme, err := variant.Describe(cc.Scheme{Params: params, Telemetry: cc.OnData, Repace: true, Inputs: inputs[:]})
	scheme.New = func(v param.Values, net cc.Network) (cc.Parts, error) {
		config, fastReact := hpcclaw.Read(v), v.Bool("fastReact")
		return cc.Parts{
			NewSender: func(flow cc.Flow) cc.Sender {
				s := &sender{
					law: hpcclaw.New(config, flow), format: net.Format, fastReact: fastReact,
					perRTT:        1 / float64(flow.BaseRTT),
					perWindowTime: float64(flow.LineRate) / (float64(flow.BDP) * units.BitPicosPerByte),
				}
				s.derived = s.law.Derive(variant, v, flow)
				if s.derived != nil && s.derived.Speedup != nil {
					panic("scheme " + variant.Name + " replaces the step Speedup, which only FNCC has")
				}
				return s
			},
			NewSwitch: NewSwitch,
		}, err
	}
	return scheme
}

// NewSwitch returns HPCC's switch part, for any scheme with telemetry on data.
func NewSwitch(cc.Switch) any { return stamper{} }

type stamper struct{}

func (stamper) Stamp(now units.Time, _, egress *cc.Port) telemetry.Record {
	return egress.Codec.Encode(now, egress.Sent, egress.Queue)
}

func (stamper) StampsLocally() bool { return true }

type sender struct {
	law                   hpcclaw.Law
	format                *telemetry.Format
	perRTT, perWindowTime float64
	fastReact, started    bool
	hop                   int
	load                  float64
	derived               *hpcclaw.Derived // nil unless steps are replaced
	previous              telemetry.Stack
}

func (s *sender) Start(units.Time) cc.Limit { return s.law.Limit() }

func (s *sender) OnAck(now units.Time, ack *cc.Ack) cc.Limit {
	if !s.started || !s.previous.SamePath(ack.Telemetry) {
		s.started, s.previous, s.law.Mark = true, *ack.Telemetry, ack.Next
		if s.derived != nil {
			s.derived.Hops = s.derived.Hops[:0]
		}
	} else if s.fastReact || ack.Acked > s.law.Mark {
		s.react(now, ack)
	}
	return s.law.Limit()
}

func (s *sender) react(now units.Time, ack *cc.Ack) {
	if s.derived != nil {
		s.showHops(ack.Telemetry.Hops())
	}
	if !s.measure(ack.Telemetry.Hops()) {
		return
	}
	if s.derived != nil {
		s.derived.Observe(&s.law, now, ack)
	}
	s.law.Update(ack)
}

// showHops comes before measure. A hop whose record has not moved on keeps its load.
func (s *sender) showHops(records []telemetry.Record) {
	known := s.derived.Hops
	s.derived.Hops = known[:0]
	for i, record := range records {
		load := s.law.Load
		if previous := s.previous.Records[i]; record.Timestamp() != previous.Timestamp() {
			load, _ = s.format.Of(record).Load(previous, record, s.perWindowTime)
		} else if i < len(known) {
			load = known[i].Load
		}
		s.derived.AddHop(s.format, record, load)
	}
}

// measure smooths the busiest hop's load into U. It reports false if no record has moved on.
func (s *sender) measure(records []telemetry.Record) bool {
	hop, highest, span := -1, int64(-1), units.Time(0)
	previous := s.previous.Records[:len(records)]
	for i, record := range records {
		if record.Timestamp() == previous[i].Timestamp() {
			continue
		}
		load, elapsed := s.format.Of(record).Load(previous[i], record, s.perWindowTime)
		previous[i] = record
		if rank := hpcclaw.Rank(load); rank > highest {
			hop, highest, span = i, rank, elapsed
		}
	}
	if hop < 0 {
		return false
	}
	largest := hpcclaw.LoadOf(highest)
	weight := min(float64(span)*s.perRTT, 1)
	s.law.Load += weight * (largest - s.law.Load)
	s.hop, s.load = hop, largest
	return true
}

func (s *sender) Explain(values []float64) {
	values[0], values[1], values[2] = float64(s.hop), s.load, s.law.Load
	s.derived.ExplainAfter(len(inputs), values)
}
