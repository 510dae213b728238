package tests

import (
	"cmp"
	"html"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// project is a user's folder. Its parts replace those of a plain star of four hosts.
type project struct {
	top, kind, parameters, submodules, connections, ini string
}

const (
	plainImports = "import fncc.FabricController;\nimport fncc.RdmaHost;\nimport fncc.RdmaSwitch;\n"
	plainCable   = "{ datarate = 40Gbps; delay = 2us; }"
	controller   = "controller: FabricController; "
)

func starOf(channel string) string {
	return "for i = 0..3 { node[i].ethg++ <--> " + channel + " <--> hub.ethg++; }"
}

// write puts the network's parameters on line 6, its submodules on line 7 and its connections on line 8.
// The ini file's own lines start on line 2.
func (p project) write(t *testing.T) string {
	top := plainImports + p.top
	if strings.Contains(p.top, "RdmaSwitch;") || strings.Contains(p.top, "**") {
		top = "\n\n\n" + p.top
	}
	return writeProject(t, top+"\n"+cmp.Or(p.kind, "network")+" Lab {\nparameters: "+p.parameters+
		"\nsubmodules: "+cmp.Or(p.submodules, controller+"node[4]: RdmaHost; hub: RdmaSwitch;")+
		"\nconnections: "+cmp.Or(p.connections, starOf(plainCable))+"\n}\n",
		p.ini+"\n**.scheme = \"none\"\n**.flows.list = \"0 3 200kB 0s; 1 3 200kB 0s; 2 0 30kB 3us\"\n")
}

func writeProject(t *testing.T, ned, ini string) string {
	dir := t.TempDir()
	write(t, dir+"/Lab.ned", ned)
	write(t, dir+"/omnetpp.ini", "[General]\n"+ini+"network = Lab\n**.vector-record-empty = false\n**.packetDrop*.statistic-recording = false\n")
	return dir
}

// runProject returns what a host printed, and whether it succeeded. The engine is given no NED folder of INET.
func runProject(dir, program, results string) (output string, ok bool) {
	args := []string{"--result-dir=" + results}
	if program != sim {
		args = append(args, "-u", "Cmdenv", "-l", root+"/lib/inet-fncc", "-n", ".;"+root+"/ned;"+root+"/lib/inet")
	}
	text, err := command(dir, program, args...).CombinedOutput()
	return string(text), err == nil
}

func completionTimes(t *testing.T, dir string) (times []string) {
	files, _ := filepath.Glob(dir + "/results/*.sca")
	all := outcomes(t, dir+"/results")
	for _, file := range files {
		times = append(times, all[strings.TrimSuffix(filepath.Base(file), ".sca")]["Lab.controller flowFct:vector"])
		require.NotEmpty(t, times[len(times)-1])
	}
	return times
}

func mustRunProject(t *testing.T, p project, program string) (dir, output string) {
	dir = p.write(t)
	output, ok := runProject(dir, program, "results")
	require.True(t, ok, output)
	return dir, output
}

func TestTheNEDAndIniThatPeopleWrite(t *testing.T) {
	nodes := func(host, hub string) string { return controller + "node[4]: RdmaHost" + host + " hub: " + hub }
	for name, twins := range map[string][2]project{
		"compound modules, channels in series": {{
			top:         "module Shelf { gates: inout up[2]; submodules: box[2]: RdmaHost; connections: for i = 0..1 { box[i].ethg++ <--> { delay = 0.5us; } <--> up[i]; } }",
			submodules:  controller + "shelf[2]: Shelf; hub: RdmaSwitch;",
			connections: "for i = 0..3 { shelf[int(i / 2)].up[i % 2] <--> { datarate = 40Gbps; delay = 1.5us; } <--> hub.ethg++; }",
		}},
		"wildcard imports": {{top: "import **.Fabric*; import f*.Rdma*;"}},
		"@isNetwork":       {{kind: "module", parameters: "@isNetwork;"}},
		"exists": {{
			submodules:  nodes(";", "RdmaSwitch; extra: RdmaSwitch if false;"),
			connections: starOf(plainCable) + " extra.ethg++ <--> " + plainCable + " <--> hub.ethg++ if exists(extra);",
		}},
		"gate sizes": {{
			top: "module Hub extends RdmaSwitch { parameters: int radix = default(4); }", submodules: nodes(";", "Hub { gates: ethg[radix]; }"),
			connections: "for i = 0..sizeof(hub.ethg) - 1 { node[i].ethg++ <--> " + plainCable + " <--> hub.ethg[i]; }",
		}},
		"one-way connections": {{connections: "for i = 0..3 { node[i].ethg$o++ --> " + plainCable + " --> hub.ethg$i++; hub.ethg$o++ --> " + plainCable + " --> node[i].ethg$i++; }"}},
		"INET's cables":       {{top: "import inet.node.ethernet.Eth40G;", connections: starOf("Eth40G { length = 400m; }")}},
		"INET's parameters":   {{ini: `*.hub.canvasImage = "device/switch"`}},
		"a pattern's scope":   {{submodules: nodes(" { eth[*].overrideRate = index == 3 ? 10Gbps : 40Gbps; }", "RdmaSwitch;")}, {ini: "*.node[3].eth[0].overrideRate = 10Gbps"}},
		"a submodule's scope": {
			{parameters: "double bufferSize @unit(B) = 90MB;", submodules: nodes(";", "RdmaSwitch { bufferSize = parent.bufferSize / 30; pfcThreshold = bufferSize / 100; }")},
			{ini: "**.pfcThreshold = 30kB"},
		},
		"an expression as the time limit": {{ini: "sim-time-limit = 4 * 15us"}, {ini: "sim-time-limit = 60us"}},
		"an empty item":                   {{ini: "**.pfcThreshold = ${t=20kB,, 40kB,}"}, {ini: "**.pfcThreshold = ${t=20kB, 40kB}"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plain, _ := mustRunProject(t, twins[1], sim)
			onBothBackEnds(t, func(t *testing.T, program string) {
				dir, output := mustRunProject(t, twins[0], program)
				assert.NotRegexp(t, `warning: .*\.(ned|ini):`, output)
				assert.Equal(t, completionTimes(t, plain), completionTimes(t, dir))
				assert.Equal(t, "1", outcomes(t, dir+"/results")[firstRun(t, dir)]["Lab.controller runComplete"])
			})
		})
	}
}

func firstRun(t *testing.T, dir string) string {
	files, _ := filepath.Glob(dir + "/results/*.sca")
	require.NotEmpty(t, files)
	return strings.TrimSuffix(filepath.Base(files[0]), ".sca")
}

func TestSlipsAreRefusedOnBothBackEnds(t *testing.T) {
	for name, c := range map[string]struct {
		project
		causes []string
	}{
		"a typo in a pattern": {
			project{submodules: "controller: FabricController { incast.btyes = 1kB; } node[4]: RdmaHost; hub: RdmaSwitch;"},
			[]string{"Lab.ned:7", `did you mean "bytes"?`},
		},
		"a value outside @enum": {project{parameters: `string mode @enum("lean","rich") = default("lean");`, ini: `*.mode = "Rich"`}, []string{"lean", "rich"}},
		"a fixed parameter": {
			project{top: "channel Wire extends ned.DatarateChannel " + plainCable, connections: starOf("Wire { delay = 9us; }")},
			[]string{"Lab.ned:8"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			onBothBackEnds(t, func(t *testing.T, program string) {
				output, ok := runProject(c.write(t), program, "results")
				assert.False(t, ok)
				for _, cause := range c.causes {
					assert.Contains(t, output, cause)
				}
			})
		})
	}
}

func TestWhatHasNoEffectGetsAWarningOnBothBackEnds(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		for line, want := range map[string]string{
			"seed-0-mt = 7":                         `warning: .*omnetpp.ini:2: .*seed-0-mt.*seed-set`,
			"**.channel.datarate = 100Gbps":         `warning: .*omnetpp.ini:2: \*\*.channel.datarate has no effect, since .*Lab.ned:8 fixes the value.*overrideRate`,
			"**.payload = 800B\n*.*.payload = 900B": `warning: .*omnetpp.ini:3: \*.\*.payload has no effect, since the first key .*omnetpp.ini:2`,
			"**.hpcc.eta = 0.9":                     `warning: .*omnetpp.ini:2: \*\*.hpcc.eta has no effect, since the run does not use hpcc`,
			"**.job.steps = 3":                      `warning: .*omnetpp.ini:2: steps has no effect while job is off`,
		} {
			dir, output := mustRunProject(t, project{ini: line}, program)
			assert.Regexp(t, want, output)
			run(t, dir, analyze, ".", "-o", "report")
			assert.Regexp(t, strings.TrimPrefix(want, "warning: "), html.UnescapeString(read(t, dir+"/report/index.html")))
		}
		_, output := mustRunProject(t, project{ini: "cmdenv-config-name = A\n**.eta = 0.8\n**.hpcc.minRate = 1Gbps\n[A]\n**.eta = 0.9\n**.controller.scheme = ${cc=\"fncc\"}"}, program)
		assert.NotRegexp(t, "(eta|minRate) has no effect", output, "a config replaces a key on purpose, and a sweep may use other schemes")
	})
}

// These ran in a release of the engine as their authors meant, so they still do.
func TestWhatOnlyTheEngineReadsGetsAWarning(t *testing.T) {
	for name, c := range map[string]struct {
		odd, plain project
		warning    string
	}{
		"a delay-only channel": {project{connections: starOf("{ delay = 2us; }"), ini: "**.datarate = 40Gbps"}, project{}, `Lab.ned:8: .*opp_run.*DatarateChannel`},
		"an outer name": {
			project{parameters: "double speed @unit(bps) = 40Gbps;", connections: starOf("{ datarate = speed; delay = 2us; }")}, project{}, `Lab.ned:8: .*parent\.speed`,
		},
		"string()": {
			project{parameters: `double size @unit(B) = 1.234567MB; controller.flows.list = "0 1 " + string(size) + " 0s";`},
			project{ini: `**.flows.list = "0 1 1234567B 0s"`}, `Lab.ned:6: .*string\(`,
		},
		"a wrong default that is replaced": {
			project{connections: starOf("{ datarate = default(5us); delay = 2us; }"), ini: "**.datarate = 40Gbps"}, project{}, `Lab.ned:8: opp_run refuses this default`,
		},
		"an underscore": {project{ini: "**.pfcThreshold = ${a_b=20kB, 40kB}"}, project{ini: "**.pfcThreshold = ${ab=20kB, 40kB}"}, `omnetpp.ini:2: .*OMNeT\+\+ 6.1`},
	} {
		t.Run(name, func(t *testing.T) {
			plain, _ := mustRunProject(t, c.plain, sim)
			dir, output := mustRunProject(t, c.odd, sim)
			assert.Regexp(t, "warning: .*"+c.warning, output)
			assert.Equal(t, completionTimes(t, plain), completionTimes(t, dir))
			oppRun, odd := opp(t, "opp_run"), c.odd.write(t)
			if name == "an underscore" && !strings.Contains(run(t, root, oppRun, "-v"), "Version: 6.1") {
				return // later releases read it
			}
			if _, ok := runProject(odd, oppRun, "results"); ok {
				assert.NotEqual(t, completionTimes(t, plain), completionTimes(t, odd), "the warning is not needed")
			}
		})
	}
}

func TestOptionsAndCaptureNamesAreExpressions(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		dir, _ := mustRunProject(t, project{ini: `**.scheme = ${cc="fncc","swift"}
experiment-label = "trial-" + ${cc}
output-scalar-file = "out/" + ${cc} + ".sca"
*.hub.eth[1].captureFile = "port-" + ${cc} + ".pcap"`}, program)
		for _, scheme := range []string{"fncc", "swift"} {
			assert.Contains(t, read(t, dir+"/out/"+scheme+".sca"), "attr experiment trial-"+scheme+"\n")
			assert.FileExists(t, dir+"/port-"+scheme+".pcap")
		}
	})
}

func TestSetenvLetsOppRunFindTheModels(t *testing.T) {
	oppRun, dir := opp(t, "opp_run"), project{}.write(t)
	run(t, dir, tool(t, "bash"), "-c", `. "$0/setenv" -q && . "$0/setenv" -q && "$1" -u Cmdenv -l inet-fncc`, root, oppRun)
	assert.Equal(t, "3", only(t, dir+"/results", " flowsCompleted"))
}

func TestCharttoolDrawsTheAnalysisFile(t *testing.T) {
	charttool, dir := opp(t, "opp_charttool"), t.TempDir()
	python := ""
	for _, candidate := range []string{"python3", "/usr/bin/python3"} {
		c := command(dir, candidate, "-c", "import matplotlib, pandas, scipy, omnetpp.scave.scave_bindings")
		if c.Env = append(c.Env, "PYTHONPATH="+omnetpp+"/python"); c.Run() == nil {
			python = candidate
		}
	}
	if python == "" {
		t.Skip("opp_charttool needs OMNeT++'s Python bindings, matplotlib, pandas and scipy")
	}
	for _, name := range []string{"/fncc.anf", "/.project"} {
		write(t, dir+name, read(t, root+name))
	}
	run(t, root, sim, "-f", "ini/dumbbell.ini", "-r", "$gbps==100", "--result-dir", dir+"/results")
	run(t, root, sim, "-f", "ini/fattree.ini", "--**.poisson.duration=100us", "--result-dir", dir+"/results")
	runWith(t, []string{"PYTHONPATH=" + omnetpp + "/python", "MPLBACKEND=agg"}, dir, python, charttool, "imageexport", "-f", "png", "fncc.anf")
	images, _ := filepath.Glob(dir + "/*.png")
	require.Len(t, images, 4)
	for _, image := range images {
		info, err := os.Stat(image)
		require.NoError(t, err)
		assert.Greater(t, info.Size(), int64(15_000), "empty axes take less")
	}
}
