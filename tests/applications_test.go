package tests

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const exampleApps = `network = fncc.networks.Star
*.linkDelay = 1.5us
*.host[0..1].numApps = 1
*.host[0].app[0].typename = "RpcClientApp"
*.host[0].app[0].server = "host[1]"
*.host[0].app[0].rounds = 10
*.host[1].app[0].typename = "RpcServerApp"
*.host[1].app[0].serviceTime = 2us
*.host[0..1].accelerated = false
**.accelerated = true
`

func TestTheExampleApplicationsAgreeWithTheSource(t *testing.T) {
	for _, name := range []string{"RpcClientApp.cc", "RpcServerApp.cc"} {
		assert.Less(t, strings.Count(read(t, root+"/inet-fncc/src/fncc/"+name), "\n"), 100)
	}
	mean := func(dir, name string) float64 {
		value, err := strconv.ParseFloat(only(t, dir, name), 64)
		require.NoError(t, err)
		return 1e6 * value
	}
	source := ownIni(t, "network = fncc.networks.Star\n*.linkDelay = 1.5us\n**.rpc.clients = \"0\"\n**.rpc.servers = \"1\"\n**.rpc.rounds = 10\n**.rpc.serviceTime = 2us\n")
	oppRun, apps := opp(t, "opp_run"), ownIni(t, exampleApps)
	for _, delay := range []string{"--**.hostDelay=0s", "--*.host[1].hostDelay=9us"} { // the second hears of a request after its ACK is back
		assert.InDelta(t, mean(experiment(t, oppRun, source, delay), " rpcMeanTime"), mean(experiment(t, oppRun, apps, delay), " rpcTime:mean"), 1e-6)
	}
	assert.InDelta(t, 6.05+2, mean(experiment(t, oppRun, apps, "--**.app[0].rounds=1"), " rpcTime:mean"), 0.005)
	assert.NotContains(t, run(t, root, oppRun, "-f", apps, "--sim-time-limit=9us", "--result-dir="+t.TempDir()), "undisposed")
	experiment(t, oppRun, apps, "--**.trafficClass=5", `--**.applicationPriorities="5"`)
}

func TestAnApplicationHearsWhyItsMessageFails(t *testing.T) {
	oppRun, apps := opp(t, "opp_run"), ownIni(t, exampleApps)
	for option, want := range map[string]string{
		`--**.server="host[99]"`:               "is not the path of an RdmaHost",
		`--**.server="a b["`:                   "is not the path of an RdmaHost",
		`--**.server="host[2]"`:                "no socket of host[2] listens on port 1",
		`--**.server="host[0]"`:                "cannot connect to itself",
		`--**.app[0].requestBytes=0B`:          "a message of 0 bytes",
		`--**.trafficClass=5`:                  "applicationPriorities",
		`--*.host[1].eth[0].outages="100ns.."`: "it has reached the retry limit",
	} {
		said := fails(t, root, oppRun, "-f", apps, option, "--result-dir="+t.TempDir())
		assert.Contains(t, said, "Call 1 has failed: ", option)
		assert.Contains(t, said, want)
	}
}

func TestCapturesShowTheVerbs(t *testing.T) {
	for operation, want := range map[string][]string{
		"send":  {"0\t", "1\t", "2\t", "4\t"},
		"write": {"6\t3000", "7\t", "8\t"},
		"read":  {"12\t3000", "13\t", "14\t", "15\t"},
	} {
		var frames [][]string
		onBothBackEnds(t, func(t *testing.T, program string) {
			path, response := filepath.Join(t.TempDir(), "port.pcap"), map[bool]int{true: 3000, false: 64}[operation == "read"]
			experiment(t, program, ownIni(t, fmt.Sprintf("network = fncc.networks.Star\n**.scheme = \"hpcc\"\n**.rpc.clients = \"0\"\n**.rpc.operation = %q\n"+
				"**.rpc.requestBytes = 3000B\n**.rpc.responseBytes = %dB\n*.host[0].eth[0].captureFile = %q\n", operation, response, path)))
			assert.Equal(t, want, fields(t, path, "infiniband.bth.opcode != 17", "infiniband.bth.opcode", "infiniband.reth.dmalen"))
			assert.Empty(t, fields(t, path, "_ws.malformed || eth.fcs.status == 0 || fncc.hops > 1", "frame.number"))
			frames = append(frames, rawFrames(t, path))
			assert.True(t, slices.Equal(frames[0], frames[len(frames)-1]), "both back ends write the same bytes")
		})
	}
}

func TestTheManualsOwnApplication(t *testing.T) {
	oppRun, dir, prefix := opp(t, "opp_run"), t.TempDir(), t.TempDir()
	for link, target := range map[string]string{
		"lib": "lib", "share/fncc/ned": "ned", "include/fncc/RdmaSocket.h": "inet-fncc/src/fncc/RdmaSocket.h", "include/fncc/RdmaMessage_m.h": "build/generated/fncc/RdmaMessage_m.h",
	} { // as make install places them
		require.NoError(t, os.MkdirAll(filepath.Dir(prefix+"/"+link), 0o755))
		require.NoError(t, os.Symlink(root+"/"+target, prefix+"/"+link))
	}
	files := snippets(t, "docs/applications.md")
	for _, name := range []string{"KeyValue.cc", "KeyValue.ned", "omnetpp.ini", "build.sh"} {
		write(t, dir+"/"+name, strings.ReplaceAll(files[name], "PREFIX", prefix))
	}
	runWith(t, []string{"PATH=" + filepath.Dir(oppRun) + ":" + os.Getenv("PATH")}, dir, "sh", "-e", "build.sh")
	run(t, dir, oppRun)
	assert.Contains(t, run(t, dir, analyze, "results"), "mean RPC")
	figures, _ := filepath.Glob(dir + "/results/report/*rpc-p99-us-against-throughput.png")
	assert.Len(t, figures, 1)
}
