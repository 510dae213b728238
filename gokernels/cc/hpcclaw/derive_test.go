package hpcclaw_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/fncc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcclaw"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const us = units.Microsecond

func variant(steps hpcclaw.Steps) hpcclaw.Variant {
	return hpcclaw.Variant{Name: "own", NewSteps: func(param.Values, cc.Flow) hpcclaw.Steps { return steps }}
}

// second gives the window after one hop has sent at line rate for a round trip, with half a BDP waiting: a load of 1.5.
func second(t *testing.T, scheme cc.Scheme, params ...any) (*cctest.Driver, units.Bytes) {
	d := cctest.NewDriver(t, scheme, cctest.Flow(), params...)
	d.Ack(0, cc.Ack{Acked: 1000, Next: 250_000, Flows: 2}, cctest.Hop{Queue: 125_000})
	return d, d.Ack(20*us, cc.Ack{Acked: 2000, Next: 251_000, Flows: 2}, cctest.Hop{At: 20 * us, Sent: 250_000, Queue: 125_000}).Window
}

func TestEachStepReplacesItsValue(t *testing.T) {
	is := func(usual, own float64) hpcclaw.Step {
		return func(s *hpcclaw.State, given float64) float64 {
			assert.InDelta(t, usual, given, 0.5e-5*usual)
			assert.InDelta(t, 1.5, s.Hops[0].Load, 1e-9)
			assert.Equal(t, hpcclaw.Hop{Load: s.Hops[0].Load, Queue: 125_000, Rate: 100 * units.Gbps}, s.Hops[0])
			return own
		}
	}
	for want, steps := range map[units.Bytes]hpcclaw.Steps{
		158_413: {}, // 250,000 * 0.95 / 1.5 + 80
		118_830: {Load: is(1.5, 2)},
		159_333: {Increase: is(80, 1000)},
		50_000:  {Window: is(158_413.3, 50_000)},
	} {
		_, window := second(t, hpcc.Derive(variant(steps)))
		assert.InDelta(t, int(want), int(window), 1)
		_, window = second(t, fncc.Derive(variant(steps)), "lastHopSpeedup", false)
		assert.InDelta(t, int(want), int(window), 1)
	}
	_, window := second(t, fncc.Derive(variant(hpcclaw.Steps{Speedup: is(112_500, 30_000)})))
	assert.InDelta(t, 19_080, int(window), 1)
}

func TestAVariantHasDefaultsAndInputsOfItsOwn(t *testing.T) {
	v := variant(hpcclaw.Steps{Explain: func(values []float64) { values[0] = 7 }})
	v.Defaults, v.Inputs = map[string]any{"wai": 1000}, []string{"seven"}
	d, window := second(t, hpcc.Derive(v))
	assert.InDelta(t, 159_333, int(window), 1)
	assert.Equal(t, 7.0, d.Inputs()["seven"])
	assert.EqualValues(t, param.Auto, hpcc.Scheme().Params[2].Default.Number, "the base keeps its own")
}

func TestAFaultyVariantIsRefused(t *testing.T) {
	for want, v := range map[string]hpcclaw.Variant{
		"no parameter":   {Defaults: map[string]any{"wal": 1}},
		"eta":            {Defaults: map[string]any{"eta": 2}},
		"it has already": {Params: []param.Spec{param.Float("beta", 1, "")}},
	} {
		_, err := v.Describe(fncc.Scheme())
		assert.ErrorContains(t, err, want)
	}
	assert.PanicsWithValue(t, "the step Window of a derived scheme returned NaN", func() {
		second(t, fncc.Derive(variant(hpcclaw.Steps{Window: func(*hpcclaw.State, float64) float64 { return math.NaN() }})))
	})
}
