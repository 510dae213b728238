// Package foreign holds a scenario of another simulator in our terms. It makes it a run, or writes it as NED and ini.
package foreign

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fncc-sim/fncc/engine/internal/output"
	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// Origin tells where a scenario comes from.
type Origin struct {
	Simulator   string // in words
	NetworkName string // of the NED network that it becomes
	Experiment  string // the run attribute of that name
	Path        string // of its main file
	PathKey     string // the run attribute that holds Path
}

// Scenario is a network with its traffic and settings.
type Scenario struct {
	Origin
	Setup    *fabric.Setup
	Scheme   string
	Limit    units.Time // 0 for none
	Warnings []string
	Notes    []string // tell how files were read
	// SwitchParams are those of every switch that has none of its own.
	SwitchParams param.Given
	// Reword puts a message into the terms of the scenario's files.
	Reword func(string) string
}

// Build checks the scenario, and adds to its warnings.
func (s *Scenario) Build(registry *cc.Registry) (*fabric.Network, error) {
	s.Setup.Warnings, s.Setup.Reword = s.Warnings, s.Reword
	network, err := fabric.New(s.Setup, registry)
	if err != nil {
		return nil, errors.New(s.Reword(err.Error()))
	}
	s.Warnings = network.Warnings
	network.Notes = slices.Concat(s.Notes, network.Notes)
	return network, nil
}

// NewJob prepares the run. Our own result files go to resultDir.
func (s *Scenario) NewJob(registry *cc.Registry, resultDir string) (*run.Job, error) {
	network, err := s.Build(registry)
	if err != nil {
		return nil, err
	}
	seed, now := strconv.FormatUint(s.Setup.Seed, 10), time.Now().Format("20060102-15:04:05")
	name := ini.FileNamePart(strings.TrimSuffix(filepath.Base(s.Path), filepath.Ext(s.Path)))
	iteration := [][2]string{{"cc", s.Scheme}}
	if balancer, given := s.Setup.Params[""]["balancer"]; given {
		iteration = append(iteration, [2]string{"lb", balancer.Text})
	}
	var inName, inWords []string
	for i, variable := range iteration {
		iteration[i][1] = strconv.Quote(variable[1])
		inName, inWords = append(inName, variable[0]+"="+variable[1]), append(inWords, "$"+variable[0]+"="+iteration[i][1])
	}
	base, variables := filepath.Join(resultDir, name+"-"+strings.Join(inName, ",")+"-#"+seed), strings.Join(inWords, ", ")
	header := output.Header{
		RunID: fmt.Sprintf("%s-%s-%s-%d", name, seed, now, os.Getpid()),
		Attributes: map[string]string{
			"configname": name, "datetime": now, "experiment": s.Experiment, s.PathKey: s.Path, "iterationvars": variables,
			"measurement": variables, "network": s.NetworkName, "repetition": seed, "replication": "#" + seed, "runnumber": seed, "seedset": seed,
		},
		Iteration: iteration,
		Config:    s.settings(registry),
	}
	return &run.Job{
		Network: network, NetworkName: s.NetworkName, Header: header, ScalarFile: base + ".sca", VectorFile: base + ".vec", Limit: s.Limit,
		Enabled: func(string, string) (bool, error) { return true, nil },
	}, nil
}
