package recovery

import (
	"flag"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const us = units.Microsecond

// pair is the two ends of a flow, without a network.
type pair struct {
	*IRN
	Sender
	flow Flow
	in   Inbound
}

func newPair(paper bool, packets int64) *pair {
	p := &pair{IRN: &IRN{Paper: paper, Sacks: 1, Cap: 104, ShortTimeout: 100 * us}}
	p.flow = NewFlow(&Config{Payload: 1000, Timeout: 320 * us, NakInterval: 4 * us}, units.Bytes(packets)*1000, 0)
	p.flow.Window = NoWindow
	p.Sender = p.NewSender(&p.flow)
	return p
}

func (p *pair) send(most int) (packets []int64) {
	for _, ok := p.Peek(); ok && len(packets) < most; _, ok = p.Peek() {
		packet, _ := p.Take(0)
		p.flow.Sent(0, packet)
		packets = append(packets, packet)
	}
	return packets
}

// deliver returns the first missing packet and the SACK, or -1, of each answer, and hands the answers to the sender.
func (p *pair) deliver(packets ...int64) (answers [][2]int64) {
	for _, packet := range packets {
		_, reply := p.Accept(p.flow.Config, 0, &p.in, packet, nil)
		answer, named := device.Packet{PSN: uint32(p.in.Expected-1) & device.PSNMask, Value: uint32(packet)}, int64(-1)
		if reply == Sack {
			answer.Label, named = isSack, packet
		}
		if reply != NoAck {
			answers = append(answers, [2]int64{p.in.Expected, named})
			p.Acknowledge(0, &answer)
		}
	}
	return answers
}

func TestIRNRepeatsOnlyTheLostPacketOnceAllSacksAreIn(t *testing.T) {
	for _, paper := range []bool{false, true} {
		p := newPair(paper, 200)
		p.send(6)
		assert.Equal(t, [][2]int64{{1, -1}, {1, 2}, {1, 3}, {1, 4}, {1, 5}}, p.deliver(0, 2, 3, 4, 5))
		assert.Empty(t, p.deliver(5), "a repeated early packet within 4 µs")
		assert.Equal(t, []int64{1, 6}, p.send(2))
		assert.Equal(t, [][2]int64{{6, -1}}, p.deliver(1))
	}
}

func TestTheSimulatorsIRNAlsoRepeatsWhatIsOnItsWay(t *testing.T) {
	for paper, want := range map[bool][]int64{false: {1, 3, 4, 5, 6}, true: {1, 6}} {
		p := newPair(paper, 200)
		p.send(6)
		p.deliver(0, 2)
		assert.Equal(t, want, p.send(len(want)))
	}
}

func TestIRNsCapAndItsTwoTimeouts(t *testing.T) {
	long, short := newPair(false, 200), newPair(false, 4)
	assert.Len(t, long.send(1000), 104)
	assert.Equal(t, 320*us, long.flow.RetryAt)
	assert.Len(t, short.send(1000), 4)
	assert.Equal(t, 100*us, short.flow.RetryAt)
}

func TestIRNWaitsForEnoughSacks(t *testing.T) {
	p := newPair(true, 200)
	p.Sacks = 3
	p.send(6)
	p.deliver(0, 2, 3)
	assert.Equal(t, []int64{6}, p.send(1))
	p.deliver(4)
	assert.Equal(t, []int64{1, 7}, p.send(2))
}

func TestSpansHoldExactlyWhatWasAdded(t *testing.T) {
	require.NoError(t, flag.Set("rapid.seed", "1"))
	rapid.Check(t, func(t *rapid.T) {
		var g gaps
		want, got := map[int64]bool{}, map[int64]bool{}
		for _, packet := range rapid.SliceOf(rapid.Int64Range(0, 30)).Draw(t, "packets") {
			g.add(packet)
			want[packet] = true
		}
		for i, s := range g.sacked {
			assert.True(t, i == 0 || g.sacked[i-1].end < s.first)
			for packet := s.first; packet < s.end; packet++ {
				got[packet] = true
			}
		}
		assert.Equal(t, want, got)
	})
}
