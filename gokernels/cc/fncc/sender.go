package fncc

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcclaw"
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
	share           float64 // the window that the speed-up set at the latest ACK, or 0
	lastAck         units.Time
	hops            []hopState // nil before the first ACK
	busiest         int
	path, flows     uint16
	speedup, perHop bool
	weighOnce       bool
	capOnly         bool
	derived         *hpcclaw.Derived // nil unless steps are replaced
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
		speedup: config.speedup, perHop: config.perHop, weighOnce: config.weighOnce, capOnly: config.capOnly,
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
		s.updateWindow(now, ack)
	}
	s.lastAck = now
	return s.law.Limit()
}

// updateWindow applies the control law, with the last-hop speed-up (LHCS) if that hop is congested.
func (s *Sender) updateWindow(now units.Time, ack *cc.Ack) {
	s.share = 0
	if last := &s.hops[lastHop]; s.speedup && s.busiest == lastHop && last.load > s.alpha {
		s.share = float64(s.format.Of(last.record).Rate) * s.sharePerRate / float64(s.flows)
	}
	if s.derived != nil {
		s.runDerived(now, ack)
	}
	if s.share > 0 && !s.capOnly {
		s.law.Reference = s.share
	}
	s.law.Update(ack)
	if s.share > 0 && s.capOnly {
		s.law.Cap(s.share)
	}
}

func (s *Sender) runDerived(now units.Time, ack *cc.Ack) {
	d := s.derived
	d.Hops = d.Hops[:0]
	for _, hop := range slices.Backward(s.hops) {
		d.AddHop(s.format, hop.record, hop.load)
	}
	d.Observe(&s.law, now, ack)
	s.share = d.Run("Speedup", d.Speedup, s.share)
}

// rebase forgets the old path. Until a hop has been measured it counts as U.
func (s *Sender) rebase(ack *cc.Ack) {
	s.hops = make([]hopState, ack.Telemetry.Count)
	for i, record := range ack.Telemetry.Hops() {
		s.hops[i] = hopState{record: record, load: s.law.Load, smoothed: s.law.Load}
	}
	s.path, s.busiest, s.law.Mark = ack.Telemetry.Path, lastHop, ack.Next
}

// measure updates each hop's load, the busiest hop and U, as in Algorithm 3. A new
// record weighs its whole interval. A repeated one weighs nothing, but its hop keeps
// its load: leaving it out would let an idle hop win.
func (s *Sender) measure(records []telemetry.Record, sinceLastAck units.Time) {
	busiest, highest, largestSmoothed := 0, int64(-1), 0.0
	var span units.Time
	hops := s.hops[:len(records)]
	for i, record := range records {
		hop := &hops[i]
		var elapsed units.Time
		if record.Timestamp() != hop.record.Timestamp() {
			hop.load, elapsed = s.format.Of(record).Load(hop.record, record, s.perRTT)
			elapsed = max(0, elapsed-hop.weighed)
			hop.record, hop.weighed = record, 0
		} else if s.weighOnce {
			elapsed = sinceLastAck
			hop.weighed += elapsed
		}
		if rank := hpcclaw.Rank(hop.load); rank > highest {
			busiest, highest, span = i, rank, elapsed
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
		s.law.Load += s.weight(span) * (hpcclaw.LoadOf(highest) - s.law.Load)
	}
}

func (s *Sender) weight(elapsed units.Time) float64 { return min(float64(elapsed)*s.perRTT, 1) }

// Load returns U, the smoothed load.
func (s *Sender) Load() float64 { return s.law.Load }

// Explain reports, as far as values has room: the busiest hop, counted from 0 along the
// data's path, its load, U, N, and the speed-up's window over T, or 0 if it did not act.
func (s *Sender) Explain(values []float64) {
	hop, load := 0, s.law.Load
	if len(s.hops) > 0 {
		hop, load = len(s.hops)-1-s.busiest, s.hops[s.busiest].load
	}
	copy(values, []float64{float64(hop), load, s.law.Load, float64(s.flows), s.share * s.perRTT * units.BitPicosPerByte})
	s.derived.ExplainAfter(len(inputs), values)
}
