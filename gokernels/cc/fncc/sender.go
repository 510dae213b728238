package fncc

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/internal/hpcclaw"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// lastHop is the record of the data path's last hop: the ACK passes it first.
const lastHop = 0

// Sender is the reaction point (RP) of one flow.
type Sender struct {
	law             hpcclaw.Law
	format          *telemetry.Format
	perRTT          float64
	alpha           float64
	sharePerRate    float64 // beta*T, in bytes per bit/s
	lastAck         units.Time
	hops            []hopState // nil before the first ACK
	busiest         int
	path, flows     uint16
	speedup, perHop bool
	weighOnce       bool
}

type hopState struct {
	record         telemetry.Record
	load, smoothed float64
	weighed        units.Time // by ACKs that repeated the record
}

// NewSender starts a flow at line rate.
func NewSender(config Config, format *telemetry.Format, flow cc.Flow) *Sender {
	return &Sender{
		law: hpcclaw.New(config.law, flow), format: format, perRTT: 1 / float64(flow.BaseRTT),
		alpha: config.alpha, sharePerRate: config.beta * float64(flow.BaseRTT) / units.BitPicosPerByte,
		speedup: config.speedup, perHop: config.perHop, weighOnce: config.weighOnce,
	}
}

// Start returns the initial limit.
func (s *Sender) Start(units.Time) cc.Limit { return s.law.Limit() }

// OnAck computes the window. The first ACK on a path only sets the baseline.
func (s *Sender) OnAck(now units.Time, ack *cc.Ack) cc.Limit {
	records := ack.Telemetry.Hops()
	s.flows = max(ack.Flows, 1)
	if len(records) != len(s.hops) || ack.Telemetry.Path != s.path {
		s.rebase(ack)
	} else if len(records) > 0 {
		s.measure(records, now-s.lastAck)
		if s.speedup && s.busiest == lastHop && s.hops[lastHop].load > s.alpha {
			s.law.Reference = float64(s.format.Of(records[lastHop]).Rate) * s.sharePerRate / float64(s.flows)
		}
		s.law.Update(ack)
	}
	s.lastAck = now
	return s.law.Limit()
}

// rebase forgets the old path. Until a hop has been measured it counts as U.
func (s *Sender) rebase(ack *cc.Ack) {
	s.hops = make([]hopState, ack.Telemetry.Count)
	for i, record := range ack.Telemetry.Hops() {
		s.hops[i] = hopState{record: record, load: s.law.Load, smoothed: s.law.Load}
	}
	s.path, s.busiest, s.law.Mark = ack.Telemetry.Path, lastHop, ack.Next
}

// measure updates each hop's load, the busiest hop and U. A hop whose record is
// unchanged keeps its load: leaving it out would let an idle hop win. It weighs in
// for the time since the last ACK, which weighOnce takes off the next record's weight.
func (s *Sender) measure(records []telemetry.Record, sinceLastAck units.Time) {
	busiest, largest, span, largestSmoothed := 0, -1.0, sinceLastAck, 0.0
	hops := s.hops[:len(records)]
	for i, record := range records {
		hop, elapsed := &hops[i], sinceLastAck
		if record.Timestamp() != hop.record.Timestamp() {
			hop.load, elapsed = s.format.Of(record).Load(hop.record, record, s.perRTT)
			hop.record, elapsed, hop.weighed = record, max(0, elapsed-hop.weighed), 0
		} else if s.weighOnce {
			hop.weighed += elapsed
		}
		if hop.load > largest {
			busiest, largest, span = i, hop.load, elapsed
		}
		if s.perHop {
			hop.smoothed += s.weight(elapsed) * (hop.load - hop.smoothed)
			largestSmoothed = max(largestSmoothed, hop.smoothed)
		}
	}
	s.busiest = busiest
	if s.perHop {
		s.law.Load = largestSmoothed
	} else {
		s.law.Load += s.weight(span) * (largest - s.law.Load)
	}
}

func (s *Sender) weight(elapsed units.Time) float64 { return min(float64(elapsed)*s.perRTT, 1) }

// Load returns U, the smoothed load.
func (s *Sender) Load() float64 { return s.law.Load }

// Explain reports the busiest hop, counted from 0 along the data's path, its load, U and N.
func (s *Sender) Explain(values []float64) {
	values[0], values[1], values[2], values[3] = 0, s.law.Load, s.law.Load, float64(s.flows)
	if len(s.hops) > 0 {
		values[0], values[1] = float64(len(s.hops)-1-s.busiest), s.hops[s.busiest].load
	}
}
