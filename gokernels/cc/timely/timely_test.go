package timely_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/timely"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func TestRatePerRound(t *testing.T) {
	d := cctest.NewDriver(t, timely.Scheme(), cctest.Flow())
	for round, step := range []struct {
		rtt  units.Time
		gbps float64
	}{
		{60, 100},     // the first sample only sets the baseline
		{70, 65},      // gradient 0.875*10/20
		{40, 65.1},    // below tLow
		{1000, 39.06}, // above tHigh: 1 - 0.8*(1 - 500/1000)
		{400, 39.16}, {390, 39.26}, {380, 39.36}, {370, 39.46}, {360, 39.56},
		{350, 40.06}, // the sixth rise in a row
	} {
		acked := units.Bytes(round+1) * 1000
		ack := cc.Ack{Acked: acked, Next: acked + 500, RTT: step.rtt * units.Microsecond}
		assert.InDelta(t, step.gbps*1e9, float64(d.Ack(0, ack).Rate), 10, "round %d", round)
		ack.RTT = units.Second
		assert.InDelta(t, step.gbps*1e9, float64(d.Ack(0, ack).Rate), 10, "within round %d", round)
	}
}
