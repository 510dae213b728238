package hpccsim

import (
	"strconv"

	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
)

// Repetition picks one run of a scenario.
type Repetition struct {
	Seed uint64
	// FromConfig counts Seed from the config's RANDOM_SEED, if it has one.
	FromConfig bool
	// OneOfMany adds the seed to the names of that simulator's output files.
	OneOfMany bool
}

// Job prepares the run. Our own result files go to resultDir.
func (s *Scenario) Job(registry *cc.Registry, resultDir string, repetition Repetition) (*run.Job, error) {
	if !repetition.FromConfig {
		s.Setup.Seed = 0
	}
	s.Setup.Seed += repetition.Seed
	job, err := s.NewJob(registry, resultDir)
	if err != nil {
		return nil, err
	}
	extra := &outputs{Scenario: s, network: job.Network, resultDir: resultDir}
	if job.Extra = extra; repetition.OneOfMany {
		extra.suffix = "-" + strconv.FormatUint(s.Setup.Seed, 10)
	}
	extra.findFolders()
	return job, nil
}

// FastForward turns skipping on.
func (s *Scenario) FastForward() {
	s.Setup.Params[""]["fastForward"] = param.Flag(true)
	if s.Setup.Params["job"] != nil {
		s.Warnings = append(s.Warnings, "under fastForward, FCT_OUTPUT_FILE leaves out the messages of the collectives that are skipped")
	}
}
