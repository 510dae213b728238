package tests

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var skippedJobs = flag.Int("skipped-jobs", 3, "random jobs that run with and without fastForward, each under two schemes")

// drawLargeJob has messages that are long enough to skip, on rails with one leaf each or with spines.
func drawLargeJob(seed int) *study {
	s := &study{Rand: rand.New(rand.NewPCG(uint64(seed), 27)), keys: map[string]string{}, host: "gpu"}
	s.set("seed-set", seed)
	s.setf("network", "fncc.networks.Rails")
	perServer := pick(s, 2, 4)
	s.set("*.numServers", 4)
	s.set("*.gpusPerServer", perServer)
	s.set("*.serversPerLeaf", pick(s, 4, 4, 2))
	s.set("*.numSpines", pick(s, 2, 4))
	s.setf("*.linkRate", "%dGbps", pick(s, 200, 400))
	s.setf("**.payload", "8192B")
	s.set("**.scheme", pick(s, "fncc", "hpcc", "dcqcn"))
	s.set("**.job.library", pick(s, "plain", "nccl"))
	s.set("**.job.hashing", pick(s, "message", "connection"))
	if s.traffic = pick(s, "model", "model", "collective"); s.traffic == "collective" {
		s.setf("**.job.bytes", "%dMB", pick(s, 100, 400))
		s.set("**.job.steps", pick(s, 1, 5))
		s.set("**.job.collective", pick(s, "allReduce", "allGather", "allToAll"))
	} else {
		s.set("**.job.layers", 6)
		s.set("**.job.tensorParallel", perServer)
		s.set("**.job.pipelineParallel", pick(s, 1, 2))
		s.set("**.job.microbatches", 2)
		s.set("**.job.zeroStage", pick(s, 0, 0, 1, 3))
		s.setf("**.job.forwardTime", "%dus", pick(s, 100, 1000))
		s.setf("**.job.activationBytes", "32MB")
		s.setf("**.job.gradientBytes", "%dMB", pick(s, 8, 64))
	}
	switch s.fault = pick(s, "none", "outage", "straggler", "jitter", "two jobs"); s.fault {
	case "outage":
		s.set("*.spine[0].eth[0].outages", fmt.Sprintf("%dus..", 100+s.IntN(3000)))
		s.setf("**.retransmitTimeout", "2ms")
	case "straggler":
		s.set("**.job.slowRanks", "1:1.5")
	case "jitter":
		s.set("**.job.computeJitter", 0.05)
	case "two jobs":
		s.setf("**.job2.bytes", "50MB")
		s.set("**.job2.hosts", "0..7")
		s.setf("**.job2.start", "%dus", s.IntN(4000))
	}
	return s
}

// skipping is a job's time both ways.
type skipping struct {
	exact, fast, off, floor, share float64
	isWarned                       bool // that chance has a part
}

// The exact run is the reference only where it is stable itself. The floor is what links that differ by nanoseconds do to it.
func compareSkipping(t *testing.T, s *study) (c skipping) {
	exact, fast := s.run(t, sim, "--threads=1"), s.run(t, sim, "--threads=1", "--**.fastForward=true")
	require.False(t, exact.failed || fast.failed, "%s%s%s", s.ini(), exact.said, fast.said)
	require.Equal(t, exact.sums["jobBytes"], fast.sums["jobBytes"], s.ini())
	require.Equal(t, exact.scalars["bytesDelivered"], fast.scalars["bytesDelivered"], s.ini())
	c.exact, c.fast, c.share = exact.scalars["jobTime"], fast.scalars["jobTime"], fast.scalars["bytesSkipped"]/fast.scalars["bytesDelivered"]
	c.off, c.isWarned = math.Abs(c.fast/c.exact-1), strings.Contains(fast.said, "as under another seed")
	for delay := 501; c.off > 0.01 && delay < 504; delay++ {
		c.floor = max(c.floor, math.Abs(s.run(t, sim, "--threads=1", fmt.Sprintf("--*.linkDelay=%dns", delay)).scalars["jobTime"]/c.exact-1))
	}
	t.Logf("%s, %s, %s, %s: %.0f%% skipped, off by %.2f%%, unstable by %.2f%%, warned %t", s.keys["**.scheme"], s.keys["**.job.library"], s.traffic, s.fault, 100*c.share, 100*c.off, 100*c.floor, c.isWarned)
	if c.off > 0 {
		assert.Contains(t, fast.said, "this run is approximate", s.ini())
	}
	if !c.isWarned {
		assert.Less(t, c.off, 0.03+c.floor, s.ini())
	}
	return c
}

func TestSkippingKeepsTheTimesOfRandomJobs(t *testing.T) {
	var lock sync.Mutex
	var ordered int
	var errors, unwarnedErrors, floors, shares []float64
	t.Run("job", func(t *testing.T) {
		for seed := range *skippedJobs {
			t.Run(strconv.Itoa(seed), func(t *testing.T) {
				t.Parallel()
				s := drawLargeJob(seed)
				own := compareSkipping(t, s)
				s.set("**.scheme", map[string]string{`"fncc"`: "hpcc", `"hpcc"`: "dcqcn", `"dcqcn"`: "fncc"}[s.keys["**.scheme"]])
				rival := compareSkipping(t, s)
				lock.Lock()
				defer lock.Unlock()
				if max(own.exact/rival.exact, rival.exact/own.exact) > 1.05 {
					ordered++
					assert.Equal(t, own.exact < rival.exact, own.fast < rival.fast, "the order of two schemes\n%s", s.ini())
				}
				for _, c := range []skipping{own, rival} {
					errors, floors, shares = append(errors, c.off), append(floors, c.floor), append(shares, c.share)
					if !c.isWarned {
						unwarnedErrors = append(unwarnedErrors, c.off)
					}
				}
			})
		}
	})
	require.NotEmpty(t, unwarnedErrors)
	mean := func(values []float64) (sum float64) {
		for _, value := range values {
			sum += value / float64(len(values))
		}
		return sum
	}
	t.Logf("%d jobs skip %.0f%% in the mean. The error is %.2f%% in the mean and %.2f%% at worst, and %.2f%% and %.2f%% in the %d without a warning. A nanosecond moves one by up to %.2f%%.",
		len(errors), 100*mean(shares), 100*mean(errors), 100*slices.Max(errors), 100*mean(unwarnedErrors), 100*slices.Max(unwarnedErrors), len(unwarnedErrors), 100*slices.Max(floors))
	t.Logf("In %d jobs the two schemes differ by more than 5%%.", ordered)
	assert.Less(t, mean(unwarnedErrors), 0.01)
	assert.Greater(t, mean(shares), 0.2)
}

func TestSkippingIsTheSameOnBothBackEndsAndAnyThreads(t *testing.T) {
	for name, keys := range map[string]string{
		"flows": "network = fncc.networks.Dumbbell\n**.flows.list = \"0 2 30MB 0s; 1 2 10MB 1ms\"\n**.eth[0].sampled = true\n**.samplePeriod = 50us\n**.scheme = \"dcqcn\"\n",
		"jobs": "network = fncc.networks.Rails\n*.gpusPerServer = 2\n**.payload = 8192B\n**.job.library = \"nccl\"\n**.job.bytes = 8MB\n**.job.steps = 9\n" +
			"**.flows.list = \"0 2 2MB 1900us\"\n*.leaf[0].eth[0].sampled = true\n",
	} {
		t.Run(name, func(t *testing.T) {
			ini := ownIni(t, keys+"**.fastForward = true\n")
			engine := experiment(t, sim, ini, "--threads=1")
			assert.NotEqual(t, "0", only(t, engine, " bytesSkipped"))
			run(t, root, analyze, engine)
			assert.Contains(t, read(t, engine+"/report/index.html"), "this run is approximate")
			requireSame(t, engine, experiment(t, sim, ini, "--threads=3"))
			for _, accelerated := range []string{"--**.accelerated=true", "--**.accelerated=false", "--*.*[0].accelerated=true"} {
				requireSame(t, engine, experiment(t, opp(t, "opp_run"), ini, accelerated))
			}
		})
	}
}

func TestSkippingWarnsWhereAJobsMessagesCompete(t *testing.T) {
	for rival, warns := range map[string]bool{"2 1": true, "2 3": false} {
		ini := ownIni(t, "network = fncc.networks.Star\n*.numHosts = 4\n**.payload = 8192B\n**.fastForward = true\n**.scheme = \"hpcc\"\n"+
			"**.job.hosts = \"0,1\"\n**.job.bytes = 2GB\n**.job.collective = \"allGather\"\n**.flows.list = \""+rival+" 1GB 0s\"\n")
		paths, _ := filepath.Glob(experiment(t, sim, ini) + "/*.sca")
		require.Len(t, paths, 1)
		results := read(t, paths[0])
		assert.Contains(t, results, "this run is approximate")
		assert.Equal(t, warns, strings.Contains(results, "competed for a link"), rival)
	}
}
