// Package swift is Swift (Kumar et al., SIGCOMM 2020), with its fabric window only.
package swift

import (
	"cmp"
	"math"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Scheme describes Swift.
func Scheme() cc.Scheme {
	const htsim = "htsim, swift.cpp"
	return cc.Scheme{
		Name: "swift",
		Doc:  "Swift: the sender keeps the round-trip time at a target that grows with the path and with the number of flows.",
		Params: []param.Spec{
			param.Float("ai", 1, "Additive increase, in packets per round trip.").From(htsim),
			param.Float("beta", 0.8, "Strength of a decrease.").Range(0, 1).From(htsim),
			param.Float("maxDecrease", 0.5, "Largest part of the window that one decrease takes.").Range(0, 1).From(htsim),
			param.Time("baseTarget", 0, "Target delay before scaling.").AtLeast(1e-9).Derive("the base RTT").From("our choice; htsim fixes 20 us"),
			param.Time("hopTarget", 0, "Target delay added per switch.").Derive("baseTarget / 6.55").From(htsim),
			param.Time("scalingRange", 0, "Most target delay added for a small window.").Derive("5 baseTarget").From(htsim),
			param.Float("scalingMin", 0.1, "Window, in packets, that gets the whole range.").AtLeast(1e-6).From(htsim),
			param.Float("scalingMax", 100, "Window, in packets, that gets none of it.").AtLeast(1e-6).From(htsim),
			param.Float("minWindow", 0.001, "Smallest window, in packets.").Range(1e-6, 1).From("Swift paper"),
			param.Float("maxWindow", 0, "Largest window, in packets.").AtLeast(1).Derive("1000, or twice the BDP if larger").From(htsim),
			param.Float("initialWindow", 0, "First window, in packets.").AtLeast(1e-6).Derive("one BDP").From("our choice, as the other schemes start at line rate; htsim has 12"),
			param.Bool("smoothRtt", false, "Space decreases, and packets under a window below one, by the smoothed RTT, as htsim does.").From("our choice: the latest RTT"),
			param.Bool("wholePackets", false, "Round the window down to whole packets, for sending and for the target, as htsim does.").From("our choice: no rounding"),
			param.Int("resetAfter", 5, "Timeouts in a row that reset the window to minWindow.").AtLeast(1).From(htsim),
		},
		Timestamps: true,
		Inputs:     []string{"rtt", "target"},
		New: func(v param.Values, _ cc.Network) (cc.Parts, error) {
			if v.Float("scalingMin") >= v.Float("scalingMax") {
				return cc.Parts{}, v.Blame("scalingMin must be below scalingMax", "scalingMin", "scalingMax")
			}
			return cc.Parts{NewSender: func(flow cc.Flow) cc.Sender { return newSender(v, flow) }}, nil
		},
	}
}

// sender counts its window in packets and its delays in picoseconds.
type sender struct {
	ai, beta, maxDecrease, minWindow, maxWindow float64
	fixedTarget, scalingRange, slope, offset    float64
	payload, frame                              float64
	window, rtt                                 float64
	smoothed                                    float64 // 0 before the first ACK
	smoothRTT, wholePackets                     bool
	lastDecrease                                units.Time
	timeouts, resetAfter                        int
}

func newSender(v param.Values, flow cc.Flow) *sender {
	base := float64(v.TimeOr("baseTarget", flow.BaseRTT))
	bdp := float64(flow.BDP) / float64(flow.Payload)
	s := &sender{
		ai: v.Float("ai"), beta: v.Float("beta"), maxDecrease: v.Float("maxDecrease"),
		minWindow: v.Float("minWindow"), maxWindow: v.FloatOr("maxWindow", max(1000, 2*bdp)),
		fixedTarget:  base + float64(flow.Switches)*float64(v.TimeOr("hopTarget", units.Time(base/6.55))),
		scalingRange: float64(v.TimeOr("scalingRange", units.Time(5*base))),
		offset:       1 / math.Sqrt(v.Float("scalingMax")),
		payload:      float64(flow.Payload), frame: float64(flow.Frame), rtt: float64(flow.BaseRTT),
		lastDecrease: -units.Never, resetAfter: v.Int("resetAfter"), smoothRTT: v.Bool("smoothRtt"), wholePackets: v.Bool("wholePackets"),
	}
	s.slope = s.scalingRange / (1/math.Sqrt(v.Float("scalingMin")) - s.offset)
	s.window = min(v.FloatOr("initialWindow", bdp), s.maxWindow)
	return s
}

// usable is the window as it counts for sending and for the target.
func (s *sender) usable() float64 {
	if s.wholePackets {
		return math.Floor(s.window)
	}
	return s.window
}

// spacing is the round trip that spaces decreases and paced packets.
func (s *sender) spacing() float64 {
	if s.smoothRTT && s.smoothed > 0 {
		return s.smoothed
	}
	return s.rtt
}

func (s *sender) target() float64 {
	return s.fixedTarget + min(max(s.slope*(1/math.Sqrt(max(s.usable(), 1e-12))-s.offset), 0), s.scalingRange)
}

func (s *sender) mayDecrease(now units.Time) bool { return float64(now-s.lastDecrease) >= s.spacing() }

// settle adopts a window. Below one packet it becomes a gap between packets.
func (s *sender) settle(now units.Time, window float64) cc.Limit {
	window = min(max(window, s.minWindow), s.maxWindow)
	if window < s.window {
		s.lastDecrease = now
	}
	s.window = window
	if window >= 1 {
		return cc.Limit{Window: units.Bytes(s.usable() * s.payload)}
	}
	return cc.Limit{Window: 1, Rate: max(1, units.BitRate(window*s.frame*units.BitPicosPerByte/s.spacing()))}
}

func (s *sender) Start(now units.Time) cc.Limit { return s.settle(now, s.window) }

func (s *sender) OnAck(now units.Time, ack *cc.Ack) cc.Limit {
	s.timeouts, s.rtt = 0, float64(ack.RTT)
	window := s.window
	if target := s.target(); s.rtt < target {
		window += s.ai * float64(ack.New) / s.payload / max(window, 1)
	} else if s.mayDecrease(now) {
		window *= max(1-s.beta*(s.rtt-target)/s.rtt, 1-s.maxDecrease)
	}
	if s.smoothRTT {
		s.smoothed = cmp.Or(s.smoothed, s.rtt)
		s.smoothed += (s.rtt - s.smoothed) / 8
	}
	return s.settle(now, window)
}

func (s *sender) OnLoss(now units.Time, timeout bool) cc.Limit {
	if s.timeouts++; !timeout {
		s.timeouts = 0
	}
	switch {
	case s.timeouts >= s.resetAfter:
		return s.settle(now, s.minWindow)
	case s.mayDecrease(now):
		return s.settle(now, s.window*(1-s.maxDecrease))
	}
	return s.settle(now, s.window)
}

func (s *sender) Explain(values []float64) { values[0], values[1] = s.rtt/1e12, s.target()/1e12 }
