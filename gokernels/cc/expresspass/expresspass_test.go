package expresspass

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

const (
	us, ns = units.Microsecond, units.Nanosecond
	limit  = 100e9 / 8 / (84 + 1538)
)

func rules(name string) *config { return &config{rules: name, lossScale: 0.125, leastWeight: 0.01} }

func TestLosslessUpdatesRaiseTheRateEverFaster(t *testing.T) {
	for name, want := range map[string][]float64{"code": {0.121094, 0.219971, 0.346725}, "paper": {0.127344, 0.400903, 0.673988}} {
		l := loop{limit: limit, rate: limit / 16, weight: 1.0 / 16, rtt: 20e-6}
		for i, share := range want {
			l.seen = 10
			l.adjust(rules(name), units.Time(i+1)*20*us)
			assert.InDelta(t, share, l.rate/limit, 1e-6, name)
			if name == "code" {
				assert.InDelta(t, 0.0625+0.05*float64(i), l.weight, 1e-12)
			}
		}
	}
}

func TestLossCutsTheRate(t *testing.T) {
	for _, c := range []struct {
		rules        string
		lost         int64
		rate, weight float64
	}{{"code", 45, 3_843_750, 0.25}, {"paper", 45, 0.55 * limit, 0.25}, {"code", 6, 0.758123 * limit, 0.25}, {"paper", 6, 0.95 * limit, 0.5}} {
		l := loop{limit: limit, rate: 0.8 * limit, weight: 0.5, rtt: 20e-6, seen: 120, lost: c.lost}
		l.adjust(rules(c.rules), 20*us)
		assert.InEpsilon(t, c.rate, l.rate, 1e-6, "%+v", c)
		assert.Equal(t, c.weight, l.weight)
	}
}

func flowOf(packets units.Bytes) cc.Flow {
	flow := cctest.Flow()
	flow.Frame, flow.Bytes = 1538, packets*flow.Payload
	return flow
}

func TestAPortMetersCredits(t *testing.T) {
	port := cctest.NewDriver(t, Scheme(), flowOf(1)).Parts.NewDiscipline(&cctest.Node{Ports: 1})
	var starts []units.Time
	send := func(now units.Time) units.Time {
		queue, askAt := port.Next(now, 0)
		if queue == cc.NoQueue {
			return askAt
		}
		port.Depart(now, 0, queue, &cc.Frame{})
		starts = append(starts, now)
		return now + 6720
	}
	var now units.Time
	for i := range 10 {
		assert.Equal(t, i == 9, port.Arrive(0, 0, &cc.Frame{Size: 64}) == cc.NoQueue)
		if i == 0 {
			now = send(0)
		}
	}
	for len(starts) < 5 {
		now = send(now)
	}
	assert.Equal(t, []units.Time{0, 6720, 129_760, 259_520, 389_280}, starts)
}

func TestASenderAsksEchoesAndStops(t *testing.T) {
	d := cctest.NewDriver(t, Scheme(), flowOf(2))
	ask := cc.Control{Kind: request, Number: 2, Opens: true}
	assert.Equal(t, 700*us, d.RunUntil(300*us).WakeAt, "requests at 0, 100 and 300 µs")
	assert.Empty(t, d.Outlet.Drain(300*us))
	for _, number := range []uint32{4, 7, 8} {
		assert.Equal(t, 32_310*us, d.Sender.(cc.Driven).OnControl(310*us, cc.Control{Kind: credit, Number: number}).WakeAt)
	}
	assert.Equal(t, []cc.Data{{Header: cc.Header{Value: 4}}, {Number: 1, Header: cc.Header{Value: 7}}}, d.Outlet.Drain(310*us))
	assert.Equal(t, []cc.Control{ask, ask, ask, {Kind: stop}}, d.Outlet.Sent)
	assert.EqualValues(t, 1, d.Outlet.Counts[wasted])
}

func TestAShortFlowCanStartSlowly(t *testing.T) {
	gap := func(params ...any) units.Time {
		in := cctest.OpenInlet(0, cctest.NewDriver(t, Scheme(), flowOf(10), append(params, "jitter", 0)...).Parts.NewReceiver(), flowOf(10), 0)
		in.Control(0, cc.Control{Kind: request, Number: 10})
		return in.Timer
	}
	assert.Equal(t, []units.Time{2 * 129_760, 8 * 129_760}, []units.Time{gap(), gap("shortStart", true)})
}

func simulate(t *testing.T, s *cctest.Scenario) *cctest.Outcome {
	var registry cc.Registry
	require.NoError(t, registry.Register(Scheme()))
	o, err := s.Set("", "scheme", "expresspass").Run(&registry)
	require.NoError(t, err)
	require.Equal(t, []float64{0, 0, 0}, []float64{o.Scalar("flowsUnfinished"), o.Scalar("packetsDropped"), o.Scalar("pauseFrames")})
	return o
}

func TestAnEarlyStopWastesFewerCredits(t *testing.T) {
	waste := func(early bool) float64 {
		return simulate(t, cctest.Star(2, 100*units.Gbps, us).Set("flows", "list", "0 1 2MB 0s").Set("expresspass", "earlyStop", early)).Scalar("creditsWasted")
	}
	assert.InDelta(t, 4.3e-6*limit, waste(false), 3, "a round trip of credits")
	assert.Less(t, waste(true), waste(false))
}

func TestAnIncastOf100LosesNoDataAndQueuesAlmostNone(t *testing.T) {
	// The sizes of frames must also be what the kernel cases assume.
	s, sizes := cctest.Star(101, 100*units.Gbps, 1500*ns).Set("incast", "bytes", 1452*200), map[uint16]bool{}
	s.Tap = func(_ units.Time, _, _ int, frame *wire.Frame) { sizes[frame.Size] = true }
	o := simulate(t, s)
	assert.Equal(t, map[uint16]bool{64: true, 66: true, 1518: true}, sizes)
	assert.Less(t, o.Scalar("networkPeakQueue"), 8e3)
	assert.InEpsilon(t, 100*200/limit, o.Scalar("endTime"), 0.12)
}

// Thinning must change only the cost of a run.
func TestThinningACrowdsCreditsKeepsItsPace(t *testing.T) {
	outcome := func(crowd float64) *cctest.Outcome {
		return simulate(t, cctest.Star(401, 100*units.Gbps, us).Set("incast", "bytes", 30_000).Set("expresspass", "crowd", crowd))
	}
	thin, whole := outcome(16), outcome(1e9)
	assert.Zero(t, whole.Scalar("creditsThinned"))
	assert.Less(t, thin.Scalar("controlPackets"), whole.Scalar("controlPackets"))
	assert.InEpsilon(t, whole.Scalar("endTime"), thin.Scalar("endTime"), 0.03)
}

func TestAFlowThatIsStarvedOfCreditsDoesNotTimeOut(t *testing.T) {
	o := simulate(t, cctest.Star(1001, 100*units.Gbps, us).Set("incast", "bytes", 10_000).Set("", "retransmitTimeout", 100e-6))
	assert.Zero(t, o.Scalar("timeouts"))
}

func TestALargerCreditTakesMoreOfAPortsLimit(t *testing.T) {
	m := newMeters(&cctest.Node{Ports: 1}, &config{exchange: 1680, credit: 84, spread: 8}, 8, 1) // 134.4 ns for 84 B
	var starts []units.Time
	for _, size := range []uint8{92, 76, 92, 84} {
		m.Arrive(0, 0, &cc.Frame{Label: (size - 76) << kindBits})
		_, at := m.Next(0, 0)
		m.Depart(at, 0, creditQueue, nil)
		starts = append(starts, at)
	}
	assert.Equal(t, []units.Time{0, 121_600, 268_800, 403_200}, starts, "1.6 ns for each byte")
}
