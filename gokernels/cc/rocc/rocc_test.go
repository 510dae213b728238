package rocc

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const us = units.Microsecond

func TestController(t *testing.T) {
	values, err := param.Resolve(Scheme().Params, nil)
	require.NoError(t, err)
	for name, c := range map[string]struct{ fair, oldQueue, queue, want float64 }{
		"the PI step":            {10000, 0, 600, 10000 - 45 - 1350},
		"fast growth halves":     {10000, 0, 1000, 5000},
		"a full queue":           {10000, 1100, 1100, 10},
		"auto-tuned by 8":        {1000, 1200, 1300, 1000 - (0.45*800+2.25*100)/8},
		"auto-tuned by 32":       {100, 0, 0, 100 + 0.45*500/32},
		"capped at the top rate": {9990, 0, 0, 10000},
	} {
		controller := newController(values, 100*units.Gbps)
		controller.fair, controller.oldQueue = c.fair, c.oldQueue
		controller.update(units.Bytes(c.queue)*600 + 599)
		assert.InDelta(t, c.want, controller.fair, 1e-9, name)
	}
	assert.Equal(t, controller{40000, 0, 10, 40000, 2000, 4000, 4400, 0.45, 2.25, false}, newController(values, 400*units.Gbps))
	assert.Equal(t, controller{4000, 0, 10, 4000, 250, 500, 600, 0.3, 1.5, false}, newController(values, 40*units.Gbps))
	published, err := param.Resolve(Scheme().Params, param.Given{"scaleWithRate": param.Flag(false)})
	require.NoError(t, err)
	assert.Equal(t, controller{40000, 0, 10, 40000, 500, 1000, 1100, 0.45, 2.25, false}, newController(published, 400*units.Gbps))
}

func TestSenderFollowsTheLowestRateAndRecovers(t *testing.T) {
	d := cctest.NewDriver(t, Scheme(), cctest.Flow())
	assert.Equal(t, 100*units.Gbps, d.Notify(0, cc.Notification{Value: 2000, Origin: 1}).Rate)
	assert.Equal(t, 20*units.Gbps, d.RunUntil(15*us).Rate, "after the reaction time")
	d.Notify(16*us, cc.Notification{Value: 9000, Origin: 2})
	assert.Equal(t, 20*units.Gbps, d.RunUntil(31*us).Rate, "another port may not raise the rate")
	d.Notify(35*us, cc.Notification{Value: 3000, Origin: 1})
	assert.Equal(t, 30*units.Gbps, d.RunUntil(104*us).Rate, "the same port may")
	assert.Equal(t, 60*units.Gbps, d.RunUntil(105*us).Rate)
	assert.Equal(t, cc.Limit{Rate: 100 * units.Gbps}, d.RunUntil(215*us), "the limiter is gone")
}

func TestAWholeRateLosesItsFraction(t *testing.T) {
	for isWhole, want := range map[bool]float64{false: 6000.45, true: 6000} {
		values, err := param.Resolve(Scheme().Params, param.Given{"wholeRate": param.Flag(isWhole)})
		require.NoError(t, err)
		c := newController(values, 100*units.Gbps)
		c.fair, c.oldQueue = 6000, 499
		c.update(499 * queueUnit)
		assert.InDelta(t, want, c.fair, 1e-9)
	}
}
