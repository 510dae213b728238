package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const routersNED = `import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.ethernet.Eth100G;
import inet.node.inet.Router;
import inet.node.inet.StandardHost;

network Routers
{
    submodules:
        configurator: Ipv4NetworkConfigurator;
        source: StandardHost;
        sink: StandardHost;
        router[5]: Router;
    connections:
        source.ethg++ <--> Eth100G <--> router[0].ethg++;
        for i = 0..3 {
            router[i].ethg++ <--> Eth100G <--> router[i + 1].ethg++;
        }
        router[4].ethg++ <--> Eth100G <--> sink.ethg++;
}
`

const routersIni = `[General]
network = Routers
user-interface = Cmdenv
**.vector-recording = false
**.arp.typename = "GlobalArp"
*.s*.numApps = 1
*.source.app[0].typename = "UdpBasicApp"
*.source.app[0].destAddresses = "sink"
*.source.app[0].destPort = 1000
*.source.app[0].messageLength = 1400B
*.source.app[0].sendInterval = 250ns
*.source.app[0].startTime = 0s
*.source.app[0].stopTime = 25ms
*.sink.app[0].typename = "UdpSink"
*.sink.app[0].localPort = 1000
**.sink.app[0].packetReceived:count.scalar-recording = true
**.scalar-recording = false
**.param-recording = false
`

func comparePlugin() {
	heading("Under opp_run")
	dir, inet := filepath.Join(*workDir, "routers"), filepath.Join(root, "lib", "inet")
	write(filepath.Join(dir, "Routers.ned"), routersNED)
	write(filepath.Join(dir, "omnetpp.ini"), routersIni)
	stock := func() measurement {
		m := measure(dir, *oppRun, "-l", filepath.Join(inet, "INET"), "-n", ".;"+inet)
		m.hops = 6 * scalar(filepath.Join(dir, "results"), "packetReceived:count")
		return m
	}
	args := experiment("fattree", "-r", `$cc=="fncc" && $workload=="hadoop"`)
	m := takeTurns(stock, func() measurement { return measureRun(*workDir, *oppRun, args...) })
	row("stock INET, UDP through five Routers", m[0], "")
	row("plugin, FNCC on the k=8 fat-tree", m[1], "%s times stock INET", speedRatio(m[1], m[0]))

	perf, err := exec.LookPath("perf")
	if err != nil {
		fmt.Println("  perf is not installed, so the share of Go is not measured")
		return
	}
	measureRun(*workDir, perf, append([]string{"record", "-q", "-F", "499", "-o", "perf.data", *oppRun}, args...)...)
	report := measure(*workDir, perf, "report", "-q", "-i", "perf.data", "--sort", "dso", "--stdio").output
	if match := regexp.MustCompile(`([\d.]+)%\s+libfncc\.so`).FindSubmatch(report); match != nil {
		fmt.Printf("  %s%% of perf's samples are in libfncc.so: Go and the crossing\n", match[1])
	} else {
		check(fmt.Errorf("perf saw no libfncc.so:\n%s", report))
	}
}

// writeLargeVectorFile writes 1 GB: 20 vectors in blocks, as OMNeT++ does.
func writeLargeVectorFile(path string) {
	write(path, "")
	file := must(os.Create(path))
	out := bufio.NewWriter(file)
	size := must(out.WriteString("version 3\nrun Large-0\nattr configname Large\n\n"))
	for id := range 20 {
		size += must(fmt.Fprintf(out, "vector %d Net.node[%d] delay:vector ETV\n", id, id))
	}
	var line []byte
	for event := int64(1); size < 1e9; event++ {
		line = strconv.AppendInt(append(strconv.AppendInt(line[:0], event/1000%20, 10), '\t'), event, 10)
		line = strconv.AppendFloat(append(line, '\t'), float64(event)*1.234567e-6, 'f', 12, 64)
		line = strconv.AppendFloat(append(line, '\t'), float64(event%9973)/7, 'g', 14, 64)
		size += must(out.Write(append(line, '\n')))
	}
	check(out.Flush())
	check(file.Close())
}

func compareReader() {
	path := filepath.Join(*workDir, "large", "large.vec")
	check(os.RemoveAll(filepath.Dir(path)))
	writeLargeVectorFile(path)
	fmt.Printf("\n%-44s %9s %9s\n", "Reading a 1 GB vector file without an index", "seconds", "MB")
	m := takeTurns(
		func() measurement {
			return measure(*workDir, filepath.Join(root, "bin", "fncc-analyze"), "summary", "--json", path)
		},
		func() measurement {
			// opp_scavetool leaves an index, which would spare both programs the reading.
			defer func() { check(os.RemoveAll(strings.TrimSuffix(path, ".vec") + ".vci")) }()
			return measure(*workDir, *scavetool, "query", path)
		})
	fmt.Printf("  %-42s %9.2f %9.1f\n", "fncc-analyze summary", m[0].median().seconds, m[0].median().megabytes)
	fmt.Printf("  %-42s %9.2f %9.1f  ours: %s times the speed\n", "opp_scavetool query", m[1].median().seconds, m[1].median().megabytes, timeRatio(m[1], m[0]))
	check(os.RemoveAll(filepath.Dir(path)))
}
