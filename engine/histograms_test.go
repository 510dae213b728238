package engine_test

import (
	"fmt"
	"slices"
	"sort"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/analysis/results"
)

// recorded is a run's results by "module name", without the network's name.
type recorded struct {
	scalars    map[string]float64
	histograms map[string]*results.Statistic
	vectors    map[string][]results.Sample
	said       string
}

func record(t *testing.T, ini string) *recorded {
	t.Helper()
	dir := t.TempDir()
	write(t, dir+"/a.ini", "[General]\n"+ini)
	_, said, err := sim("-f", dir+"/a.ini")
	require.NoError(t, err, said)
	r := &recorded{map[string]float64{}, map[string]*results.Statistic{}, map[string][]results.Sample{}, said}
	key := func(item results.Item) string {
		_, module, _ := strings.Cut(item.Module, ".")
		return strings.TrimPrefix(module+" "+strings.TrimSuffix(item.Name, ":vector"), "controller ")
	}
	for _, file := range []string{"/results/General-#0.sca", "/results/General-#0.vec"} {
		require.NoError(t, results.ReadFile(dir+file, results.Handler{
			Scalar:    func(s *results.Scalar) { r.scalars[key(s.Item)] = s.Value },
			Statistic: func(s *results.Statistic) { r.histograms[key(s.Item)] = s },
			Vector: func(v *results.Vector) func(results.Sample) {
				name := key(v.Item)
				return func(s results.Sample) { r.vectors[name] = append(r.vectors[name], s) }
			},
		}))
	}
	return r
}

// binned counts the samples before a time in a histogram's bins.
func binned(h *results.Statistic, samples []results.Sample, until float64) (counts, recorded []float64) {
	counts = make([]float64, len(h.Bins))
	for _, s := range samples {
		if s.Time.Seconds() < until {
			counts[sort.Search(len(h.Bins), func(i int) bool { return h.Bins[i].Lower > s.Value })-1]++
		}
	}
	for _, bin := range h.Bins {
		recorded = append(recorded, bin.Value)
	}
	return counts, recorded
}

func TestHistogramsAgreeWithAFullTraceOfTheMeasuredPeriod(t *testing.T) {
	const from, until, step = 40e-6, 150e-6, 1e-9
	for _, parts := range []string{`"fncc"`, `"dcqcn"`, `"rocc"`, `"nscc"`, `"bfc"`, `"dctcp"` + "\n**.recovery = \"irn\"\n**.lossRate = 0.01"} {
		t.Run(parts, func(t *testing.T) {
			const traffic = "network = fncc.networks.Star\n*.numHosts = 4\n**.poisson.load = 0.9\n**.poisson.sizes = \"hadoop\"\n**.poisson.duration = 150us\n" +
				"**.incast.bytes = 900kB\nwarmup-period = 40us\n**.histograms = true\n**.scheme = "
			plain := record(t, traffic+parts+"\n")
			flows := slices.MaxFunc(plain.vectors["flowId"], func(a, b results.Sample) int { return int(a.Value - b.Value) }).Value
			traced := record(t, traffic+parts+fmt.Sprintf("\n**.tracedFlows = \"0..%.0f\"\n**.samplePeriod = 10us\n", flows))
			assert.Equal(t, []float64{from, until}, []float64{plain.scalars["histogramStart"], plain.scalars["histogramEnd"]})
			require.Greater(t, plain.scalars["endTime"], 1.5*until, "there is a drain to leave out")

			var roundTrips []results.Sample
			for name, samples := range traced.vectors {
				if strings.HasSuffix(name, "/roundTrip") {
					roundTrips = append(roundTrips, samples...)
				}
			}
			want, got := binned(plain.histograms["rtt:histogram"], roundTrips, until)
			assert.Equal(t, want, got)
			assert.Greater(t, plain.histograms["rtt:histogram"].Fields["count"], 100.0)

			port := fmt.Sprintf("switch.eth[%.0f]", busiestPort(plain))
			sampled := record(t, traffic+parts+"\n*."+port+".sampled = true\n**.samplePeriod = 1ns\nsim-time-limit = 150us\n")
			h := plain.histograms[port+" queueLength:histogram"]
			counts, times := binned(h, sampled.vectors[port+" queueLength"], until)
			for i := 1; i < len(counts); i++ {
				counts[i], times[i] = counts[i]+counts[i-1], times[i]+times[i-1]
				require.InDelta(t, step*counts[i], times[i], 0.002*(until-from), "up to %g B", h.Bins[i].Lower)
			}
			assert.InEpsilon(t, until-from, h.Fields["weights"], 1e-12)
			assert.Greater(t, h.Fields["mean"], 5000.0)
		})
	}
}

func busiestPort(r *recorded) (port float64) {
	most := 0.0
	for i := range 4 {
		if mean := r.histograms[fmt.Sprintf("switch.eth[%d] queueLength:histogram", i)].Fields["mean"]; mean > most {
			port, most = float64(i), mean
		}
	}
	return port
}

func TestTheRoundTripOfALonePacketIsItsFlowsTime(t *testing.T) {
	r := record(t, "network = fncc.networks.Star\n**.flows.list = \"0 1 1000B 0s\"\n**.histograms = true\n*.host[3].eth[0].outages = \"1s..2s\"\n")
	rtt := r.histograms["rtt:histogram"].Fields
	assert.Equal(t, []float64{1, r.vectors["flowFct"][0].Value}, []float64{rtt["count"], rtt["mean"]})
	assert.Less(t, r.scalars["histogramEnd"], 10e-6, "the outage adds no idle time")
}

// Swift's timestamps name the very packet that an ACK answers, which the sender's own watch must find also among reordered ones.
func TestARoundTripIsThatOfThePacketWhichCausedTheAck(t *testing.T) {
	r := record(t, "network = fncc.networks.LeafSpine\n**.scheme = \"swift\"\n**.balancer = \"spray\"\n**.recovery = \"selective\"\n"+
		"*.spine[0].eth[*].overrideDelay = 9us\n**.flows.list = \"0 15 300kB 0s\"\n**.tracedFlows = \"0\"\n")
	require.Greater(t, r.scalars["packetsOutOfOrder"], 50.0)
	timed, stamped := r.vectors["flow0/roundTrip"], r.vectors["flow0/rtt"][1:]
	require.Len(t, timed, len(stamped)+1, "the scheme does not hear the last ACK")
	for i, sample := range stamped {
		require.InEpsilon(t, sample.Value, timed[i].Value, 1e-9)
	}
}

func TestEmptyHistogramsAreToldOf(t *testing.T) {
	r := record(t, "network = fncc.networks.Star\n**.flows.list = \"0 1 1000B 0s\"\n**.histograms = true\nwarmup-period = 1ms\n")
	assert.Contains(t, r.said, "the histograms are empty")
	assert.Empty(t, r.histograms)
}

func TestADropCountsAtThePortWhoseQueueWasFull(t *testing.T) {
	r := record(t, "network = fncc.networks.Star\n**.scheme = \"none\"\n**.queueLimit = 20kB\n**.flows.list = \"0 2 100kB 0s; 1 2 100kB 0s\"\n")
	require.Positive(t, r.scalars["dropsBufferFull"])
	assert.Equal(t, r.scalars["dropsBufferFull"], r.scalars["switch.eth[2] portDropsBufferFull"])
}
