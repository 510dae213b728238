package telemetry_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func TestRecordLayout(t *testing.T) {
	codec, err := telemetry.Standard().ForRate(100 * units.Gbps)
	require.NoError(t, err)
	assert.EqualValues(t, uint64(0xA_123456_789AB_CDEF), codec.Encode(0x123456*1000+999, 0x789AB*16+15, 0xCDEF*128+127))
	assert.EqualValues(t, 0xFFFF, codec.Encode(0, 0, 1<<30).Queue(), "the queue saturates")
	_, err = telemetry.Standard().ForRate(33 * units.Gbps)
	assert.ErrorContains(t, err, "cannot hold the link rate 33Gbps")
}

func TestQuantisingIsExactAndDifferencesSurviveWrapAround(t *testing.T) {
	format, rng := telemetry.Standard(), rand.New(rand.NewPCG(1, 1))
	for _, scale := range telemetry.StandardScales() {
		codec, err := format.ForRate(scale.Rate)
		require.NoError(t, err)
		for range 2000 {
			at, sent := units.Time(rng.Int64N(int64(units.MaxTime))), units.Bytes(rng.Int64N(1<<48))
			earlier := codec.Encode(at, sent, 0)
			require.EqualValues(t, at/scale.TimeUnit%(1<<24), earlier.Timestamp())
			require.EqualValues(t, sent/scale.SentUnit%(1<<20), earlier.Sent())

			const span = 600 * units.Microsecond
			load, elapsed := format.Of(earlier).Load(earlier, codec.Encode(at+span, sent+scale.Rate.BytesIn(span), 0), 0)
			require.InDelta(t, 1, load, 0.001)
			require.Equal(t, span, elapsed)
		}
	}
}

func TestAFullStackTakesNoMore(t *testing.T) {
	var stack telemetry.Stack
	assert.True(t, stack.Push(1, 7, 1))
	assert.False(t, stack.Push(1, 8, 2))
	assert.Equal(t, []telemetry.Record{1}, stack.Hops())
}
