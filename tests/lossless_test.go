package tests

import (
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheLosslessFabricIsTheSameOnBothBackEnds(t *testing.T) {
	oppRun := opp(t, "opp_run")
	const star = "network = fncc.networks.Star\n*.numHosts = 6\n"
	for name, args := range map[string][]string{
		"pauses spread":    {"ini/lossless.ini", "-r", "0,4"},
		"storms":           {"ini/lossless.ini", "-c", "Storm", "-r", "1,2", "--sim-time-limit=1500us"},
		"a deadlock":       {"ini/lossless.ini", "-c", "Deadlock", "--sim-time-limit=5500us", "--*.host[1..].accelerated=true", "--*.switch[2..].accelerated=true"},
		"classes":          {"ini/lossless.ini", "-c", "Storage", "-r", "12", "--sim-time-limit=200us"},
		"ABM":              {"ini/lossless.ini", "-c", "Policies", "-r", "5", "--sim-time-limit=300us"},
		"a stall for good": {ownIni(t, star+`*.host[1].stalls = "0s.."`+"\n**.retransmitTimeout = 1ms\n"+`**.flows.list = "0 1 2MB 0s; 2 1 2MB 0s; 3 1 2MB 0s"`+"\n")},
		"five schemes, two jobs": {ownIni(t, star+`**.job2.scheme = "nscc"
**.job2.priority = 5
*.controller.scheme = "hpcc"
**.scheme = "dctcp"
**.job.ranks = 3
**.job.bytes = 300kB
**.job2.bytes = 300kB
**.flows.list = "0 3 500kB 0s scheme=homa priority=4; 1 3 500kB 0s scheme=rocc; 2 3 500kB 0s scheme=fncc"
**.rocc.wholeRate = true
**.balancer = "ecmp"
**.pauseDelay = 1us
*.host[3].drainRate = 20Gbps
`)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			engine, plugin := experiment(t, sim, args[0], args[1:]...), experiment(t, oppRun, args[0], args[1:]...)
			requireSame(t, engine, plugin)
			assert.Equal(t, pauseRows(t, engine), pauseRows(t, plugin))
		})
	}
}

// pauseRows returns those of a folder's report, without the runs' IDs.
func pauseRows(t *testing.T, dir string) (lines []string) {
	run(t, root, analyze, dir, "-o", dir+"/report")
	if files, _ := filepath.Glob(dir + "/report/pauses.csv"); files != nil {
		for line := range strings.Lines(read(t, files[0])) {
			_, rest, _ := strings.Cut(line, ",")
			lines = append(lines, strings.TrimSpace(rest))
		}
	}
	return lines
}

func TestTheReportNamesTheRootAndSplitsTheClasses(t *testing.T) {
	dir := experiment(t, sim, ownIni(t, `network = fncc.networks.Star
*.numHosts = 5
**.scheme = "none"
**.priorityAcks = true
*.host[1].stalls = "0s..1ms"
**.flows.list = "0 1 2MB 0s; 0 2 2MB 0s; 3 4 1MB 0s priority=4 scheme=hpcc"
`))
	lines := pauseRows(t, dir)
	require.Len(t, lines, 2)
	assert.Equal(t, "root,priority,cause,paused_s,ports,culprits,victims", lines[0])
	assert.Regexp(t, `^host\[1\]\.eth\[0\],3,host,0\.001[78]\d+,2,0,1$`, lines[1])

	flows := rows(t, dir+"/report/flows.csv")
	assert.Equal(t, []string{"none", "hpcc", "4", "0"}, []string{flows[1]["flow_scheme"], flows[2]["flow_scheme"], flows[2]["priority"], flows[2]["paused_s"]})
	// The sender has nothing else to wait for: its 4 MB take 338 us.
	assert.InDelta(t, number(t, flows[1]["fct_s"])-338e-6, number(t, flows[1]["paused_s"]), 10e-6)
	classes := rows(t, dir+"/report/classes.csv")
	require.Len(t, classes, 2)
	assert.InEpsilon(t, (number(t, flows[0]["slowdown"])+number(t, flows[1]["slowdown"]))/2, number(t, classes[0]["mean_slowdown"]), 1e-9)
	table := run(t, root, analyze, "table", dir, "--rows", "repetition", "--y", "slowdown", "--priority", "4", "--format", "csv")
	assert.Contains(t, table, strconv.FormatFloat(number(t, flows[2]["slowdown"]), 'f', 8, 64)[:7])
	assert.Contains(t, read(t, dir+"/report/index.html"), "flow 0 fed it, and flow 1 suffered without crossing it: pauses held flow 1, from host 0 to 2")
}

func TestARunThatStopsInADeadlockGetsItsMap(t *testing.T) {
	dir := t.TempDir()
	assert.Contains(t, fails(t, root, sim, "-f", "ini/lossless.ini", "-c", "Deadlock", `--**.watchdog="off"`, "--result-dir="+dir), "PFC deadlock")
	assert.Regexp(t, `,3,deadlock,`, strings.Join(pauseRows(t, dir), "\n"))
	assert.Contains(t, read(t, dir+"/report/index.html"), "A deadlock of 4 ports")
}
