package tests

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const oneSwitch = "network = fncc.networks.Star\n*.numHosts = 4\n*.linkDelay = 1us\n**.scheme = \"none\"\n**.payload = 1000B\n"

// spanEnds returns when a rank's operations ended, in picoseconds and in rising order.
func spanEnds(t *testing.T, dir string, rank int) (ends []int64) {
	ranks := strings.Split(only(t, dir, ".job spanRank:vector"), ";")
	for i, sample := range strings.Split(strings.TrimSuffix(only(t, dir, ".job spanTime:vector"), ";"), ";") {
		var start, time float64
		_, err := fmt.Sscan(sample, &start, &time)
		require.NoError(t, err)
		if strings.HasSuffix(ranks[i], " "+strconv.Itoa(rank)) {
			ends = append(ends, int64(math.Round(1e12*(start+time))))
		}
	}
	slices.Sort(ends)
	return ends
}

func TestHandComputedJobs(t *testing.T) {
	const (
		exchange = "num_ranks 2\nrank 0 {\na: calc 5000\nb: send 10000b to 1\nb requires a\nc: recv 1000b from 1\n}\n" +
			"rank 1 {\nd: recv 10000b from 0\ne: calc 3000\ne requires d\nf: send 1000b to 0\nf requires e\n}\n"
		streams = "num_ranks 2\nrank 0 {\na: calc 4000\nb: calc 1000\nc: calc 2000 cpu 1\nc irequires b\nd: send 1000b to 1\nd requires c\ne: calc 500\ne requires d\n}\n" +
			"rank 1 {\nf: calc 20000\ng: recv 1000b from 0\ng requires f\n}\n"
	)
	early := [2][]int64{{4000_000, 5000_000, 6000_000, 10186_880, 10686_880}, {20000_000}} // g ends as it is posted, and so has no span
	onBothBackEnds(t, func(t *testing.T, program string) {
		for _, c := range []struct {
			goal, rule string
			want       [2][]int64
		}{
			{exchange, "arrival", [2][]int64{{5000_000, 9965_920, 13125_280}, {7952_160, 10952_160, 15139_040}}},
			{exchange, "ack", [2][]int64{{5000_000, 9965_920, 17152_800}, {9965_920, 12965_920, 17152_800}}},
			{streams, "arrival", early}, {streams, "ack", early},
			{streams, "matched", [2][]int64{{4000_000, 5000_000, 6000_000, 20000_000, 20500_000}, {20000_000}}},
			{"", "arrival", [2][]int64{{15086_880}, {15086_880}}}, {"", "ack", [2][]int64{{25121_280}, {25121_280}}},
		} {
			job := "**.job.bytes = 4000B\n"
			if path := filepath.Join(t.TempDir(), "j.goal"); c.goal != "" {
				write(t, path, c.goal)
				job = fmt.Sprintf("**.job.file = %q\n", path)
			}
			dir := experiment(t, program, ownIni(t, oneSwitch+job+fmt.Sprintf("**.job.rule = %q\n", c.rule)))
			assert.Equal(t, c.want, [2][]int64{spanEnds(t, dir, 0), spanEnds(t, dir, 1)}, c.rule)
		}
	})
}

func TestJobsOnRailsGiveTheEnginesNumbers(t *testing.T) {
	oppRun := opp(t, "opp_run")
	for i, rule := range []string{"arrival", "arrival", "ack", "ack", "matched"} {
		rng, lines := rand.New(rand.NewPCG(uint64(i), 16)), ""
		for gpu := range 8 {
			lines += fmt.Sprintf("*.gpu[%d].accelerated = %t\n*.leaf[%[1]d].accelerated = %t\n", gpu, i%2 == 1 && rng.IntN(2) == 0, rng.IntN(2) == 0)
		}
		ini := ownIni(t, lines+fmt.Sprintf("**.job*.rule = %q\n**.scheme = %q\n", rule, []string{"fncc", "nscc", "dcqcn", "homa", "hpcc"}[i])+`network = fncc.networks.Rails
*.numServers = 4
*.gpusPerServer = 2
*.serversPerLeaf = 2
*.linksPerGpu = 2
*.numPlanes = 2
*.numSpines = 4
**.job.layers = 2
**.job.tensorParallel = 2
**.job.pipelineParallel = 2
**.job.forwardTime = 2us
**.job.activationBytes = 20kB
**.job.gradientBytes = 90kB
**.job2.bytes = 160kB
**.job2.hosts = "0..7"
**.job2.chunks = 2
**.flows.list = "0 7 200kB 0s"
**.retransmitTimeout = 100us
*.spine[0].eth[*].lossRate = 0.01
`)
		plugin := experiment(t, oppRun, ini)
		requireSame(t, experiment(t, sim, ini), plugin)
		assert.NotEqual(t, "NaN", only(t, plugin, "controller jobTime"))
	}
}

func TestTheReportOfAJob(t *testing.T) {
	dir := experiment(t, sim, ownIni(t, oneSwitch+"**.job.bytes = 4000B\n"))
	assert.Regexp(t, `none, job +0.01509 `, run(t, root, analyze, dir))
	// 4000 B times 2 * 3/4, in 15,086.88 ns.
	assert.Contains(t, read(t, dir+"/report/collectives.csv"), ",none,job,all-reduce,0,4,4000,0,1.508688e-05,397696542,0\n")
	assert.Contains(t, read(t, dir+"/report/index.html"), "The last ranks to end")
	paths, _ := filepath.Glob(dir + "/report/*timeline.json")
	require.Len(t, paths, 1)
	var trace struct{ TraceEvents []map[string]any }
	require.NoError(t, json.Unmarshal([]byte(read(t, paths[0])), &trace))
	assert.Contains(t, trace.TraceEvents, map[string]any{"name": "all-reduce", "ph": "X", "pid": 4.0, "tid": 2.0, "ts": 0.0, "dur": 15.087, "args": map[string]any{"bytes": 4000.0}})
}
