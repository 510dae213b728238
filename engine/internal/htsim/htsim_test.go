package htsim

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const (
	someFlows = "Nodes 8\nConnections 2\nTriggers 1\nFailures 1\n0->7 id 1 start 0 size 9 send_done_trigger 1\n1->2 trigger 1 size 9\ntrigger id 1 barrier count 1\n" +
		"failure switch_type AGG switch_id 1 link_id 3\n"
	threeTiers = "Nodes 8\nTiers 3\nPodsize 4\nTier 0\nDownlink_speed_Gbps 100\nRadix_Down 2\nRadix_Up 2\nDownlink_Latency_ns 0\nTier 1\nDownlink_speed_Gbps 100\nRadix_Down 2\nRadix_Up 4\nDownlink_Latency_ns 0\n" +
		"Tier 2\nDownlink_speed_Gbps 50\nRadix_Down 4\nBundle 2\nDownlink_Latency_ns 0\n"
)

func load(matrix, topology string, more ...string) (*Scenario, error) {
	flags, _, err := SplitFlags(append([]string{"-tm", "m", "-topo", "t"}, more...))
	if err != nil {
		return nil, err
	}
	read := func(path string) ([]byte, error) {
		return []byte(map[string]string{"m": matrix, "t": topology}[path]), nil
	}
	return Load(flags, Options{StartUnit: units.Microsecond, Read: read}, schemes.Builtin())
}

func TestBundlesCoresAndFailures(t *testing.T) {
	s, err := load(someFlows, threeTiers, "-failed", "1")
	require.NoError(t, err)
	var peers, special []string
	for i, node := range s.Setup.Nodes {
		for j, port := range node.Ports {
			if node.Name == "middle1" {
				peers = append(peers, s.Setup.Nodes[port.Peer].Name)
			}
			for name := range port.Params {
				special = append(special, s.Setup.PortName(i, j)+"."+name)
			}
		}
	}
	assert.Equal(t, []string{"leaf0", "leaf1", "core1", "core1", "core3", "core3"}, peers)
	assert.Equal(t, []string{"middle1.eth[5].outages", "core0.eth[0].derate", "core0.eth[1].derate"}, special)
}

func FuzzFiles(f *testing.F) {
	f.Add(someFlows, threeTiers)
	f.Fuzz(func(t *testing.T, matrix, topology string) {
		s, err := load(matrix, topology)
		if err == nil && len(s.Setup.Nodes) < 200 {
			var network *fabric.Network
			if network, err = s.Build(schemes.Builtin()); err == nil {
				assert.Len(t, network.Flows(), len(s.matrix.Connections))
			}
		}
		if err != nil {
			assert.NotEmpty(t, err.Error())
		}
	})
}
