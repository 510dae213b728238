package swift_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/swift"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const us = units.Microsecond

func TestWindowAroundTheTarget(t *testing.T) {
	d := cctest.NewDriver(t, swift.Scheme(), cctest.Flow(), "hopTarget", 5e-6) // a target of 25 µs
	window := func(now units.Time, acked units.Bytes, rtt units.Time) float64 {
		return float64(d.Ack(now, cc.Ack{Acked: acked, RTT: rtt}).Window)
	}
	assert.InDelta(t, 250_004, window(0, 1000, 24*us), 1, "1/250 of a packet more")
	assert.InDelta(t, 250_004*0.6, window(100*us, 2000, 50*us), 1, "1 - 0.8*25/50")
	assert.InDelta(t, 250_004*0.6, window(149*us, 3000, 50*us), 1, "one decrease a round trip")
	assert.InDelta(t, 250_004*0.3, window(700*us, 4000, 500*us), 1, "at most half")
}

func TestBelowOnePacketItPacesAndItsTargetGrows(t *testing.T) {
	d := cctest.NewDriver(t, swift.Scheme(), cctest.Flow(), "hopTarget", 5e-6)
	var limit cc.Limit
	for i := range units.Time(5) {
		limit = d.Sender.(cc.LossObserver).OnLoss(i*100*us, true)
		if i == 1 {
			assert.EqualValues(t, 62_500, limit.Window)
			assert.InDelta(t, 25e-6+100e-6*(1/math.Sqrt(62.5)-0.1)/(math.Sqrt(10)-0.1), d.Inputs()["target"], 1e-12)
		}
	}
	assert.EqualValues(t, 1, limit.Window)
	assert.InDelta(t, 0.001*1082*8/20e-6, float64(limit.Rate), 1, "one packet in 1000 round trips")
	assert.InDelta(t, 125e-6, d.Inputs()["target"], 1e-12)
}

func TestHtsimsRules(t *testing.T) {
	d := cctest.NewDriver(t, swift.Scheme(), cctest.Flow(), "hopTarget", 5e-6, "scalingRange", 0, "initialWindow", 12.5, "smoothRtt", true, "wholePackets", true)
	window := func(now, rtt units.Time) units.Bytes { return d.Ack(now, cc.Ack{RTT: rtt}).Window }
	assert.Equal(t, units.Bytes(12_000), window(0, 18*us))
	assert.Equal(t, units.Bytes(7000), window(100*us, 50*us), "12.5 * 0.6, rounded down; the smoothed RTT is now 22 µs")
	assert.Equal(t, units.Bytes(4000), window(122*us, 50*us), "that has passed, although the latest RTT has not")
}
