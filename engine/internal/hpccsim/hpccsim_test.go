package hpccsim

import (
	"io/fs"
	"maps"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
)

var example = map[string]string{
	"config.txt": "TOPOLOGY_FILE topology.txt\nFLOW_FILE flow.txt\nCC_MODE 3\nRATE_AI 50Mb/s\nVAR_WIN 1\nMULTI_RATE 0\nENABLE_TRACE 0\n" +
		"KMIN_MAP 1 100000000000 400\nKMAX_MAP 1 100000000000 1600\nPMAX_MAP 1 100000000000 0.2\nLINK_DOWN 0 0 0\n",
	"topology.txt": "4 1 3\n0\n0 1 100Gbps 0.001ms 0\n0 2 100Gbps 1000ns 0\n0 3 100Gbps 1us 0\nprose follows",
	"flow.txt":     "1\n1 2 3 100 1000 2\n",
}

func loadWith(changes map[string]string) (*Scenario, error) {
	files := maps.Clone(example)
	maps.Copy(files, changes)
	s, err := Load("config.txt", "", func(path string) ([]byte, error) {
		if text, found := files[path]; found {
			return []byte(text), nil
		}
		return nil, fs.ErrNotExist
	})
	if err == nil {
		_, err = s.Job(schemes.Builtin(), "results", Repetition{})
	}
	return s, err
}

func TestStandaloneFormula(t *testing.T) {
	assert.EqualValues(t, 102_320, standalone(1_000_000, 1000, fabric.PathFacts{BaseRTT: 18_480 * units.Nanosecond, Slowest: 100 * units.Gbps}))
}

func TestKeysThatAreNotHonouredAreNamed(t *testing.T) {
	s, err := loadWith(map[string]string{"config.txt": example["config.txt"] + "RATE_AIX 5 6\nMULTI_RATE 1\n"})
	require.NoError(t, err)
	assert.Equal(t, []string{
		`config.txt:12: the unknown key RATE_AIX is not honoured; did you mean "RATE_AI"?`,
		"config.txt:13: MULTI_RATE is not honoured: HPCC keeps one rate, not one per hop",
	}, s.Warnings)
}

func TestErrorsNameFileAndLine(t *testing.T) {
	for _, c := range [][3]string{
		{"config.txt", example["config.txt"] + "CC_MODE 9", "config.txt:12: CC_MODE 9 is not implemented"},
		{"config.txt", example["config.txt"] + "U_TARGET 0,9", `config.txt:12: U_TARGET: "0,9" is not a number`},
		{"config.txt", example["config.txt"] + "U_TARGET 95", "config.txt:12: U_TARGET 95 is out of range"},
		{"config.txt", example["config.txt"] + "BUFFER_SIZE 0.01", "config.txt:12: the PFC thresholds of node0 cannot fit"},
		{"config.txt", example["config.txt"] + "LINK_DOWN 5 1 2", "config.txt:12: LINK_DOWN: there is no link"},
		{"config.txt", example["config.txt"] + "FLOW_FILE gone", "config.txt:12: flow file:"},
		{"config.txt", "", "the key TOPOLOGY_FILE is missing"},
		{"topology.txt", "4 1 3\n0\n0 1 100Gbps 1us 0\n", "topology.txt:3: the file ends where an end of link 2 of 3 should be"},
		{"topology.txt", "4 1 1\n0\n0 7 100Gbps 1us 0\n", "topology.txt:3: there is no node 7"},
		{"topology.txt", "4 1 1\n0\n0 1 fast 1us 0\n", `topology.txt:3: "fast" is not a rate`},
		{"topology.txt", "4 1 2\n0\n0 1 100Gbps 1us 0\n0 3 100Gbps 1us 0\n", "flow.txt:2: node 2 has no link"},
		{"topology.txt", "4 1 1 3\n0\n0 1 100Gbps 1us 0\n", `topology.txt:3: the file ends where an end of link 2 of 3 should be (the first line is read as "nodes switches tors links")`},
		{"topology.txt", "9 3 2 1\n0\n0 1 100Gbps 1us 0\n", `fit none of these forms of the first: "nodes switches links", "nodes switches tors links", "nodes dcSwitches wanSwitches links"`},
		{"topology.txt", "4 1 1 1 3 A100\n0 3\n1 0 100Gbps 1us 0\n1 3 100Gbps 1us 0\n2 9 100Gbps 1us 0\n", `topology.txt:5: there is no node 9; the file declares 4 (the first line is read as "nodes gpusPerServer`},
		{"config.txt", example["config.txt"] + "BUFFER_SIZE 0.01", "raise BUFFER_SIZE, which is in MiB"},
		{"config.txt", example["config.txt"] + "CC_MODE 1\nRP_TIMER 0", "config.txt:13: RP_TIMER 0 is out of range"},
		{"topology.txt", "4000000000 1 2\n", "topology.txt:1: 4000000000 nodes; the limit is 65536"},
		{"flow.txt", "1\n1 0 3 100 1000 2\n", "flow.txt:2: no host has the id 0: node 0 is the switch"},
	} {
		_, err := loadWith(map[string]string{c[0]: c[1]})
		assert.ErrorContains(t, err, c[2])
	}
}

func FuzzConfigAndTopology(f *testing.F) {
	f.Add(example["config.txt"], example["topology.txt"])
	f.Add(example["config.txt"]+"# CC_MODE 7 {a note}\nCNP_INTERVAL 50", "4 1 1 3 25Gbps 25Gbps\n0\n0 1 25Gbps 1us 0\n0 2 25Gbps 1us 0\n0 3 25Gbps 1us 0\n")
	f.Fuzz(func(t *testing.T, config, topology string) {
		if s, err := loadWith(map[string]string{"config.txt": config, "topology.txt": topology}); err == nil {
			require.GreaterOrEqual(t, s.Limit, units.Time(0))
		}
	})
}
