package tests

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestBalancersAndRecoveriesGiveTheEnginesNumbers(t *testing.T) {
	oppRun := opp(t, "opp_run")
	for i, parts := range []string{
		"nscc auto selective", "nscc reps selective", "nscc bitmap irn", "swift oblivious selective", "dcqcn spray irn", "timely adaptive selective",
		"dcqcnVendor drill goBackN", "hpcc letflow irn", "fncc conga irn", "fncc conweave selective", "nscc conweave selective", "bfc conweave goBackN",
	} {
		t.Run(parts, func(t *testing.T) {
			t.Parallel()
			p, lines := strings.Fields(parts), ""
			if i%3 != 1 {
				lines = randomlyAccelerated(rand.New(rand.NewPCG(uint64(i), 15)))
			}
			if p[0] != "bfc" {
				lines += fmt.Sprintf("**.queueLimit = 25kB\n**.trimming = %t\n", p[2] != "irn")
			}
			ini := ownIni(t, smallFatTree+lines+fmt.Sprintf("**.scheme = %q\n**.balancer = %q\n**.recovery = %q\n", p[0], p[1], p[2])+`
**.poisson.duration = 100us
**.incast.bytes = 60kB
**.flowletGap = 1us
**.conweave.replySlack = 1us
**.reps.paths = 16
*.edge[1].eth[*].lossRate = 0.002
*.core[1].eth[1].derate = 0.25
*.core[0].eth[0].outages = "40us..90us"
sim-time-limit = ${limit=50us,10s}
`)
			engine := experiment(t, sim, ini)
			requireSame(t, engine, experiment(t, oppRun, ini))
			whole := outcomes(t, engine)["General-limit=10s-#0"]
			assert.Equal(t, "0", whole["FatTree.controller flowsUnfinished"])
			assert.NotEqual(t, "0", whole["FatTree.controller packetsOutOfOrder"])
		})
	}
}

func TestTriggersCrossBetweenAcceleratedHostsAndOthers(t *testing.T) {
	oppRun, matrix := opp(t, "opp_run"), filepath.Join(t.TempDir(), "ring.cm")
	text := "Nodes 16\nConnections 48\nTriggers 48\n"
	for i := range 48 {
		start := map[bool]string{true: "start 0", false: fmt.Sprint("trigger ", i)}[i%12 == 0]
		text += fmt.Sprintf("%d->%d %s size 20000 %s_done_trigger %d\ntrigger id %[5]d oneshot\n", 5*i%16, (5*i+3)%16, start, []string{"send", "recv"}[i%2], i+1)
	}
	write(t, matrix, text)
	for _, lines := range []string{"", "**.accelerated = true\n**.threads = 2\n", "*.host[*].accelerated = true\n", randomlyAccelerated(rand.New(rand.NewPCG(1, 15)))} {
		ini := ownIni(t, fmt.Sprintf("network = fncc.networks.FatTree\n*.k = 4\n**.flows.file = %q\n", matrix)+lines)
		plugin := experiment(t, oppRun, ini)
		requireSame(t, experiment(t, sim, ini), plugin)
		assert.Equal(t, "48", only(t, plugin, " flowsCompleted"))
	}
}

func TestCapturesShowTrimsAndWords(t *testing.T) {
	capture := func(t *testing.T, program string) string {
		path := filepath.Join(t.TempDir(), "port.pcap")
		experiment(t, program, ownIni(t, fmt.Sprintf("network = fncc.networks.LeafSpine\n*.numSpines = 1\n**.scheme = \"nscc\"\n**.balancer = \"conweave\"\n**.queueLimit = 9kB\n"+
			"**.flows.list = \"0 4 90kB 0s; 1 5 90kB 0s\"\n*.leaf[0].eth[4].captureFile = %q\n", path)))
		return path
	}
	onBothBackEnds(t, func(t *testing.T, program string) {
		path := capture(t, program)
		assert.Empty(t, fields(t, path, "_ws.malformed || _ws.expert.severity >= error || eth.fcs.status != 1", "frame.number"))
		for _, filter := range []string{
			"ip.dsfield.dscp == 58 && frame.len == 70", "fncc.word && frame.len == 1518", "fncc.word && infiniband.bth.opcode == 17", "infiniband.bth.opcode == 0xC2",
		} {
			assert.NotEmpty(t, fields(t, path, filter, "frame.number"), filter)
		}
		if program != sim {
			assert.ElementsMatch(t, rawFrames(t, capture(t, sim)), rawFrames(t, path))
		}
	})
}
