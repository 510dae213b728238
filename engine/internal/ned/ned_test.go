package ned

import (
	"fmt"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

const header = "import fncc.*;\nimport fncc.networks.*;\n"

func build(source, settings string) (*Network, error) {
	files, err := ini.Load([]string{"t.ini"}, nil, func(string) (string, error) { return "network = Net\n" + settings, nil })
	if err != nil {
		return nil, err
	}
	config, err := files.Config(ini.General)
	if err != nil {
		return nil, err
	}
	r, err := config.Run(0)
	if err != nil {
		return nil, err
	}
	library, err := NewLibrary(Folder{Path: "n", Files: fstest.MapFS{"Net.ned": {Data: []byte(source)}}})
	if err != nil {
		return nil, err
	}
	return Build(library, r, schemes.Builtin())
}

const own = header + `simple Unused { parameters: volatile xml x; gates: input in; }
module Small extends RdmaSwitch { bufferSize = default(8MiB); }
network Net {
    parameters:
        int n = default(2);
        double rate @unit(bps) = 25Gbps * n;
        **.pfcThreshold = default(100kB);
        controller.scheme = "hpcc";
    types:
        channel Cable extends ned.DatarateChannel { datarate = default(10Gbps); delay = 1us; }
    submodules:
        controller: FabricController { @display("p=1,2"); }
        h[n + 1]: RdmaHost { hostId = 10 * index; }
        s: Small { parameters: eth[0].sampled = true; }
        spare: RdmaSwitch if n > 5;
    connections allowunconnected:
        for i = 0..sizeof(h) - 1, if i > 0 {
            h[i].ethg++ <--> Cable { datarate = parent.rate * i; } <--> s.ethg++;
        }
        h[0].ethg++ <--> Cable <--> s.ethg++ if true;
}`

func TestAUsersNetwork(t *testing.T) {
	network, err := build(own, "*.rate = 1bps\n**.scheme = \"none\"\n*.s.resumeOffset = 1kB\n**.resumeOffset = 2kB\n**.fncc.eta = 0.5")
	require.NoError(t, err)
	nodes := network.Setup.Nodes
	require.Len(t, nodes, 4)
	assert.Equal(t, "hpcc", network.Setup.Params[""]["scheme"].Text, "a value without default(...) is final")
	assert.EqualValues(t, 20, nodes[2].Params["hostId"].Number)
	for name, want := range map[string]float64{"bufferSize": 8 << 20, "pfcThreshold": 100e3, "resumeOffset": 1000} {
		assert.Equal(t, want, nodes[3].Params[name].Number, name)
	}
	var links []string
	for _, p := range nodes[3].Ports {
		links = append(links, fmt.Sprint(nodes[p.Peer].Name, " ", p.Rate, " ", p.Delay, " ", p.Params["sampled"].Number))
	}
	assert.Equal(t, []string{"h[1] 50Gbps 1us 1", "h[2] 100Gbps 1us 0", "h[0] 10Gbps 1us 0"}, links)
}

func TestShippedNetworks(t *testing.T) {
	for base, want := range map[string][2]int{
		"FatTree": {208, 384}, "Dumbbell": {7, 6}, "Star": {9, 8}, "LeafSpine": {24, 32}, "Jellyfish": {48, 72}, "Dragonfly": {60, 40 + 30 + 10},
	} {
		network, err := build(header+"network Net extends "+base+" {}", "")
		require.NoError(t, err, base)
		ports := 0
		for _, node := range network.Setup.Nodes {
			ports += len(node.Ports)
		}
		assert.Equal(t, want, [2]int{len(network.Setup.Nodes), ports / 2}, base)
	}
}

func TestRefusalsNameFileLineAndCause(t *testing.T) {
	const start = header + "network Net extends Star {\n"
	for _, c := range [][3]string{
		{start + "}", "**.fncc.etta = 1", `t.ini:2: **.fncc.etta matches no parameter; did you mean "eta"?`},
		{start + "}", "**.hpcc.alpha = 1", "t.ini:2: **.hpcc.alpha matches no parameter: no module at that path"},
		{start + "}", "*.linkRate = 100GB", "t.ini:2: linkRate: 100GB has the wrong unit"},
		{start + "}", "*.numHosts = 2.5", "t.ini:2: numHosts: 2.5 is a double"},
		{start + "}", "*.numHosts = 1000000000", "limit of 65536 nodes"},
		{start + "}", "**.recordPcap = true", "t.ini:2: the engine has no recordPcap; use opp_run or set captureFile"},
		{start + "}", "**.channel.per = 0.1", "t.ini:2: a channel's per is not used; set lossRate"},
		{start + "int a = b; int b = a; }", "", "Net.ned:4: b: the parameter a depends on itself"},
		{start + "int a; }", "", "Net.ned:4: the parameter Net.a has no value"},
		{start + "numHost = 3; }", "", `Net.ned:4: the assignment to numHost matches no parameter; did you mean "numHosts"?`},
		{start + "submodules:\n x: <> like I; }", "", "Net.ned:5: the engine has no submodules whose type is a parameter; use opp_run"},
		{start + "submodules:\n x: StandardHost; }", "", "Net.ned:5: the engine knows no type StandardHost"},
		{start + "submodules:\n x: Own; }\nsimple Own { gates: input in; }", "", "Net.ned:5: the engine runs only RdmaHost"},
		{start + "connections:\n host[0].ethg++ --> switch.ethg++; }", "", "Net.ned:5: ethg of Net.host[0] does not fit this arrow"},
		{start + "connections:\n host[0].ethg++ <--> switch.ethg++; }", "", "Net.ned:5: a link needs a channel"},
		{start + "connections:\n host[8].ethg++ <--> {} <--> switch.ethg++; }", "", "Net.ned:5: there is no host or switch host[8]"},
		{start + "connections:\n for i = 0..999999999 {} }", "", "Net.ned:5: the loops run more than the limit"},
		{header + "network Net {}", "", "Net.ned:3: the network needs a submodule 'controller: FabricController'"},
		{header + "network Net extends Net {}", "", "extends itself"},
		{header + "network Net extends FatTree {}", "*.k = 5", "an even k"},
		{header + "network Net {", "", `Net.ned:3: a "{" is not closed`},
	} {
		_, err := build(c[0], c[1])
		assert.ErrorContains(t, err, c[2])
	}
}

func FuzzNED(f *testing.F) {
	f.Add(own)
	f.Add(header + "network Net extends Star { submodules: x: RdmaSwitch { gates: ethg[1]; } connections: x.ethg[0] <--> { datarate = 1Gbps; } <--> switch.ethg++; }")
	f.Fuzz(func(t *testing.T, source string) {
		if network, err := build(source, ""); err == nil {
			require.NotEmpty(t, network.Setup.Controller)
			_, _ = fabric.New(network.Setup, schemes.Builtin())
		}
	})
}
