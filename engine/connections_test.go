package engine_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

const oneCall = `*.linkDelay = 1.5us|**.rpc.clients = "0"|**.rpc.servers = "1"|`

func TestAnRPCTakesOneRoundTrip(t *testing.T) {
	// 64 B and 82 B of overhead take 11.68 ns on each of four links. A RETH adds 1.28 ns, an AETH 0.32, and a plain ACK takes 6.88.
	for keys, want := range map[string]float64{
		`**.rpc.serviceTime = 2us`:                                        6000 + 4*11.68 + 2000,
		`**.rpc.serviceTime = 2us|**.hostDelay = 300ns`:                   6000 + 4*11.68 + 2000 + 4*300,
		`**.rpc.serviceTime = 2us|**.switchDelay = 400ns`:                 6000 + 4*11.68 + 2000 + 2*400,
		`**.rpc.operation = "write"|**.scheme = "none"`:                   6000 + 2*(11.68+1.28) + 2*6.88,
		`**.rpc.operation = "read"|**.scheme = "none"`:                    6000 + 2*7.84 + 6.88 + 2*(11.68+0.32),
		`**.rpc.operation = "read"|**.scheme = "none"|**.hostDelay = 1us`: 6000 + 2*7.84 + 6.88 + 2*(11.68+0.32) + 2000,
	} {
		assert.InDelta(t, want, 1e9*runFabric(t, "Star", oneCall+keys).Scalar("rpcMeanTime"), 1e-6, keys)
	}
}

func TestIdealTimesIncludeTheDelays(t *testing.T) {
	plain := runFabric(t, "FatTree", `**.scheme = "none"|**.flows.list = "0 127 100kB 0s"`).Flows[0]
	slow := runFabric(t, "FatTree", `**.scheme = "none"|**.flows.list = "0 127 100kB 0s"|*.host[0].hostDelay = 1us|**.switchDelay = 300ns`).Flows[0]
	assert.InDelta(t, plain.FCT+2e-6+10*300e-9, slow.FCT, 1e-13)
	assert.Equal(t, slow.IdealFCT, slow.FCT)
}

func TestANICStartsNoMoreMessagesThanItsRate(t *testing.T) {
	r := runFabric(t, "Star", oneCall+`**.rpc.operation = "write"|**.rpc.outstanding = 128|**.rpc.rounds = 10000|**.messageRate = 2e6`)
	assert.InEpsilon(t, 2e6, r.Scalar("rpcRate"), 0.002)
}

func TestAWindowCountsTheBytesOfSmallMessages(t *testing.T) {
	for _, recovery := range []string{`"goBackN"`, `"selective"`, `"selective"|**.ackThreshold = 4kB`} {
		r := runFabric(t, "Star", oneCall+`**.rpc.operation = "write"|**.rpc.outstanding = 1000|**.rpc.rounds = 20000|**.scheme = "none"|**.window = "fixed"|**.recovery = `+recovery)
		assert.InEpsilon(t, 100e9*64/162, r.Scalar("rpcGoodput"), 0.03, recovery)
	}
}

// script is a source whose host 0 runs some steps, and whose hosts note all that they hear.
type script struct {
	verbs.Host
	steps map[units.Time]func(*script, units.Time)
	heard *[8][]heard
	to    map[int]verbs.Connection
}

type heard struct {
	at      units.Time
	tag     int64
	arrived bool
	err     error
}

func (s *script) Start(units.Time) {
	for at := range s.steps {
		if s.ID() == 0 {
			s.SetTimer(at, 0)
		}
	}
}

func (s *script) OnTimer(now units.Time, _ int64) { s.steps[now](s, now) }

func (s *script) OnCompletion(now units.Time, _ verbs.Connection, m verbs.Message, err error) {
	s.heard[s.ID()] = append(s.heard[s.ID()], heard{now, m.Tag, false, err})
}

func (s *script) OnArrival(now units.Time, _ verbs.Connection, m verbs.Message) {
	s.heard[s.ID()] = append(s.heard[s.ID()], heard{now, m.Tag, true, nil})
}

func (s *script) post(now units.Time, peer int, m verbs.Message) (err error) {
	if s.to[peer] == nil {
		if s.to[peer], err = s.Connect(peer); err != nil {
			return err
		}
	}
	return s.to[peer].Post(now, m)
}

type steps = map[units.Time]func(*script, units.Time)

func runScript(t *testing.T, network, keys string, steps steps) (*engine.Result, *[8][]heard, error) {
	var all [8][]heard
	source := verbs.Source{Name: "script", New: func(param.Values, verbs.Network) (verbs.Parts, error) {
		return verbs.Parts{NewApplication: func(h verbs.Host) verbs.Application {
			if h.ID() >= len(all) {
				return nil
			}
			return &script{h, steps, &all, map[int]verbs.Connection{}}
		}}, nil
	}}
	text := "[General]\nnetwork = fncc.networks." + network + "\n" + strings.ReplaceAll(keys, "|", "\n") + "\n"
	runs, err := engine.Simulate(t.Context(), engine.Options{File: "own.ini", Text: text, Parts: engine.Parts{Sources: []verbs.Source{source}}})
	if len(runs) == 0 {
		return nil, nil, err
	}
	return &runs[0], &all, err
}

func TestDCQCNsRateCarriesOverOnlyOnAConnection(t *testing.T) {
	const second = 500 * units.Microsecond
	// Four flows cut the first message's rate. They have ended before the second message, which is alone.
	const keys = `**.scheme = "dcqcn"|**.flows.list = "2 1 400kB 0s; 3 1 400kB 0s; 4 1 400kB 0s; 5 1 400kB 0s`
	_, all, err := runScript(t, "Star", keys+`"`, steps{
		0:      func(s *script, now units.Time) { require.NoError(t, s.post(now, 1, verbs.Message{Bytes: 400e3})) },
		second: func(s *script, now units.Time) { require.NoError(t, s.post(now, 1, verbs.Message{Bytes: 400e3})) },
	})
	require.NoError(t, err)
	require.Less(t, all[0][0].at, second)
	flows := runFabric(t, "Star", keys+`; 0 1 400kB 0s; 0 1 400kB 500us"`).Flows
	alone := flows[len(flows)-1]
	assert.Equal(t, alone.IdealFCT, alone.FCT, "a new flow starts at line rate")
	assert.Greater(t, (all[0][1].at - second).Seconds(), 1.5*alone.IdealFCT)
}

func TestAllVerbsCompleteInOrderUnderLoss(t *testing.T) {
	const count = 120
	post := func(first int) func(*script, units.Time) {
		return func(s *script, now units.Time) {
			for tag := first; tag < first+count/2; tag++ {
				m := verbs.Message{Verb: verbs.Verb(s.Rand().IntN(4)), Bytes: units.Bytes(1 + s.Rand().IntN(1<<s.Rand().IntN(18))), Tag: int64(tag)}
				if m.Verb.Notifies() {
					m.Tag += count
				}
				require.NoError(t, s.post(now, 7, m))
			}
		}
	}
	ran := 0
	for _, scheme := range schemes.Builtin().All() {
		for seed, recovery := range []string{`"goBackN"`, `"selective"`, `"selective"|**.ackThreshold = 16kB`, `"irn"`, `"irn"|**.irnRules = "paper"`} {
			keys := fmt.Sprintf(`seed-set = %d|*.hostsPerLeaf = 2|**.scheme = %q|*.host[0].eth[0].lossRate = 0.02|**.retransmitTimeout = 300us|**.retryLimit = 50|**.recovery = %s`, seed, scheme.Name, recovery)
			r, all, err := runScript(t, "LeafSpine", keys, steps{0: post(0), units.Second: post(count / 2)})
			if r == nil {
				require.ErrorContains(t, err, scheme.Name)
				continue
			}
			ran++
			require.NoError(t, err, keys)
			require.Positive(t, r.Scalar("retransmissions"), keys)
			require.Len(t, all[0], count, keys)
			var notified []int64
			for i, h := range all[0] {
				require.Equal(t, heard{at: h.at, tag: h.tag}, h, keys)
				require.EqualValues(t, i, h.tag%count, keys)
				if h.tag >= count {
					notified = append(notified, h.tag)
				}
			}
			require.Len(t, all[7], len(notified), keys)
			for i, h := range all[7] {
				require.Equal(t, heard{at: h.at, tag: notified[i], arrived: true}, h, keys)
			}
		}
	}
	assert.Greater(t, ran, 70)
}

func TestFailuresReachTheApplication(t *testing.T) {
	r, all, err := runScript(t, "Star", `*.numHosts = 9|*.host[1].eth[0].outages = "100ns.."|*.host[2].eth[0].outages = "10us.."`, steps{
		0: func(s *script, now units.Time) {
			assert.ErrorContains(t, s.post(now, 99, verbs.Message{Bytes: 1}), "no RDMA host has the id 99")
			assert.ErrorContains(t, s.post(now, 0, verbs.Message{Bytes: 1}), "itself")
			assert.ErrorContains(t, s.post(now, 8, verbs.Message{Bytes: 1}), "no application")
			assert.ErrorContains(t, s.post(now, 3, verbs.Message{}), "0 bytes")
			assert.NoError(t, s.post(now, 1, verbs.Message{Bytes: 1, Tag: 1}))
			assert.NoError(t, s.post(now, 1, verbs.Message{Bytes: 1, Tag: 2}))
			assert.NoError(t, s.post(now, 2, verbs.Message{Verb: verbs.Read, Bytes: 1e6, Tag: 3})) // its request is acknowledged
		},
		2 * units.Second: func(s *script, now units.Time) {
			assert.ErrorIs(t, s.post(now, 1, verbs.Message{Bytes: 1}), verbs.ErrFailed)
		},
	})
	require.NoError(t, err)
	require.Len(t, all[0], 3)
	for i, h := range all[0] {
		assert.Equal(t, heard{h.at, int64(i + 1), false, verbs.ErrFailed}, h)
	}
	assert.Contains(t, strings.Join(r.Warnings, " "), "retry limit")
}

func TestIdleConnectionsAreSmallAndHaveNoEvents(t *testing.T) {
	const count = 100_000
	heap := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc)
	}
	for _, scheme := range []string{"fncc", "hpcc", "dcqcn"} {
		var before, after float64
		all := steps{units.Second: func(s *script, _ units.Time) { *s.heard = [8][]heard{}; after = heap() }}
		for batch := range units.Time(count / 100) {
			all[batch*10*units.Microsecond] = func(s *script, now units.Time) {
				if now == 0 {
					before = heap()
				}
				for range 100 {
					delete(s.to, 1)
					require.NoError(t, s.post(now, 1, verbs.Message{Verb: verbs.Write, Bytes: 1}))
				}
			}
		}
		r, _, err := runScript(t, "Star", `**.scheme = "`+scheme+`"`, all)
		require.NoError(t, err)
		t.Logf("%s: %.0f B a connection", scheme, (after-before)/count)
		assert.Less(t, (after-before)/count, 1000.0, scheme)
		assert.Equal(t, 4.0*count, r.Scalar("packetHops"))
		assert.Equal(t, 1.0, r.Scalar("endTime"), "no timer outlasts the script's")
	}
}

func TestPoissonFlowsAndJobsCanShareConnections(t *testing.T) {
	const load = `**.poisson.load = 0.3|**.poisson.duration = 3ms|**.poisson.sizes = "hadoop"|**.poisson.queuePairs = `
	apart, shared := runFabric(t, "Star", load+"0"), runFabric(t, "Star", load+"2")
	assert.Equal(t, 2.0*8*7, shared.Scalar("connectionsOpened"))
	assert.Equal(t, apart.Scalar("bytesDelivered"), shared.Scalar("bytesDelivered"))
	for _, f := range shared.Flows {
		require.GreaterOrEqual(t, f.FCT, f.IdealFCT)
	}
	ring := runFabric(t, "Star", `**.job.bytes = 8MB|**.job.queuePairs = 3`)
	assert.Equal(t, 3.0*8, ring.Scalar("connectionsOpened"))
	assert.Equal(t, 14*8e6, ring.Scalar("bytesDelivered"))
}

func TestPointToPointTimesMatchRealNICs(t *testing.T) {
	simulate := func(config, filter string) []engine.Result {
		runs, err := engine.Simulate(t.Context(), engine.Options{File: "../ini/hardware.ini", Config: config, Runs: filter})
		require.NoError(t, err)
		require.NotEmpty(t, runs)
		return runs
	}
	for _, r := range simulate("Goodput", "") {
		assert.InEpsilon(t, number(r.Variables["measuredGbps"]), r.Scalar("rpcGoodput")/1e9, 0.005)
	}
	for _, r := range simulate("PingPong", "0,7..9") { // the smallest, and from 2 MiB on
		assert.InEpsilon(t, number(r.Variables["measuredUs"]), 1e6*r.Scalar("rpcMeanTime"), 0.1)
	}
}
