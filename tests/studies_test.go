package tests

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/analysis/results"
)

var (
	studies    = flag.Int("studies", 300, "random studies in the test of meeting features")
	firstStudy = flag.Int("first-study", 0, "the seed of the first one")
	otherSim   = flag.String("sim", "", "another build of fncc-sim to run them with")
)

// pluginEvery spaces the studies that also run under opp_run, which is slow to start.
const pluginEvery = 10

// studyRun is what a user sees of a run.
type studyRun struct {
	dir, said  string
	failed     bool
	scalars    map[string]float64
	sums       map[string]float64 // over all modules
	vectors    map[string][]float64
	histograms []*results.Statistic
}

func (s *study) run(t *testing.T, program string, args ...string) *studyRun {
	ini := ownIni(t, s.ini())
	for name, text := range s.files {
		write(t, filepath.Join(filepath.Dir(ini), name), text)
	}
	r := &studyRun{dir: t.TempDir(), scalars: map[string]float64{}, sums: map[string]float64{}, vectors: map[string][]float64{}}
	said, err := command(root, program, append([]string{"-f", ini, "--result-dir=" + r.dir, "--seed-set=" + s.keys["seed-set"]}, args...)...).CombinedOutput()
	r.said, r.failed = string(said), err != nil
	files, _ := filepath.Glob(r.dir + "/*.[sv][ce][ac]")
	for _, file := range files {
		require.NoError(t, results.ReadFile(file, results.Handler{
			Scalar:    func(s *results.Scalar) { r.scalars[s.Name], r.sums[s.Name] = s.Value, r.sums[s.Name]+s.Value },
			Statistic: func(s *results.Statistic) { r.histograms = append(r.histograms, s) },
			Vector: func(v *results.Vector) func(results.Sample) {
				name := strings.TrimSuffix(v.Name, ":vector")
				return func(s results.Sample) { r.vectors[name] = append(r.vectors[name], s.Value) }
			},
		}))
	}
	return r
}

func TestRandomStudiesGiveNoWrongNumberInSilence(t *testing.T) {
	var ran atomic.Int32
	seeds := slices.DeleteFunc([]int{2004}, func(seed int) bool { return seed >= *firstStudy && seed < *firstStudy+*studies }) // it has found a fault
	for seed := range *studies {
		seeds = append(seeds, *firstStudy+seed)
	}
	t.Run("study", func(t *testing.T) {
		for _, seed := range seeds {
			t.Run(strconv.Itoa(seed), func(t *testing.T) {
				t.Parallel()
				s, engine := drawStudy(seed), cmp.Or(*otherSim, sim)
				r := s.run(t, engine, "--threads=1")
				t.Cleanup(func() {
					if t.Failed() {
						t.Logf("\n%s%s", s.ini(), r.said)
					}
				})
				if r.failed {
					s.checkRefusal(t, r)
					return
				}
				ran.Add(1)
				s.checkEnds(t, r)
				s.checkCalls(t, r)
				s.checkSteps(t, r)
				s.checkLosses(t, r)
				s.checkIdeals(t, r)
				s.checkSpeed(t, r)
				s.checkHistograms(t, r)
				s.checkPauses(t, r)
				s.checkTrimming(t, r, engine)
				s.checkSameResults(t, r, engine, omnetpp != "" && seed%pluginEvery == 0)
			})
		}
	})
	t.Logf("%d of %d studies ran, and the others were refused by name", ran.Load(), *studies)
	assert.GreaterOrEqual(t, int(ran.Load()), *studies/2, "too few studies run for the test to show much")
}

// checkRefusal allows a pair of parts that cannot work together, and a deadlock under a routing that has warned of it.
func (s *study) checkRefusal(t *testing.T, r *studyRun) {
	if r.scalars["deadlocked"] == 1 {
		assert.Equal(t, `"symmetricShortest"`, s.keys["**.routing"], "deadlock")
		return
	}
	assert.Regexp(t, `fncc-sim: \S+own\.ini:\d+: .*(`+s.scheme+`|`+cmp.Or(s.otherScheme, s.scheme)+`|balancer)`, r.said, "refusal")
	assert.Empty(t, r.scalars, "refusal")
}

// patience is how long a flow tries without progress, as the manual gives it.
const patience = 0.537

func (s *study) checkEnds(t *testing.T, r *studyRun) {
	if s.fault == "dead host" {
		assert.Equal(t, 2.0, r.scalars["flowsFailed"], "dead host")
		assert.Contains(t, r.said, "retry limit", "dead host")
		assert.InDelta(t, 1.1*patience, r.scalars["endTime"], 0.15*patience, "dead host")
		return
	}
	assert.Zero(t, r.scalars["flowsUnfinished"]+r.scalars["flowsNotStarted"], "all flows end")
	assert.False(t, math.IsNaN(r.scalars["jobTime"]), "all jobs end")
}

func (s *study) losesFrames() bool { return s.fault != "" && s.fault != "derate" }

func (s *study) checkLosses(t *testing.T, r *studyRun) {
	hasLossyClass := s.otherScheme != "" && s.hasScheme("bfc", "expresspass", "homa", "nscc", "bolt")
	if (s.queues == "fixed" || s.queues == "dynamic" || (r.scalars["pauseFrames"] > 0 && !hasLossyClass)) && !s.losesFrames() && r.scalars["watchdogStorms"] == 0 {
		assert.Zero(t, r.scalars["packetsDropped"], "no drop under PFC")
	}
	// Only selective recovery is told of each trim, and go-back-N discards what is out of order.
	// IRN's short timeout is meant to guess, and a warning tells when it was wrong.
	lost := r.scalars["packetsDropped"] > 0 || (r.scalars["trims"] > 0 && s.recovery != "selective") || (r.scalars["packetsOutOfOrder"] > 0 && s.recovery == "goBackN")
	// Without PFC a stall may outlast the timeout, and a sender cannot tell it from a loss.
	lost = lost || (s.stalledFor > 0 && s.queues != "fixed" && s.queues != "dynamic")
	if !lost && (s.recovery != "irn" || !strings.Contains(r.said, "irnShortTimeout")) {
		assert.Zero(t, r.scalars["timeouts"], "no timeout without a loss")
	}
}

func (s *study) checkIdeals(t *testing.T, r *studyRun) {
	for actual, ideal := range map[string]string{"flowFct": "flowIdealFct", "operationTime": "operationIdealTime"} {
		for i, time := range r.vectors[actual] {
			require.False(t, time < r.vectors[ideal][i], "faster than ideal: %s %d takes %g, not %g", actual, i, time, r.vectors[ideal][i])
		}
	}
	assert.False(t, r.scalars["jobTime"] < r.scalars["jobIdealTime"], "faster than ideal: the job takes %g, not %g", r.scalars["jobTime"], r.scalars["jobIdealTime"])
}

func (s *study) checkHistograms(t *testing.T, r *studyRun) {
	if s.keys["**.histograms"] == "true" && !strings.Contains(r.said, "the histograms are empty") {
		require.NotEmpty(t, r.histograms)
	}
	for _, h := range r.histograms {
		if h.Name == "rtt:histogram" {
			require.Greater(t, h.Fields["min"], 4*s.delay, "a round trip crosses four links at least")
			require.LessOrEqual(t, h.Fields["count"], r.scalars["acks"])
			continue
		}
		require.InEpsilon(t, r.scalars["histogramEnd"]-r.scalars["histogramStart"], h.Fields["weights"], 1e-9, "a queue has some length at all times")
		if !s.hasScheme("rocc") { // its notifications are no part of the peak
			require.LessOrEqual(t, h.Fields["max"], r.scalars["networkPeakQueue"], h.Module)
		}
	}
}

// checkSpeed is for runs in which nothing was lost or repeated.
func (s *study) checkSpeed(t *testing.T, r *studyRun) {
	if s.losesFrames() || r.scalars["packetsDropped"] > 0 || (r.scalars["retransmissions"] > 0 && s.recovery != "selective") {
		return
	}
	if s.traffic == "lone" {
		assert.Less(t, r.vectors["flowFct"][0]/r.vectors["flowIdealFct"][0], 1.35, "a lone flow is near line rate")
		return
	}
	// The bound lets all bytes take turns on the slowest link, after the longest chain of flows or operations.
	chain := slices.Max(slices.Concat(r.vectors["operationIdealTime"], []float64{r.sums["jobIdealTime"], 8*s.roundTrip() + 30e-6 + r.scalars["arrivalsEnd"]}))
	bound := chain + s.stalledFor + s.extraTime + r.scalars["bytesDelivered"]*8/(s.slowest*1e9)
	assert.Less(t, r.scalars["endTime"], 4*bound, "far slower than the bottleneck allows")
}

func (s *study) checkTrimming(t *testing.T, trimmed *studyRun, engine string) {
	if s.queues != "trimming" || s.losesFrames() || trimmed.scalars["trims"] == 0 {
		return
	}
	dropped := s.run(t, engine, "--**.trimming=false")
	require.False(t, dropped.failed, dropped.said)
	assert.Less(t, trimmed.scalars["endTime"], 3*dropped.scalars["endTime"], "trimming is far worse than dropping")
}

func (s *study) checkSameResults(t *testing.T, r *studyRun, engine string, underOppRun bool) {
	watching := []string{"--**.eth[0].sampled=true", "--**.samplePeriod=" + strconv.FormatFloat(max(1e-6, r.scalars["endTime"]/20), 'g', 3, 64) + "s"}
	watched := s.run(t, engine, append(watching, "--threads=3")...)
	require.False(t, watched.failed, watched.said)
	for name, value := range r.scalars {
		require.True(t, value == watched.scalars[name] || math.IsNaN(value), "sampling or threads change %s from %g to %g", name, value, watched.scalars[name])
	}
	for i, h := range r.histograms {
		require.Equal(t, fmt.Sprint(h.Fields, h.Bins), fmt.Sprint(watched.histograms[i].Fields, watched.histograms[i].Bins), "sampling or threads change a histogram")
	}
	if underOppRun {
		accelerated := pick(s, "**.accelerated=false", "*."+s.host+"[1..].accelerated=true", "**.accelerated=true")
		if r.scalars["packetHops"] > 1e5 {
			accelerated = "**.accelerated=true"
		}
		plugin := s.run(t, opp(t, "opp_run"), append(watching, "--"+accelerated)...)
		require.False(t, plugin.failed, plugin.said)
		requireSame(t, watched.dir, plugin.dir)
	}
}
