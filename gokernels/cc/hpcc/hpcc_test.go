package hpcc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcc"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const rtt = 18480 * units.Nanosecond

func driver(t *testing.T, params ...any) *cctest.Driver {
	flow := cctest.Flow()
	flow.BaseRTT, flow.BDP = rtt, 231_000
	return cctest.NewDriver(t, hpcc.Scheme(), flow, append(params, "rai", 40e6, "maxStage", 0)...)
}

func TestOneBusyHopWithABDPQueued(t *testing.T) {
	for name, start := range map[string]cctest.Hop{
		"plain": {Queue: 231_000}, "across wrap-around": {At: (1<<24 - 7) * units.Nanosecond, Sent: 100<<20 - 300, Queue: 231_000},
	} {
		d := driver(t)
		d.Ack(0, cc.Ack{Acked: 1000, Next: 231_000}, start)
		limit := d.Ack(rtt, cc.Ack{Acked: 2000, Next: 231_000}, cctest.Hop{At: start.At + rtt, Sent: start.Sent + 231_000, Queue: 231_000})
		assert.InDelta(t, 2, d.Inputs()["smoothedLoad"], 1e-9, name)
		assert.InDelta(t, 47.54e9, float64(limit.Rate), 1, name)
		assert.EqualValues(t, 109_817, limit.Window, name)
	}
}

func TestTheBusiestHopCountsWithItsOwnInterval(t *testing.T) {
	d := driver(t)
	d.Ack(0, cc.Ack{}, cctest.Hop{}, cctest.Hop{Queue: 462_000}, cctest.Hop{})
	d.Ack(rtt, cc.Ack{}, cctest.Hop{At: rtt}, cctest.Hop{At: rtt / 2, Sent: 115_500, Queue: 500_000}, cctest.Hop{})
	assert.InDeltaMapValues(t, map[string]float64{"hop": 1, "load": 3, "smoothedLoad": 2}, d.Inputs(), 1e-9)
}

func TestWithoutFastReactOnlyANewRoundCounts(t *testing.T) {
	d, busy := driver(t, "fastReact", false), cctest.Hop{At: rtt, Sent: 231_000, Queue: 231_000}
	d.Ack(0, cc.Ack{Acked: 1000, Next: 231_000}, cctest.Hop{Queue: 231_000})
	assert.EqualValues(t, 231_000, d.Ack(rtt, cc.Ack{Acked: 231_000}, busy).Window)
	assert.EqualValues(t, 109_817, d.Ack(rtt, cc.Ack{Acked: 232_000}, busy).Window)
}
