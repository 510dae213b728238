package nscc

import (
	"math"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// sender counts bytes of whole frames.
type sender struct {
	window, largest float64
	base            units.Time // the least round trip seen
	average         float64    // delay, in picoseconds
	flight          float64

	increase, pending float64 // what the next adjustment adds, times the window, and the bytes since the last
	unqueued          float64 // bytes in a row that met no queue
	fast              bool
	adjustedAt, cutAt units.Time

	// Quick adapt.
	achieved, ignored, toIgnore float64
	periodEnd                   units.Time
	armed                       bool

	payload                    units.Bytes
	frame                      float64
	rate                       units.BitRate
	networkRTT, target         units.Time
	gamma, delayGain, gate     float64
	alpha, fair, eta, fastGain float64
}

func (s *sender) open(flow cc.Flow) {
	s.payload, s.frame = flow.Payload, float64(flow.Frame)
	s.rate, s.networkRTT = flow.LineRate, flow.BaseRTT
	s.setBase(flow.BaseRTT)
	s.window = s.largest
	scale := float64(flow.BDP) / referenceBDP
	step := float64(flow.Payload) * scale
	s.alpha, s.fair = 4*step/float64(referenceTarget), 5*step
	s.eta, s.fastGain = 0.15*step, 0.25*scale
}

func (s *sender) setBase(rtt units.Time) {
	s.base = rtt
	s.largest = max(s.frame, math.Floor(1.5*float64(s.rate.BytesIn(rtt))))
}

// framed adds the headers to some payload.
func (s *sender) framed(payload units.Bytes) float64 {
	packets := (payload + s.payload - 1) / s.payload
	return float64(payload) + float64(float64(packets)*(s.frame-float64(s.payload)))
}

// limit lets out the full packets that fit the window.
func (s *sender) limit() cc.Limit {
	return cc.Limit{Window: max(1, units.Bytes(s.window/s.frame)) * s.payload}
}

func (s *sender) resize(window float64) { s.window = min(max(math.Floor(window), s.frame), s.largest) }

func (s *sender) smooth(delay units.Time) {
	s.average += float64(s.delayGain * (float64(delay) - s.average))
}

func (s *sender) Start(now units.Time) cc.Limit {
	s.adjustedAt, s.cutAt = now, now
	return s.limit()
}

func (s *sender) OnSend(_ units.Time, frame units.Bytes) cc.Limit {
	s.flight += float64(frame)
	return s.limit()
}

func (s *sender) OnAck(now units.Time, ack *cc.Ack) cc.Limit {
	newBytes := s.framed(ack.New)
	s.flight = max(0, min(s.flight-newBytes, s.framed(max(0, ack.Next-ack.Acked))))
	s.achieved += newBytes
	s.pending += newBytes
	s.ignored += newBytes
	if ack.RTT < s.base {
		s.setBase(ack.RTT)
	}
	delay := ack.RTT - s.base
	if ack.Marked || delay <= s.target {
		s.smooth(delay)
	} else { // one slow path, not a full network
		s.smooth(s.base / 4)
	}
	if s.quickAdapt(now, ack.Marked, delay) {
		return s.limit()
	}
	switch late := delay >= s.target; {
	case late && ack.Marked:
		s.decrease(now)
	case late:
		s.increase += float64(s.fair * newBytes)
	case !ack.Marked:
		s.grow(newBytes, delay)
	}
	s.resize(s.window)
	s.adjust(now)
	return s.limit()
}

func (s *sender) grow(newBytes float64, delay units.Time) {
	if delay < units.Microsecond {
		s.unqueued += newBytes
		s.fast = s.fast || s.unqueued > s.window
	} else {
		s.unqueued, s.fast = 0, false
	}
	if s.fast {
		s.window += float64(s.fastGain * newBytes)
	} else {
		s.increase += float64(s.alpha * newBytes * float64(s.target-delay))
	}
}

func (s *sender) decrease(now units.Time) {
	s.unqueued, s.fast = 0, false
	if excess := s.average - float64(s.target); excess > 0 && now-s.cutAt > s.base {
		s.window *= max(0.5, 1-s.gamma*excess/s.average)
		s.cutAt = now
	}
}

// adjust applies what has been gathered, every eight packets or once a round trip.
func (s *sender) adjust(now units.Time) {
	since := now - s.adjustedAt
	if s.pending <= 8*s.frame && since <= s.networkRTT {
		return
	}
	window := math.Floor(s.window + s.increase/s.window)
	s.increase, s.pending = 0, 0
	if since >= s.networkRTT {
		window += s.eta
		s.adjustedAt = now
	}
	s.resize(window)
}

// quickAdapt drops the window to what one period has delivered. It also reports true for marks from before it last did.
func (s *sender) quickAdapt(now units.Time, marked bool, delay units.Time) bool {
	hit := marked && s.ignored < s.toIgnore
	if !hit && now > s.periodEnd {
		if hit = s.periodEnd > 0 && (s.armed || delay > 4*s.target) && s.achieved < s.largest/s.gate; hit {
			s.window = max(s.frame, s.achieved)
			s.toIgnore, s.ignored = s.flight, 0
			s.armed = false
		}
		s.achieved, s.periodEnd = 0, now+s.base+s.target
	}
	if hit {
		s.increase, s.pending = 0, 0
	}
	return hit
}

func (s *sender) OnPacketLoss(now units.Time, loss cc.Loss) cc.Limit {
	size := s.framed(loss.Payload)
	if loss.Trimmed {
		if loss.RTT < s.base {
			s.setBase(loss.RTT)
		}
		s.smooth(s.networkRTT)
		s.ignored += size
		s.armed = true
	}
	if !loss.Trimmed || !s.quickAdapt(now, true, 0) {
		s.resize(s.window - size)
	}
	s.flight = max(0, s.flight-size)
	return s.limit()
}

// OnLoss is for the recoveries that go back, and do not tell which packets are lost. Ours: it counts as one, and arms quick adapt.
func (s *sender) OnLoss(units.Time, bool) cc.Limit {
	s.armed = true
	s.resize(s.window - s.frame)
	return s.limit()
}

func (s *sender) Explain(values []float64) { values[0], values[1] = s.window, s.average/1e12 }
