package rocc

import (
	"math"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// controller is the paper's Algorithm 1 for one port, in its units.
type controller struct {
	fair, oldQueue   float64
	minFair, maxFair float64
	qref, qmid, qmax float64
	a, b             float64
	wholeRate        bool
}

func newController(v param.Values, rate units.BitRate) controller {
	k := float64(rate) / 100e9
	if !v.Bool("scaleWithRate") {
		k = min(k, 1)
	}
	qref, qmid, qmax, a, b := 300e3*k, 600e3*k, 660e3*k, 0.45, 2.25
	if rate == 40*units.Gbps {
		qref, qmid, qmax, a, b = 150e3, 300e3, 360e3, 0.3, 1.5
	}
	inUnits := func(name string, derived float64) float64 {
		return max(1, math.Floor(v.FloatOr(name, derived)/queueUnit))
	}
	c := controller{
		maxFair: max(1, float64(rate/rateUnit)),
		qref:    inUnits("qref", qref), qmid: inUnits("qmid", qmid), qmax: inUnits("qmax", qmax),
		a: v.FloatOr("a", a), b: v.FloatOr("b", b), wholeRate: v.Bool("wholeRate"),
	}
	c.minFair = min(v.Float("minRate")/float64(rateUnit), c.maxFair)
	if v.Bool("startAtLineRate") {
		c.fair = c.maxFair
	}
	return c
}

func (c *controller) update(length units.Bytes) {
	queue := float64(length / queueUnit)
	switch high := c.fair > c.maxFair/8; {
	case high && queue >= c.qmax:
		c.fair = c.minFair
	case high && queue-c.oldQueue >= c.qmid:
		c.fair /= 2
	default:
		// Auto-tuning: a low fair rate means many flows, which multiply the loop's gain.
		level := 1.0
		for level < 32 && c.fair < c.maxFair/(2*level) {
			level *= 2
		}
		c.fair -= (c.a*(queue-c.qref) + c.b*(queue-c.oldQueue)) / level
	}
	if c.wholeRate {
		c.fair = math.Floor(c.fair)
	}
	c.fair, c.oldQueue = min(max(c.fair, c.minFair), c.maxFair), queue
}

type congestionPoint struct {
	sw          cc.Switch
	period      units.Time
	controllers []controller
}

func newSwitch(v param.Values, sw cc.Switch) *congestionPoint {
	cp := &congestionPoint{sw: sw, period: v.Time("period")}
	for _, port := range sw.Ports() {
		cp.controllers = append(cp.controllers, newController(v, port.Rate))
	}
	return cp
}

func (cp *congestionPoint) Tick(at, quietUntil units.Time) units.Time {
	settled := true
	for i, port := range cp.sw.Ports() {
		c := &cp.controllers[i]
		c.update(port.Queue)
		if port.Queue > 0 {
			cp.sw.NotifyQueued(i, uint32(c.fair))
		}
		settled = settled && port.Queue == 0 && c.fair == c.maxFair
	}
	if settled { // more ticks on empty queues would change nothing
		at = quietUntil - quietUntil%cp.period
	}
	return at + cp.period
}
