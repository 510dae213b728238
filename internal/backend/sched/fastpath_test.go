package sched

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// busyStar has long windows, several priorities, and thresholds that its queues reach now and then.
func busyStar(scheme string, rng *rand.Rand) *cctest.Scenario {
	const hosts = 6
	s := cctest.Star(hosts, 100*units.Gbps, 2*units.Microsecond)
	var flows []string
	for range 14 {
		src, dst := rng.IntN(hosts), rng.IntN(1+rng.IntN(hosts))
		if src != dst {
			flows = append(flows, fmt.Sprintf("%d %d %dB %dus priority=%d", src, dst, 1+rng.IntN(400_000), rng.IntN(3)*10, 2+rng.IntN(2)))
		}
	}
	s.Set("", "scheme", scheme).Set("flows", "list", strings.Join(flows, ";")).Set("", "retransmitTimeout", 200e-6).Set("", "retryLimit", 1000)
	if rng.IntN(2) == 0 {
		s.Set("", "maxFrame", 1230) // 100 ns on the wire, so that departures meet ticks
	}
	hub := &s.Nodes[hosts]
	settings := [][]any{
		{"pfcThreshold", 20_000 + rng.IntN(150_000)},
		{"pfc", "dynamic", "bufferSize", 1_200_000 + rng.IntN(500_000)},
		{"pfc", "off", "bufferSize", 200_000 + rng.IntN(500_000)},
	}[rng.IntN(3)]
	for i := 0; i < len(settings); i += 2 {
		cctest.Assign(&hub.Params, settings[i].(string), settings[i+1])
	}
	cctest.Assign(&hub.Ports[0].Params, "sampled", rng.IntN(2) == 0)
	return s
}

// The reference host hands a switch one frame at a time, so it never puts a departure off.
func TestAFastPathSwitchMatchesTheReferenceHost(t *testing.T) {
	var pauses, drops, marks float64
	for _, scheme := range []string{"fncc", "hpcc", "dcqcn", "rocc", "timely", "powertcp", "none"} {
		for seed := range uint64(24) {
			scenario := func() *cctest.Scenario { return busyStar(scheme, rand.New(rand.NewPCG(seed, 1))) }
			want, err := scenario().Run(schemes.Builtin())
			require.NoError(t, err)
			results, samples := simulate(t, scenario(), 1+int(seed%2), goOn)
			require.Equal(t, want.Scalars, results.Scalars, "%s, seed %d", scheme, seed)
			require.Equal(t, fmt.Sprint(want.Samples), fmt.Sprint(samples), "%s, seed %d", scheme, seed)
			pauses, drops, marks = pauses+want.Scalar("pauseFrames"), drops+want.Scalar("packetsDropped"), marks+want.Scalar("ecnMarks")
		}
	}
	require.Positive(t, pauses*drops*marks, "the cases must end the fast path in each way")
}
