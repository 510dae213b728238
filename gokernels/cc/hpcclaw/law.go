// Package hpcclaw is the control law that HPCC defines and FNCC inherits. A Variant replaces steps of it.
package hpcclaw

import (
	"math"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Params declares the law's parameters.
func Params() []param.Spec {
	return []param.Spec{
		param.Float("eta", 0.95, "Target load of the busiest link.").Range(0.01, 1).From("HPCC and FNCC papers"),
		param.Int("maxStage", 5, "Additive rounds before a multiplicative one.").From("HPCC paper"),
		param.Size("wai", 0, "Additive increase of the window.").Derive("80 B per 100 Gb/s of line rate").From("HPCC paper"),
		param.Rate("rai", 0, "Additive increase as a rate; replaces wai.").Derive("wai per base RTT").From("HPCC simulator"),
		param.Rate("minRate", 100*units.Mbps, "Lowest rate.").AtLeast(1e3).From("HPCC simulator, mix/config.txt"),
	}
}

// Config holds the law's parameters. WAI and RAI may be param.Auto.
type Config struct {
	Eta      float64
	MaxStage int
	WAI, RAI float64
	MinRate  float64
}

// Read takes the Config from parameters that include Params.
func Read(v param.Values) Config {
	return Config{v.Float("eta"), v.Int("maxStage"), v.Float("wai"), v.Float("rai"), v.Float("minRate")}
}

// Law is one flow's window. The pacing rate is in proportion to it.
type Law struct {
	Window    float64 // W
	Reference float64 // Wc
	Load      float64 // U
	Mark      units.Bytes

	eta, increase, floor, ceiling float64
	ratePerByte                   float64
	stage, maxStage               int
	derived                       *Derived // nil unless steps are replaced
}

// New starts a flow at line rate.
func New(c Config, flow cc.Flow) Law {
	bdp := float64(flow.BDP)
	ratePerByte := float64(flow.LineRate) / bdp
	increase := c.WAI
	if c.RAI != param.Auto {
		increase = c.RAI / ratePerByte
	} else if c.WAI == param.Auto {
		increase = flow.Per100G(80)
	}
	return Law{
		Window: bdp, Reference: bdp, Load: 1,
		eta: c.Eta, increase: increase, floor: min(c.MinRate/ratePerByte, bdp), ceiling: bdp,
		ratePerByte: ratePerByte, maxStage: c.MaxStage,
	}
}

// Update computes the window from the load. Once a round trip it also makes
// that window the reference.
func (l *Law) Update(ack *cc.Ack) {
	window, stage := l.Reference+l.increase, l.stage+1
	if l.Load >= l.eta || l.stage >= l.maxStage {
		// A load of zero would give 0/0 or infinity; the ceiling applies anyway.
		window, stage = l.Reference*l.eta/max(l.Load, 1e-9)+l.increase, 0
	}
	if d := l.derived; d != nil {
		d.Reference = l.Reference
		window = d.Run("Window", d.Steps.Window, window)
	}
	if window > l.ceiling {
		window = l.ceiling
	} else if window < l.floor {
		window = l.floor
	}
	l.Window = window
	if ack.Acked > l.Mark {
		l.Reference, l.stage, l.Mark = window, stage, max(l.Mark, ack.Next)
	}
}

// Cap holds the window to what Update's multiplicative step would make of this reference.
func (l *Law) Cap(reference float64) {
	l.Window = min(l.Window, max(l.floor, reference*l.eta/max(l.Load, l.eta)+l.increase))
}

// Limit returns the window and its pacing rate.
func (l *Law) Limit() cc.Limit {
	return cc.Limit{Window: max(1, units.Bytes(l.Window)), Rate: units.BitRate(l.Window*l.ratePerByte + 0.5)}
}

// Rank orders loads, which are never negative. Unlike a float, it can be compared without a branch.
func Rank(load float64) int64 { return int64(math.Float64bits(load)) }

// LoadOf is the inverse of Rank.
func LoadOf(rank int64) float64 { return math.Float64frombits(uint64(rank)) }
