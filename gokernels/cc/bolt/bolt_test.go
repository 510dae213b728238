package bolt

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const (
	us, ns = units.Microsecond, units.Nanosecond
	frame  = 1250 // 100 ns at 100 Gb/s
)

// port returns what inspects a full data frame, and gives its new label and any notification.
func port(mostTokens int) func(at units.Time, queue units.Bytes, label uint8) (uint8, *cc.Notification) {
	p := &ports{portRules{frame: frame, threshold: 3000, supply: true, mostTokens: mostTokens}, make([]tokens, 1)}
	return func(at units.Time, queue units.Bytes, label uint8) (uint8, *cc.Notification) {
		arrival := cc.Arrival{Wire: frame, IsData: true, Header: cc.Header{Label: label, Value: 77}}
		if n, notifies := p.Inspect(at, &cc.Port{Rate: 100 * units.Gbps, Queue: queue}, &arrival); notifies {
			return arrival.Header.Label, &n
		}
		return arrival.Header.Label, nil
	}
}

func TestTheFirstCongestedHopNotifies(t *testing.T) {
	inspect := port(256)
	label, n := inspect(us, 2999, increase)
	assert.Equal(t, uint8(increase), label)
	assert.Nil(t, n)
	label, n = inspect(2*us, 25_000, increase)
	assert.Equal(t, uint8(decrease), label)
	assert.Equal(t, &cc.Notification{Value: 2000, Origin: 77}, n)
	_, n = inspect(3*us, 50_000, label)
	assert.Nil(t, n, "an earlier hop has")
}

func TestANotificationTakesAPacketAsOftenAsDrainsTheFlowsShare(t *testing.T) {
	d := cctest.NewDriver(t, Scheme(), cctest.Flow())
	// The queue holds 10 frames of this flow, which sends at line rate, and the news takes 4 µs: a packet every 400 ns.
	notify := func(at units.Time) units.Bytes {
		return d.Notify(at, cc.Notification{Value: 866, Origin: uint32((at - 4*us) / ns)}).Window
	}
	assert.Equal(t, []units.Bytes{249_000, 249_000, 248_000}, []units.Bytes{notify(10 * us), notify(10*us + 399*ns), notify(10*us + 400*ns)})
	// With 248 kB in 39.68 µs it has half the link, so half of that queue.
	d.Ack(11*us, cc.Ack{RTT: 39_680 * ns})
	assert.Equal(t, []units.Bytes{248_000, 247_000}, []units.Bytes{notify(11*us + 199*ns), notify(11*us + 200*ns)})
}

func TestAWindowBelowOnePacketHalvesAndIsPaced(t *testing.T) {
	d := cctest.NewDriver(t, Scheme(), cctest.Flow(), "maxWindow", 1000)
	d.Ack(0, cc.Ack{RTT: 10 * us})
	assert.Equal(t, cc.Limit{Window: 500, Rate: 432_800_000}, d.Notify(us, cc.Notification{Value: 1}), "1082 B every 20 µs")
}

func TestTheLastWindowOfAFlowLeavesTokensForOthers(t *testing.T) {
	inspect, at := port(2), units.Time(0)
	onFullLink := func(label uint8) uint8 {
		at += 100 * ns
		label, _ = inspect(at, 0, label)
		return label
	}
	onFullLink(first | last)
	assert.Zero(t, onFullLink(increase), "a flow of one window leaves none")
	for range 3 {
		onFullLink(last)
	}
	assert.Equal(t, []uint8{increase, increase, 0}, []uint8{onFullLink(increase), onFullLink(increase), onFullLink(increase)}, "the port keeps two")
}

func TestAPortGivesOutItsUnusedCapacity(t *testing.T) {
	// A packet every 125 ns leaves a fifth of the link free, which is one frame in four packets.
	inspect, granted := port(256), 0
	for i := range units.Time(400) {
		if label, _ := inspect((i+1)*125*ns, 0, increase); label == increase {
			granted++
		}
	}
	assert.Equal(t, 100, granted)
}

func TestTheSenderAsksForTokensBetweenItsFirstAndLastWindow(t *testing.T) {
	flow := cctest.Flow()
	flow.Bytes = 1_000_000
	d := cctest.NewDriver(t, Scheme(), flow, "maxWindow", 1e6)
	emit := func(packet int64) uint8 { return d.Sender.(cc.Emitter).Emit(0, packet).Label }
	assert.Equal(t, uint8(first), emit(0))
	assert.Equal(t, units.Bytes(251_000), d.Ack(20*us, cc.Ack{Acked: 1000, RTT: 20 * us}).Window, "the additive step")
	assert.Equal(t, []uint8{increase, increase, last}, []uint8{emit(250), emit(748), emit(749)})
	assert.Equal(t, units.Bytes(253_000), d.Ack(21*us, cc.Ack{Acked: 5000, RTT: 20 * us, Echo: 2}).Window, "two of four packets had a token")
	assert.Equal(t, units.Bytes(254_000), d.Ack(40*us, cc.Ack{Acked: 251_000, RTT: 20 * us, Echo: 2}).Window, "a round trip later, the next step")
}
