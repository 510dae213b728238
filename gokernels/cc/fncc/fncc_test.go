package fncc_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/fncc"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const us = units.Microsecond

type hop = cctest.Hop

// With T = 20 µs and a BDP of 250,000 B. The first hop listed is the data path's last.
func TestWindowAfterOneRoundTrip(t *testing.T) {
	light := [2]hop{{}, {At: 20 * us, Sent: 125_000}}
	congested := [2]hop{{Queue: 250_000}, {At: 20 * us, Sent: 250_000, Queue: 250_000}}
	mild := [2]hop{{Queue: 10_000}, {At: 20 * us, Sent: 250_000, Queue: 90_000}}
	wrapped := [2]hop{
		{At: 1<<24*units.Nanosecond - 5*us, Sent: 100<<20 - 1000, Queue: 250_000},
		{At: 1<<24*units.Nanosecond + 15*us, Sent: 100<<20 + 249_000, Queue: 250_000},
	}
	for name, c := range map[string]struct {
		last, first [2]hop
		params      []any
		load        float64
		window      float64
	}{
		"congested first hop":                   {light, congested, nil, 2, 250_000*0.95/2 + 80},
		"counters that wrap":                    {light, wrapped, nil, 2, 250_000*0.95/2 + 80},
		"congested last hop: the speed-up":      {congested, light, nil, 2, 250_000*0.9/4*0.95/2 + 80},
		"the same without the speed-up":         {congested, light, []any{"lastHopSpeedup", false}, 2, 250_000*0.95/2 + 80},
		"a last hop below alpha, smaller queue": {mild, light, nil, 1.04, 250_000*0.95/1.04 + 80},
		"a light path stays at the cap":         {light, light, nil, 0.5, 250_000},
	} {
		t.Run(name, func(t *testing.T) {
			d := cctest.NewDriver(t, fncc.Scheme(), cctest.Flow(), c.params...)
			assert.EqualValues(t, 250_000, d.Ack(0, cc.Ack{Acked: 1000, Next: 250_000, Flows: 4}, c.last[0], c.first[0]).Window)
			limit := d.Ack(20*us, cc.Ack{Acked: 2000, Next: 250_000, Flows: 4}, c.last[1], c.first[1])
			assert.InDelta(t, c.load, d.Inputs()["smoothedLoad"], 1e-9)
			assert.InDelta(t, c.window, float64(limit.Window), 1)
			assert.InDelta(t, c.window*8/20e-6, float64(limit.Rate), 2)
		})
	}
}

func TestReferenceWindowMovesOnceARound(t *testing.T) {
	d := cctest.NewDriver(t, fncc.Scheme(), cctest.Flow(), "lastHopSpeedup", false)
	var windows []units.Bytes
	for i, acked := range []units.Bytes{1000, 2000, 3000, 251_000, 252_000} {
		at := units.Time(i) * 20 * us
		limit := d.Ack(at, cc.Ack{Acked: acked, Next: acked + 249_000}, hop{At: at, Sent: units.Bytes(i) * 250_000, Queue: 250_000})
		windows = append(windows, limit.Window)
	}
	assert.InDeltaSlice(t, []float64{250_000, 118_830, 118_830, 118_830, 118_830*0.475 + 80}, floats(windows), 1)
}

func floats(sizes []units.Bytes) (list []float64) {
	for _, size := range sizes {
		list = append(list, float64(size))
	}
	return list
}

func TestAdditiveRoundsThenAMultiplicativeOne(t *testing.T) {
	d := cctest.NewDriver(t, fncc.Scheme(), cctest.Flow(), "lastHopSpeedup", false, "maxStage", 2)
	var sent units.Bytes
	var windows []units.Bytes
	for round, h := range []hop{{Queue: 250_000}, {Sent: 250_000, Queue: 250_000}, {Sent: 125_000}, {Sent: 125_000}, {Sent: 125_000}} {
		sent += h.Sent
		h.At, h.Sent = units.Time(round)*20*us, sent
		acked := units.Bytes(round+1) * 1000
		windows = append(windows, d.Ack(h.At, cc.Ack{Acked: acked, Next: acked + 1}, h).Window)
	}
	assert.InDeltaSlice(t, []float64{250_000, 118_830, 118_910, 118_990, 118_990*1.9 + 80}, floats(windows), 1)
}

// The busy hop has a load of 2, U starts at 1, and T is 20 µs. So U - 2 shrinks by 1 - w.
func TestARepeatedRecordKeepsItsLoadAndWeighsNothing(t *testing.T) {
	busy := func(at units.Time) hop { return hop{At: at, Sent: units.Bytes(at / 80), Queue: 250_000} }
	for name, c := range map[string]struct {
		params []any
		want   [4]float64
	}{
		"Algorithm 3": {nil, [4]float64{1.1, 1.1, 1.1, 2 - 0.9*0.85}},
		"per hop":     {[]any{"smoothing", "perHop"}, [4]float64{1.1, 1.1, 1.1, 2 - 0.9*0.85}},
		"weighOnce":   {[]any{"weighOnce", true}, [4]float64{1.1, 2 - 0.9*0.95, 2 - 0.9*0.95*0.95, 2 - 0.9*0.95*0.95*0.95}},
	} {
		d := cctest.NewDriver(t, fncc.Scheme(), cctest.Flow(), append(c.params, "lastHopSpeedup", false)...)
		d.Ack(0, cc.Ack{}, busy(0), hop{})
		// A new record, two repeats and a new record. The idle hop always has news, and must not win.
		for i, stamped := range []units.Time{2 * us, 2 * us, 2 * us, 5 * us} {
			now := units.Time(2+i) * us
			d.Ack(now, cc.Ack{}, busy(stamped), hop{At: now})
			assert.InDelta(t, c.want[i], d.Inputs()["smoothedLoad"], 1e-9, "%s, ACK %d", name, i)
			assert.EqualValues(t, 1, d.Inputs()["hop"], "the second hop of the data's path")
		}
	}
}

func TestOurRuleForgetsTheSpeedupOnceTheLastHopIsCalm(t *testing.T) {
	const share = 250_000 * 0.9 / 4
	for capOnly, after := range map[bool]float64{false: share*0.95 + 80, true: 250_000*0.95 + 80} {
		d := cctest.NewDriver(t, fncc.Scheme(), cctest.Flow(), "speedupCapsOnly", capOnly)
		ack := cc.Ack{Acked: 1000, Next: 250_000, Flows: 4}
		d.Ack(0, ack, hop{Queue: 250_000})
		assert.InDelta(t, share*0.95/2+80, float64(d.Ack(20*us, ack, hop{At: 20 * us, Sent: 250_000, Queue: 250_000}).Window), 1)
		assert.InDelta(t, 100e9*0.9/4, d.Inputs()["speedupRate"], 1)
		assert.InDelta(t, after, float64(d.Ack(40*us, ack, hop{At: 40 * us, Sent: 500_000}).Window), 1)
		assert.Zero(t, d.Inputs()["speedupRate"])
	}
}

func TestPerHopSmoothingIgnoresNoiseThatTakesTurns(t *testing.T) {
	for smoothing, want := range map[string]float64{"afterMax": 1, "perHop": 0.75} {
		d := cctest.NewDriver(t, fncc.Scheme(), cctest.Flow(), "smoothing", smoothing)
		d.Ack(0, cc.Ack{}, hop{}, hop{})
		d.Ack(10*us, cc.Ack{}, hop{At: 10 * us, Sent: 125_000}, hop{At: 10 * us})
		d.Ack(20*us, cc.Ack{}, hop{At: 20 * us, Sent: 125_000}, hop{At: 20 * us, Sent: 125_000})
		assert.InDelta(t, want, d.Inputs()["smoothedLoad"], 1e-9, smoothing)
	}
}

func TestANewPathOnlySetsTheBaseline(t *testing.T) {
	d := cctest.NewDriver(t, fncc.Scheme(), cctest.Flow())
	d.Ack(0, cc.Ack{}, hop{Queue: 900_000})
	limit := d.Ack(us, cc.Ack{}, hop{At: us, Sent: 9_000_000, Queue: 900_000}, hop{})
	assert.EqualValues(t, 250_000, limit.Window)
}

func TestTableDatesABusyPortAtItsLatestFrame(t *testing.T) {
	codec, err := telemetry.Standard().ForRate(100 * units.Gbps)
	require.NoError(t, err)
	port := &cc.Port{Codec: codec, LastStart: 950_000, LastSent: 3200, LastQueue: 256, Sent: 4800, Queue: 1280, BusyUntil: 1_078_000}
	table := fncc.NewTable(us, []*cc.Port{port})
	assert.Equal(t, 2*us, table.Tick(us, us))
	port.Queue = 99_000
	assert.Equal(t, codec.Encode(950_000, 3200, 256), table.Stamp(1_900_000, port, nil), "the table is as old as its refresh")
	assert.Equal(t, codec.Encode(1_900_000, 4800, 99_000), fncc.NewTable(0, nil).Stamp(1_900_000, port, nil), "period 0, and now idle")
}

func TestNIsAtLeastOneAndSaturates(t *testing.T) {
	var receiver fncc.Receiver
	assert.EqualValues(t, 1, receiver.Flows())
	for range 70_000 {
		receiver.Open(0)
	}
	assert.EqualValues(t, 65535, receiver.Flows())
}
