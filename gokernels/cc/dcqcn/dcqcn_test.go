package dcqcn_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/dcqcn"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const us = units.Microsecond

func gbps(limit cc.Limit) float64 { return float64(limit.Rate) / 1e9 }

func TestPaperSingleCNP(t *testing.T) {
	d := cctest.NewDriver(t, dcqcn.Scheme(), cctest.Flow())
	assert.Zero(t, d.Limit.WakeAt, "timers start at the first CNP")
	assert.EqualValues(t, 50, gbps(d.Notify(10*us, cc.Notification{})))
	assert.EqualValues(t, 50, gbps(d.RunUntil(65*us-1)))
	assert.EqualValues(t, 75, gbps(d.RunUntil(65*us)))
	assert.EqualValues(t, 87.5, gbps(d.RunUntil(120*us)))
	assert.InDelta(t, 255.0/256*255/256, d.Inputs()["alpha"], 1e-12)
}

func TestPaperAdditiveThenHyperIncrease(t *testing.T) {
	d := cctest.NewDriver(t, dcqcn.Scheme(), cctest.Flow())
	d.Notify(us, cc.Notification{})
	d.Notify(us, cc.Notification{})
	d.RunUntil(us + 4*55*us)
	assert.Equal(t, 50e9, d.Inputs()["targetRate"], "four steps of fast recovery")
	d.RunUntil(us + 6*55*us)
	assert.Equal(t, 50.08e9, d.Inputs()["targetRate"])
	for range 6 {
		d.Sender.(cc.SendObserver).OnSend(d.Now, 10*units.MB)
	}
	assert.Equal(t, 50.08e9+5*40e6+400e6, d.Inputs()["targetRate"], "the sixth byte step has both counters above F")
}

func TestPaperReceiverSendsOneCNPAnInterval(t *testing.T) {
	r := cctest.NewDriver(t, dcqcn.Scheme(), cctest.Flow()).Parts.NewReceiver().Open(0)
	assert.Equal(t, cc.Reply{}, r.OnData(us, cc.Data{}))
	assert.Equal(t, cc.Reply{Notify: true}, r.OnData(2*us, cc.Data{Marked: true}))
	assert.Equal(t, cc.Reply{WakeAt: 52 * us}, r.OnData(3*us, cc.Data{Marked: true}))
	assert.Equal(t, cc.Reply{WakeAt: 52 * us}, r.OnData(4*us, cc.Data{}))
	assert.Equal(t, cc.Reply{Notify: true}, r.(cc.TimedReceiver).OnTimer(52*us))
	assert.Equal(t, cc.Reply{}, r.OnData(200*us, cc.Data{}))
}

func TestMarkingCurves(t *testing.T) {
	paper := cctest.NewDriver(t, dcqcn.Scheme(), cctest.Flow()).Parts.Marking(100 * units.Gbps)
	for queue, want := range map[units.Bytes]float64{5000: 0, 102_500: 0.005, 200_000: 0.01, 200_001: 1} {
		assert.InDelta(t, want, paper.Probability(queue), 1e-12)
	}
	assert.Equal(t, cc.Marking{Kmin: 12_500, Kmax: 500_000, Pmax: 0.01, OnArrival: true},
		cctest.NewDriver(t, dcqcn.Scheme(), cctest.Flow(), "scaleWithRate", true).Parts.Marking(100*units.Gbps))
	assert.Equal(t, cc.Marking{Kmin: 1600e3, Kmax: 6400e3, Pmax: 0.2}, cctest.NewDriver(t, dcqcn.VendorScheme(), cctest.Flow()).Parts.Marking(400*units.Gbps))
}

func TestVendorSingleFlag(t *testing.T) {
	d := cctest.NewDriver(t, dcqcn.VendorScheme(), cctest.Flow())
	d.Ack(us, cc.Ack{Marked: true})
	assert.EqualValues(t, 100, gbps(d.RunUntil(5*us)))
	assert.InDelta(t, 50.78, gbps(d.RunUntil(5001*units.Nanosecond)), 0.005)
	assert.InDelta(t, math.Pow(255.0/256, 4), d.Inputs()["alpha"], 1e-12)
	assert.InDelta(t, 75.39, gbps(d.RunUntil(305001*units.Nanosecond)), 0.005)
}

func TestVendorBackToBackCutsKeepTheTargetAndTheTimersPhase(t *testing.T) {
	d := cctest.NewDriver(t, dcqcn.VendorScheme(), cctest.Flow())
	d.Ack(us, cc.Ack{Marked: true})
	assert.Equal(t, 21001*units.Nanosecond, d.Ack(18500*units.Nanosecond, cc.Ack{Marked: true}).WakeAt)
	d.RunUntil(22 * us)
	keep := 255.0 / 256
	assert.InDelta(t, math.Pow(keep, 20)+keep*keep/256, d.Inputs()["alpha"], 1e-12)
	assert.Equal(t, 100e9, d.Inputs()["targetRate"])
}
