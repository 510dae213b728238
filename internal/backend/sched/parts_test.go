package sched

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const hosts = 8

// drawNetwork returns four leaves below two or three spines, or in a ring, where some hosts may have two links.
func drawNetwork(t *rapid.T) *cctest.Scenario {
	s, spines := cctest.NewScenario(), rapid.SampledFrom([]int{2, 3, 0}).Draw(t, "spines")
	trunks := rapid.SampledFrom([]units.BitRate{100, 25, 400}).Draw(t, "trunks") * units.Gbps
	for i := range hosts + 4 + spines {
		s.Add(map[bool]fabric.NodeKind{true: fabric.Switch}[i >= hosts])
	}
	for host := range hosts {
		if s.Connect(host, hosts+host/2, 100*units.Gbps, units.Microsecond, ""); host%4 == 0 && rapid.IntRange(0, 3).Draw(t, "links") == 3 {
			s.Connect(host, hosts+host/2+1, 100*units.Gbps, units.Microsecond, "")
		}
	}
	for leaf := range 4 {
		for spine := range spines {
			s.Connect(hosts+leaf, hosts+4+spine, trunks, units.Time(1+spine)*units.Microsecond/2, "")
		}
		if spines == 0 {
			s.Connect(hosts+leaf, hosts+(leaf+1)%4, trunks, units.Microsecond, "")
			s.Set("", "routing", "spanningTrees")
		}
	}
	return s
}

// drawMatrix returns flows of which some wait for others, on any host.
func drawMatrix(t *rapid.T) string {
	count, chained := rapid.IntRange(1, 20).Draw(t, "flows"), rapid.Bool().Draw(t, "triggers")
	var lines, triggers []string
	for i := range count {
		src := rapid.IntRange(0, hosts-1).Draw(t, "src")
		line := fmt.Sprintf("%d->%d size %d", src, (src+rapid.IntRange(1, hosts-1).Draw(t, "dst"))%hosts, rapid.IntRange(1, 400).Draw(t, "kB")*1001-1000)
		if chained && i > 0 && rapid.Bool().Draw(t, "waits") {
			line += fmt.Sprintf(" trigger %d", rapid.IntRange(1, i).Draw(t, "for"))
		} else {
			line += fmt.Sprintf(" start %d", rapid.IntRange(0, 30).Draw(t, "start"))
		}
		lines = append(lines, fmt.Sprintf("%s %s_done_trigger %d", line, []string{"send", "recv"}[i%2], i+1))
		triggers = append(triggers, fmt.Sprintf("trigger id %d oneshot", i+1))
	}
	return fmt.Sprintf("Nodes %d\nConnections %d\nTriggers %[2]d\n%s", hosts, count, strings.Join(append(lines, triggers...), "\n"))
}

// evenly draws without rapid's preference for the first values.
func evenly[T any](t *rapid.T, label string, values ...T) T {
	return rapid.Permutation(values).Draw(t, label)[len(values)/2]
}

func drawParts(t *rapid.T, s *cctest.Scenario) (names []string) {
	registry := schemes.Builtin()
	for _, scheme := range registry.All() {
		names = append(names, scheme.Name)
	}
	scheme := evenly(t, "scheme", names...)
	names = []string{"auto"}
	for _, balancer := range registry.Balancers() {
		names = append(names, balancer.Name)
	}
	balancer := evenly(t, "balancer", names...)
	s.Set("", "scheme", scheme).Set("", "balancer", balancer).Set("letflow", "flowletGap", 1e-6).Set("conweave", "replySlack", 1e-6).
		Set("adaptive", "by", evenly(t, "by", "packet", "flowlet", "hybrid"))
	switch recovery := evenly(t, "recovery", "its own", "selective", "coalescing", "irn", "paper"); recovery {
	case "coalescing":
		s.Set("", "recovery", "selective").Set("", "ackThreshold", 5000)
	case "paper":
		s.Set("", "recovery", "irn").Set("", "irnRules", recovery).Set("", "irnSacks", 2)
	case "selective", "irn":
		s.Set("", "recovery", recovery)
	}
	queues := evenly(t, "queues", nil, []any{"pfc", "dynamic", "bufferSize", 2_500_000}, []any{"queueLimit", 30_000}, []any{"queueLimit", 30_000, "trimming", true})
	for node := hosts; node < len(s.Nodes); node++ {
		for i := 0; i < len(queues); i += 2 {
			cctest.Assign(&s.Nodes[node].Params, queues[i].(string), queues[i+1])
		}
	}
	if len(queues) == 0 || queues[0] == "pfc" || rapid.Bool().Draw(t, "timeout") {
		s.Set("", "retransmitTimeout", 500e-6).Set("", "retryLimit", 1000)
	}
	return []string{scheme, balancer}
}

// drawJob may add a training job, whose hosts are coupled under two of the three rules.
func drawJob(t *rapid.T, s *cctest.Scenario) {
	if rapid.IntRange(0, 2).Draw(t, "job") > 0 {
		return
	}
	s.Set("job", "layers", 2).Set("job", "tensorParallel", 2).Set("job", "pipelineParallel", 2).Set("job", "expertParallel", 2).Set("job", "microbatches", 2).
		Set("job", "forwardTime", 1e-6).Set("job", "activationBytes", 9000).Set("job", "gradientBytes", 100_000).Set("job", "expertBytes", 100).
		Set("job", "placement", "random").Set("job", "chunks", rapid.IntRange(1, 3).Draw(t, "chunks")).
		Set("job", "rule", evenly(t, "rule", "arrival", "ack", "matched")).Set("job", "algorithm", evenly(t, "algorithm", "ring", "tree", "direct", "halvingDoubling"))
}

func drawFaults(t *rapid.T, s *cctest.Scenario) {
	for range rapid.IntRange(0, 2).Draw(t, "faults") {
		ports := s.Nodes[rapid.IntRange(0, len(s.Nodes)-1).Draw(t, "node")].Ports
		given, from := &ports[rapid.IntRange(0, len(ports)-1).Draw(t, "port")].Params, rapid.IntRange(0, 60).Draw(t, "from")
		switch rapid.IntRange(0, 2).Draw(t, "fault") {
		case 0:
			cctest.Assign(given, "lossRate", 0.01)
		case 1:
			cctest.Assign(given, "outages", fmt.Sprintf("%dus..%dus", from, from+rapid.IntRange(1, 400).Draw(t, "for")))
		default:
			cctest.Assign(given, "derate", 0.25)
		}
	}
}

// -rapid.seed and -rapid.checks explore further.
func TestAnyPartsAreRefusedByNameOrEndEveryFlowAlikeOnAnyThreads(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		require.NoError(t, flag.Set("rapid.seed", "1"))
		require.NoError(t, flag.Set("rapid.checks", "250"))
	}
	rapid.Check(t, func(r *rapid.T) {
		s, matrix := drawNetwork(r), drawMatrix(r)
		s.Set("flows", "file", "flows.cm").ReadFile = func(string) ([]byte, error) { return []byte(matrix), nil }
		s.Seed, s.Limit = rapid.Uint64().Draw(r, "seed"), 20*units.Second
		names := drawParts(r, s)
		drawJob(r, s)
		drawFaults(r, s)
		if _, err := fabric.New(&s.Setup, schemes.Builtin()); err != nil {
			require.Regexp(r, strings.Join(names, "|"), err.Error())
			return
		}
		want, err := s.Run(schemes.Builtin()) // it checks that bytes are conserved
		require.NoError(r, err)
		if names[0] == "none" && s.Params[""]["recovery"].Text == "" && want.Scalar("dropsBufferFull") > 1e5 && want.Scalar("flowsFailed") > 0 {
			// Go-back-N without any control can lock in step with a full queue, as Guo et al. saw (SIGCOMM 2016).
			require.Contains(r, strings.Join(want.Remarks, ""), "reached the retry limit")
			return
		}
		for id, flow := range want.Flows() {
			require.Equal(r, fabric.Completed, flow.State, "flow %d", id)
			require.GreaterOrEqual(r, want.Slowdown(id), 1.0, "flow %d", id)
		}
		if time := want.Scalar("jobTime"); s.Params["job"] != nil {
			require.GreaterOrEqual(r, time, want.Scalar("jobIdealTime"))
		}
		for _, threads := range []int{1, rapid.IntRange(2, 3).Draw(r, "threads")} {
			results, _ := simulate(r, s, threads, goOn)
			require.Equal(r, want.Scalars, results.Scalars, "on %d threads", threads)
		}
	})
}
