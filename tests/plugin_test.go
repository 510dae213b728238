package tests

import (
	"encoding/csv"
	"encoding/json"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestStockINETBesideOurs(t *testing.T) {
	dir := experiment(t, opp(t, "opp_run"), "ini/mixed.ini")
	for name, want := range map[string]string{
		"server.app[0] packetReceived:sum(packetBytes)": "5e+06", "server.app[1] packetReceived:count": "500",
		"sender[1].app[0] messageTime:count": "5", " flowsCompleted": "6", " retransmissions": "0", " packetsDropped": "0",
	} {
		assert.Equal(t, want, only(t, dir, name), name)
	}
	if runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64" {
		assert.Equal(t, "1.44300408477e+11", only(t, dir, " resultFingerprint"), "if the change is meant, update this pin")
	}
	assert.Contains(t, fails(t, root, opp(t, "opp_run"), "-f", "ini/mixed.ini", `--**.arp.typename="Arp"`, "--result-dir="+t.TempDir()), "GlobalArp")
}

func TestAFullLossyClassSparesRDMA(t *testing.T) {
	dir := experiment(t, opp(t, "opp_run"), "ini/mixed.ini", "--*.client.app[1].sendInterval=90ns", "--*.client.app[1].stopTime=500us",
		"--**.bufferSize=2400kB", "--**.scheme=\"none\"", "--sim-time-limit=4ms")
	assert.NotEqual(t, "0", only(t, dir, " dropsBufferFull"))
	assert.Equal(t, "0", only(t, dir, " retransmissions"))
}

func sweepIni(t *testing.T) string {
	return ownIni(t, allSchemes+"network = fncc.networks.Star\nrepeat = 2\n**.poisson.load = 0.6\n**.poisson.sizes = \"hadoop\"\n**.poisson.duration = 100us\n")
}

func TestRunsInOneProcessDoNotAffectEachOther(t *testing.T) {
	oppRun, ini, apart := opp(t, "opp_run"), sweepIni(t), t.TempDir()
	together := experiment(t, oppRun, ini)
	require.Len(t, outcomes(t, together), 2*len(strings.Split(allSchemes, ",")))
	run(t, root, opp(t, "opp_runall"), "-j2", "-b1", oppRun, "-f", ini, "--result-dir="+apart) // a process for each run
	requireSame(t, apart, together)
}

func TestMemoryStaysFlatOverManyRuns(t *testing.T) {
	oppRun, ini := opp(t, "opp_run"), sweepIni(t)
	peak := func(repeat string) float64 {
		c := command(root, oppRun, "-f", ini, "--repeat="+repeat, "--**.poisson.duration=20us", "--result-dir="+t.TempDir())
		require.NoError(t, c.Run())
		return float64(c.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	}
	assert.InEpsilon(t, peak("2"), peak("20"), 0.05, "ten times as many runs")
}

func TestOMNeTHabits(t *testing.T) {
	oppRun := opp(t, "opp_run")
	args := []string{"-f", "ini/dumbbell.ini", "-r", "0", "--sim-time-limit=30us", "--result-dir=" + t.TempDir()}
	mismatch := run(t, root, oppRun, append(args, "--fingerprint=0000-0000/tplx")...)
	calculated := regexp.MustCompile(`calculated: (\S+/tplx)`).FindStringSubmatch(mismatch)
	require.NotNil(t, calculated, mismatch)
	assert.Contains(t, run(t, root, oppRun, append(args, "--fingerprint="+calculated[1])...), "successfully verified")

	log := run(t, root, oppRun, append(args, "--cmdenv-express-mode=false", "--cmdenv-fake-gui=true", "--check-signals=true")...)
	assert.Regexp(t, `After an ACK, flow 0: \d+ of \d+ packets acknowledged, rate .*, window .*, smoothedLoad`, log)

	dir := experiment(t, oppRun, "ini/dumbbell.ini", "-r", "0", "--sim-time-limit=30us", "--**.rate:vector.vector-recording=false")
	assert.NotContains(t, run(t, root, analyze, "list", dir), "rate:vector")
}

func TestINETDissectsAndPrintsOurFrames(t *testing.T) {
	dir := t.TempDir()
	log := run(t, root, opp(t, "opp_run"), "-f", "ini/dumbbell.ini", "-r", "0", "--sim-time-limit=30us", "--result-dir="+dir, "--cmdenv-express-mode=false",
		`--**.flows.list="0 2 1MB 0s; 1 3 1MB 0s"`, "--**.pfcThreshold=5kB", "--*.sender[0].numPcapRecorders=1",
		`--**.pcapFile="`+dir+`/a.pcap"`, "--**.packetFilter=expr(has(FnccTelemetry) && FnccTelemetry.hopCount == 3)")
	for _, want := range []string{"QP 2 PSN 0", "payload 1456 B", "INT 3 hops, N 1", "priority 3: 65535 quanta"} {
		assert.Contains(t, log, want)
	}
	lengths := strings.Fields(run(t, dir, tool(t, "tshark"), "-r", "a.pcap", "-T", "fields", "-e", "frame.len"))
	assert.Equal(t, []string{"110"}, slices.Compact(lengths), "the filter passes only ACKs")
}

func TestScavetoolAgreesWithOurReader(t *testing.T) {
	scavetool := opp(t, "opp_scavetool")
	short := []string{"-r", "0..1", "--sim-time-limit=50us"}
	sqlite := experiment(t, opp(t, "opp_run"), "ini/mixed.ini", "--sim-time-limit=500us",
		"--outputscalarmanager-class=omnetpp::envir::SqliteOutputScalarManager", "--outputvectormanager-class=omnetpp::envir::SqliteOutputVectorManager")
	text := experiment(t, opp(t, "opp_run"), "ini/mixed.ini", "--sim-time-limit=500us")
	for _, dir := range []string{experiment(t, sim, "ini/dumbbell.ini", short...), text, sqlite} {
		var ours map[string]int
		require.NoError(t, json.Unmarshal([]byte(run(t, root, analyze, "summary", "--json", dir)), &ours))
		files, _ := filepath.Glob(dir + "/*.[sv][ce][ac]")
		reader := csv.NewReader(strings.NewReader(run(t, root, scavetool, append([]string{"export", "-F", "CSV-R", "-o", "-"}, files...)...)))
		reader.FieldsPerRecord = -1
		rows, err := reader.ReadAll()
		require.NoError(t, err)
		theirs, runs := map[string]int{"statistics": 0}, map[string]bool{}
		for _, row := range rows[1:] {
			if kind := map[string]string{"scalar": "scalars", "statistic": "statistics", "histogram": "statistics", "vector": "vectors"}[row[1]]; kind != "" {
				theirs[kind]++
				runs[row[0]] = true
			}
			if row[1] == "vector" {
				theirs["points"] += len(strings.Fields(row[slices.Index(rows[0], "vectime")]))
			}
		}
		theirs["runs"] = len(runs)
		assert.Equal(t, theirs, ours)
	}
	assert.Equal(t, only(t, text, "queueLength:vector"), only(t, sqlite, "queueLength:vector"))
}

func TestAMissingOrMismatchedLibraryNamesCauseAndCure(t *testing.T) {
	oppRun, dir := opp(t, "opp_run"), t.TempDir()
	write(t, dir+"/old.c", "unsigned fncc_abi_version(void) { return 99; }\n")
	run(t, dir, "cc", "-shared", "-fPIC", "old.c", "-o", "old.so")
	for library, cause := range map[string]string{"gone.so": "Cannot load the Go library", "old.so": "has ABI version 99, but the plugin needs version 1"} {
		output := fails(t, root, oppRun, "-f", "ini/hops.ini", "--fncc-library="+dir+"/"+library, "--result-dir="+dir)
		assert.Contains(t, output, cause)
		assert.Contains(t, output, "make plugin")
	}
}

func TestMakePluginSaysWhatIsMissing(t *testing.T) {
	c := command(root, tool(t, "make"), "plugin")
	c.Env = append(c.Env, "OMNETPP_ROOT=/nonexistent", "INET_ROOT=/nonexistent")
	output, err := c.CombinedOutput()
	assert.Error(t, err)
	assert.Regexp(t, `(?s)OMNeT\+\+ 6.1, 6.2 or 6.4 is missing.*Install guide.*INET 4.5, 4.6 or 4.7 is missing.*Install guide`, string(output))
}
