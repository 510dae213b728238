package job

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/units"
)

var usual = Options{Rule: Arrival, Algorithm: Ring, RingPerRail: true, Chunks: 1, ActiveChunks: 2, ComputeScale: 1}

// network delivers messages in a random order, and in no time.
type network struct {
	*Run
	pending []func()
	now     units.Time
	sent    []*Message
}

func (n *network) Send(_ units.Time, m *Message) {
	n.sent, n.pending = append(n.sent, m), append(n.pending, func() {
		m.Arrived(n.now)
		n.pending = append(n.pending, func() { m.Sent(n.now) })
	})
}

func (*network) Alone(int, int32, units.Bytes) (units.Time, units.Time) { return 0, 0 }
func (*network) WakeHost(int32, units.Time)                             {}

func simulate(t *testing.T, j *Job, options Options, perServer int) *network {
	n, rng := &network{}, rand.New(rand.NewPCG(1, 2))
	host, places := NewHost(n), make([]Place, len(j.Ranks))
	for i := range places {
		places[i] = Place{Host: int32(i), Server: int32(i / perServer), Executor: host}
	}
	var err error
	n.Run, err = j.Place(0, options, places)
	require.NoError(t, err)
	for host.Wake() != units.Never || len(n.pending) > 0 {
		if last := len(n.pending) - 1; last >= 0 {
			i := rng.IntN(last + 1)
			next := n.pending[i]
			n.pending[i], n.pending = n.pending[last], n.pending[:last]
			next()
		} else {
			n.now = host.Wake()
			host.Advance(n.now)
		}
	}
	return n
}

func (n *network) from(rank int32) (sends []string) {
	for _, m := range n.sent {
		if m.from.number == rank {
			sends = append(sends, fmt.Sprint(int64(m.Bytes), ">", m.to))
		}
	}
	return sends
}

func collect(t *testing.T, kind Kind, ranks int, options Options, perServer int) *network {
	j, err := Repeated("", kind.String(), ranks, 1, 4800)
	require.NoError(t, err)
	return simulate(t, j, options, perServer)
}

func TestWhatAMemberSends(t *testing.T) {
	for _, c := range []struct {
		algorithm Algorithm
		kind      Kind
		want      string
	}{
		{Ring, ReduceScatter, "[1200>2 1200>2 1200>2]"}, {Ring, AllGather, "[1200>2 1200>2 1200>2]"}, {Ring, Broadcast, "[4800>2]"},
		{Ring, AllReduce, "[1200>2 1200>2 1200>2 1200>2 1200>2 1200>2]"}, {Ring, AllToAll, "[1200>2 1200>2 1200>2 1200>2 1200>2 1200>2]"},
		{HalvingDoubling, ReduceScatter, "[2400>0 1200>3]"}, {HalvingDoubling, AllGather, "[1200>3 2400>0]"},
		{HalvingDoubling, AllReduce, "[2400>0 1200>3 1200>3 2400>0]"}, {HalvingDoubling, Broadcast, "[4800>3]"},
		{Direct, AllToAll, "[1200>2 1200>3 1200>0]"}, {Direct, AllReduce, "[1200>2 1200>3 1200>0 1200>2 1200>3 1200>0]"}, {Direct, Broadcast, "[]"},
		{Tree, AllReduce, "[4800>0 4800>3]"}, {Tree, Broadcast, "[4800>3]"}, {Tree, Reduce, "[4800>0]"}, {Direct, Gather, "[1200>0]"},
	} {
		options := usual
		options.Algorithm, options.AllToAllByRing = c.algorithm, c.algorithm == Ring
		assert.Equal(t, c.want, fmt.Sprint(collect(t, c.kind, 4, options, 1).from(1)), c)
	}
}

// Each rank starts knowing only its own part, and a message carries all that its sender knew when it was sent.
func TestEveryCollectiveEndsAndSpreadsWhatItShould(t *testing.T) {
	for _, algorithm := range []Algorithm{Ring, HalvingDoubling, Tree, Direct} {
		for kind := AllReduce; kind <= Scatter; kind++ {
			for ranks := 2; ranks <= 16; ranks++ {
				options := usual
				options.Algorithm, options.Chunks, options.Rule = algorithm, 1+ranks%3, []Rule{Arrival, Acked, Matched}[ranks/3%3]
				if options.algorithmFor(kind) == HalvingDoubling && ranks&(ranks-1) != 0 {
					continue
				}
				n, name := collect(t, kind, ranks, options, 2), fmt.Sprint(algorithm, kind, ranks)
				done, total := n.Progress()
				require.Equal(t, total, done, name)
				knows := make([]uint32, ranks)
				for i, r := range n.ranks {
					require.Empty(t, r.mails, name)
					knows[i] = 1 << i
				}
				for _, m := range n.sent { // in the order of their start, which follows that of the receives that they wait for
					knows[m.to] |= knows[m.from.number]
				}
				for i, known := range knows {
					switch {
					case kind == Broadcast || kind == Scatter:
						require.EqualValues(t, 1, known&1, name)
					case i == 0 || (kind != Reduce && kind != Gather):
						require.EqualValues(t, 1<<ranks-1, known, name)
					}
				}
			}
		}
	}
}

func TestRingsStayOnTheirRailsAndUseEveryGPUsLinkOnce(t *testing.T) {
	const servers, gpus = 4, 4
	leaving := map[int32]int{}
	for _, m := range collect(t, AllGather, servers*gpus, usual, gpus).sent {
		assert.EqualValues(t, 4800/gpus/(servers*gpus), m.Bytes)
		if m.from.number/gpus != m.to/gpus {
			assert.Equal(t, m.from.number%gpus, m.to%gpus)
			leaving[m.from.number]++
		}
	}
	assert.Len(t, leaving, servers*gpus)
}

func TestWildcardsTakeTheOldest(t *testing.T) {
	j, err := load("num_ranks 3\nrank 0 {\na: calc 9\nb: recv 1b from -1 tag -1\nb requires a\n}\nrank 1 {\na: calc 2\nb: send 1b to 0 tag 1\nb requires a\n}\nrank 2 {\nsend 1b to 0 tag 2\n}")
	require.NoError(t, err)
	assert.Equal(t, "f:9: no receive of rank 0 takes this send of rank 1", simulate(t, j, usual, 1).Unreceived())
}

func TestAPipelinesBubbleAndItsMessages(t *testing.T) {
	training := Training{Tensor: 2, Data: 2, Pipeline: 4, Expert: 2, Layers: 8, Microbatches: 6, Steps: 1, Forward: 100, Backward: 200, Activations: 80, Gradients: 40, Experts: 20}
	j, err := training.Job("")
	require.NoError(t, err)
	n := simulate(t, j, usual, 2)
	assert.EqualValues(t, (6+4-1)*2*300, n.Outcome(0).End, "microbatches plus stages less one, of two layers each")
	assert.EqualValues(t, 6*2*300, n.Outcome(15).Computing)
	// For each microbatch and direction, one message of 40 B to a neighbour, and in each of two layers two all-reduces of 80 B and two all-to-alls of 10 B.
	assert.EqualValues(t, 6*2*(40+2*(2*80+2*10))+2*40, n.Outcome(5).Bytes)
}
