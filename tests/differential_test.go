package tests

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/analysis/results"
)

var (
	cases     = flag.Int("cases", 36, "random projects in the differential test")
	firstCase = flag.Int("first-case", 0, "the seed of the first one")
)

// author writes a small project at random, in the ways that people do, with now and then a slip.
type author struct{ *rand.Rand }

// any picks a text. One that starts with ! is a slip, or a habit that only one host accepts, and is rare.
func (a author) any(texts ...string) string {
	for {
		if text, rare := strings.CutPrefix(texts[a.IntN(len(texts))], "!"); !rare || a.IntN(40) == 0 {
			return text
		}
	}
}

func (a author) some(separator string, texts ...string) (all string) {
	for _, i := range a.Perm(len(texts)) {
		if text := a.any(texts[i], ""); text != "" && a.IntN(3) > 0 {
			all += text + separator
		}
	}
	return all
}

func (a author) maybeDefault(value string) string { return a.any(value, "default("+value+")") }

func (a author) channel() string {
	rate := a.any("50Gbps", "parent.rate", "parent.rate / 2", "2 * 20000Mbps", "parent.fast ? 100Gbps : 25Gbps", "max(parent.rate, 30Gbps)", "!rate", "!5us")
	delay := a.any("1us", "0.5us + 200ns", "parent.count * 100ns", "(1 + i % 2) * 1us", "!this.datarate", "!lag")
	block := "{ datarate = " + a.maybeDefault(rate) + "; delay = " + a.maybeDefault(delay) + "; }"
	return a.any(block, block, "Open", "Open "+block, "Open { delay = "+delay+"; }", "Fixed", "ned.DatarateChannel "+block, fmt.Sprint("cable", a.IntN(30), ": Open"), "Eth100G", "Eth40G { length = 30m; }",
		"!Fixed "+block, "!{ delay = 1us; }", "!{ datarate = 10Gbps; ber = 0.1; }")
}

func (a author) link(from, to string) string {
	channel := a.channel()
	both := func(gate, half string) string { return strings.Replace(gate, "ethg", "ethg$"+half, 1) }
	if strings.Contains(from, "ethg++") && strings.Contains(to, "ethg++") && a.IntN(5) == 0 {
		return both(from, "o") + " --> " + channel + " --> " + both(to, "i") + "; " + both(from, "i") + " <-- " + channel + " <-- " + both(to, "o") + ";"
	}
	return a.any(from+" <--> "+channel+" <--> "+to, to+" <--> "+channel+" <--> "+from) + ";"
}

func (a author) hosts(size string) string {
	return "host[" + size + "]: RdmaHost { " + a.some(" ",
		"eth[*].overrideDelay = "+a.maybeDefault(a.any("(1 + index) * 300ns", "parent.count * 1us", "this.numApps * 1s + 2us", "!parent.index * 1us"))+";",
		"eth[0].sampled = "+a.any("index == 1", "parent.fast", "true")+";", "!eth[*].lossRat = 0.1;") + "}"
}

func (a author) aSwitch(name string) string {
	return name + ": " + a.any("RdmaSwitch", "Tuned") + " { bufferSize = " + a.maybeDefault(a.any("8MB", "parent.bufferSize / 2", "parent.count * 4MiB")) + "; " + a.some(" ",
		"pfcThreshold = "+a.maybeDefault(a.any("bufferSize / 400", "this.bufferSize / 300", "parent.bufferSize / 1000", "15kB", "!count * 9kB"))+";",
		"pauseQuanta = "+a.maybeDefault(a.any("int(7001 / 2)", "2000 + 7 % 4", "2 ^ 11", "1 << 12", "!2500.5", "parent.fast && !false ? 900 : 800"))+";",
		`@display("p=10,10");`) + "}"
}

func (a author) ned() string {
	parameters := "parameters: int count = " + a.maybeDefault("3") + "; bool fast = default(" + a.any("true", "false", "count > 2") + "); double rate @unit(bps) = " +
		a.maybeDefault("80Gbps") + "; double bufferSize @unit(B) = default(20MB);\n"
	text := a.any(plainImports, "import fncc.*;\n", "import **.Rdma*;\nimport fncc.FabricController;\n", "!import fncc.RdmaHost;\n") + a.any("import inet.node.ethernet.Eth*G;\n", "!import inet.node.ethernet.Eth*0G;\n") +
		"channel Open extends ned.DatarateChannel { datarate = default(100Gbps); delay = default(700ns); }\n" +
		"channel Fixed extends Open { datarate = 25Gbps; delay = 1200ns; }\n" +
		"module Tuned extends RdmaSwitch { parameters: int spare = default(1); resumeOffset = " + a.maybeDefault("spare * 2kB") + "; }\n" +
		"module Rack {\n" + parameters + "gates: inout up; inout more[];\nsubmodules: " + a.hosts("2") + "\n" + a.aSwitch("tor") + "\nconnections allowunconnected:\n" +
		"for i = 0..sizeof(host) - 1 { " + a.link("host[i].ethg++", "tor.ethg++") + " }\n" +
		"tor.ethg++ <--> " + a.any("", "", "{ delay = 300ns; } <--> ", "!Open <--> ") + "up;\n}\n"
	text += a.any("network Lab {\n"+parameters, "module Lab {\n"+parameters+"@isNetwork;\n") + `string mode @enum("a","b") = default("a");` + "\n" + a.some("\n",
		"**.ackEvery = "+a.maybeDefault(a.any("2", "count", `mode == "a" ? 1 : 3`))+";",
		"*.ecn = "+a.maybeDefault("fast")+";",
		"controller.incast.bytes = "+a.maybeDefault(a.any("count * 10kB", "bufferSize / 1000"))+";",
		`controller.tracedFlows = `+a.any("string(count - 3 + 1)", `"0"`, "!string(1.0 * 1)")+";",
		"!controller.poisson.laod = 0.1;")
	submodules := []string{"controller: FabricController;", a.hosts("count"), a.aSwitch("hub"), "extra: RdmaSwitch if " + a.any("fast", "false", "count > 3") + ";"}
	connections := "for i = 0..count - 1 { " + a.link("host[i].ethg++", "hub.ethg++") + " }\n" +
		"for i = 0..0, if exists(extra) { " + a.link("extra.ethg++", "hub.ethg++") + " }\n"
	if a.IntN(2) == 0 {
		submodules = append(submodules, "rack["+a.any("1", "2", "count - 2")+"]: Rack { "+a.some(" ", "rate = parent.rate / (1 + index);", "fast = default(index == 0);", "tor.ecn = false;")+"}")
		connections += "for i = 0..sizeof(rack) - 1 { " + a.link("rack[i].up", "hub.ethg++") + " }\n"
	}
	a.Shuffle(len(submodules), func(i, j int) { submodules[i], submodules[j] = submodules[j], submodules[i] })
	return text + "submodules:\n" + strings.Join(submodules, "\n") + "\nconnections:\n" + connections + "}\n"
}

func (a author) ini() string {
	return a.some("\n",
		"*.count = "+a.any("4", "${n=3..4}", "2 + 2", "!3.5", "default"),
		a.any("*.rate", "**.rate", "Lab.rate")+" = "+a.any("40Gbps", "${r=25,50}Gbps", "1e11bps", "!40"),
		"*.mode = "+a.any(`"b"`, `!"B"`, `"" + "a"`),
		a.any("**.pfcThreshold", "*.hub.pfcThreshold", "*.h?b.pfcThreshold")+" = "+a.any("12kB", "${t=10kB,30kB,}", "this.bufferSize / 500", "parent.count * 5kB", "!${t_x=9kB}", "10KiB"),
		a.any("**.datarate", "**.channel.datarate", "**.ethg$o[*].*.datarate")+" = "+a.any("10Gbps", "200Gbps"),
		"**.delay = "+a.any("2us", "1.5e-6s", "!2"),
		a.any("*.host[1..2]", "**.host[0]", "*.host[*]")+".eth[*].overrideRate = "+a.any("20Gbps", "(10 + parent.index) * 1Gbps"),
		"**.scheme = "+a.any(`"hpcc"`, `${cc="dcqcn","fncc"}`, `"no" + "ne"`, `!hpcc`),
		"**.accelerated = "+a.any("true", "parent.fast"),
		"*.hub.eth[0].lossRate = 0.01\n**.retransmitTimeout = 100us",
		a.any("repeat = 2", "seed-set = 5", "repeat = 2\nseed-set = ${repetition} + 3"),
		"sim-time-limit = "+a.any("20us", "3 * 10us", "1s"),
		"warmup-period = "+a.any("1us", "2 * 1us"),
		"!**.pfcTreshold = 9kB",
	) + "**.flows.list = \"0 2 60kB 0s; 1 2 60kB 2us\"\n**.incast.start = 3us\n"
}

var tellsOfADifference = regexp.MustCompile(`warning: .*(opp_run|OMNeT\+\+)`)

func TestRandomProjectsMeanTheSameOnBothBackEnds(t *testing.T) {
	oppRun := opp(t, "opp_run")
	var same, refused, warned atomic.Int32
	t.Run("case", func(t *testing.T) {
		for seed := *firstCase; seed < *firstCase+*cases; seed++ {
			t.Run(strconv.Itoa(seed), func(t *testing.T) {
				t.Parallel()
				a := author{rand.New(rand.NewPCG(uint64(seed), 13))}
				ned, ini := a.ned(), a.ini()
				dir := writeProject(t, ned, ini)
				ours, weRan := runProject(dir, sim, "engine")
				if weRan && tellsOfADifference.MatchString(ours) {
					warned.Add(1)
					return
				}
				theirs, theyRan := runProject(dir, oppRun, "plugin")
				t.Logf("%s\n%s\nfncc-sim: %s\nopp_run: %s", ned, ini, ours, theirs[max(0, len(theirs)-700):])
				require.Equal(t, weRan, theyRan, "only one host refuses")
				if !weRan {
					refused.Add(1)
					return
				}
				requireSame(t, dir+"/engine", dir+"/plugin")
				requireSameParameters(t, dir+"/engine", dir+"/plugin")
				same.Add(1)
			})
		}
	})
	t.Logf("%d alike, %d refused by both, %d with the engine's warning", same.Load(), refused.Load(), warned.Load())
	assert.Greater(t, int(same.Load()), *cases/3, "too few projects run for the test to show much")
}

// requireSameParameters compares the digest of all that the kernels read, and each number that both back ends record.
func requireSameParameters(t *testing.T, engine, plugin string) {
	files, _ := filepath.Glob(engine + "/*.sca")
	for _, file := range files {
		ours, theirs := parametersOf(t, file), parametersOf(t, filepath.Join(plugin, filepath.Base(file)))
		require.NotEmpty(t, ours["digest"])
		for name, value := range ours {
			a, errA := strconv.ParseFloat(value, 64)
			b, errB := strconv.ParseFloat(theirs[name], 64)
			if name == "digest" {
				assert.Equal(t, value, theirs[name])
			} else if errA == nil && errB == nil {
				assert.InDelta(t, a, b, 1e-5*math.Abs(a), name) // OMNeT++ writes six digits
			}
		}
	}
}

func parametersOf(t *testing.T, file string) map[string]string {
	values := map[string]string{}
	require.NoError(t, results.ReadFile(file, results.Handler{
		Parameter: func(p *results.Parameter) { values[fmt.Sprint(p.Module, ".", p.Name)] = p.Value },
		Scalar: func(s *results.Scalar) {
			if s.Name == "runComplete" {
				values["digest"] = s.Attributes["parameters"]
			}
		},
	}))
	return values
}
