package hpccsim

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fncc-sim/fncc/engine/internal/ini"
	"github.com/fncc-sim/fncc/engine/internal/output"
	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
)

// networkName is the NED network that a scenario becomes.
const networkName = "HpccScenario"

// Job prepares the run. Our own result files go to resultDir.
func (s *Scenario) Job(registry *cc.Registry, resultDir string) (*run.Job, []string, error) {
	network, err := fabric.New(s.Setup, registry)
	if err != nil {
		return nil, nil, err
	}
	name := ini.FileNamePart(strings.TrimSuffix(filepath.Base(s.config.path), filepath.Ext(s.config.path)))
	now, scheme := time.Now().Format("20060102-15:04:05"), `"`+s.Scheme+`"`
	base := filepath.Join(resultDir, name+"-cc="+s.Scheme+"-#0")
	header := output.Header{
		RunID: fmt.Sprintf("%s-0-%s-%d", name, now, os.Getpid()),
		Attributes: map[string]string{
			"configname": name, "datetime": now, "experiment": "hpcc-config", "hpccconfig": s.config.path, "iterationvars": "$cc=" + scheme,
			"measurement": "$cc=" + scheme, "network": networkName, "repetition": "0", "replication": "#0", "runnumber": "0", "seedset": "0",
		},
		Iteration: [][2]string{{"cc", scheme}},
		Config:    s.settings(registry),
	}
	return &run.Job{
		Network: network, NetworkName: networkName, Header: header, ScalarFile: base + ".sca", VectorFile: base + ".vec", Limit: s.Limit,
		Enabled: func(string, string) (bool, error) { return true, nil }, Extra: &outputs{Scenario: s, network: network},
	}, slices.Concat(s.Warnings, network.Warnings), nil
}
