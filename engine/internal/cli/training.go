package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/fncc-sim/fncc/engine/internal/hpccsim"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// defineSimAIFlags gives SimAI's three letters their meanings there. Its -t is --threads.
func (c *Command) defineSimAIFlags() {
	isOn := func(name string) bool { return !slices.Contains([]string{"", "0", "false"}, os.Getenv(name)) }
	c.training = &hpccsim.Training{SendLatency: os.Getenv("AS_SEND_LAT"), NVLS: isOn("AS_NVLS_ENABLE"), NVLSTree: isOn("AS_NVLSTREE_ENABLE"), PXN: isOn("AS_PXN_ENABLE")}
	c.flags.StringVarP(&c.training.Job, "workload", "w", "", "SimAI's workload `FILE`")
	c.flags.StringVarP(&c.training.Topology, "topology", "n", "", "its topology `FILE`")
	c.flags.StringVarP(&c.hpccConfig, "hpcc-config", "c", "", "its config `FILE`")
	c.flags.IntVarP(&c.threads, "threads", "t", 0, "`N` threads")
}

// settleTraining checks the flags that give another simulator's config a job.
func (c *Command) settleTraining() error {
	switch {
	case c.training != nil && (c.training.Job == "" || c.training.Topology == "" || c.hpccConfig == "") && !c.flags.Changed("help"):
		return errors.New("simai takes -w WORKLOAD, -n TOPOLOGY and -c CONFIG")
	case c.jobFile != "" && c.hpccConfig == "":
		return errors.New("--job goes with --hpcc-config; an ini file has **.job.file")
	case c.groups != "" && c.jobFile == "" && c.flags.Arg(0) != "job":
		return errors.New("--groups goes with --job")
	case c.system+c.dimensions != "" && c.jobFile == "":
		return errors.New("--system and --dimensions go with --job")
	case c.jobFile != "":
		c.training = &hpccsim.Training{Job: c.jobFile, Groups: c.groups, System: c.system, Dimensions: c.dimensions}
	}
	return nil
}

func (c *Command) describeJob(operands []string) error {
	if err := c.only("job", "json", "groups"); err != nil {
		return err
	} else if len(operands) != 1 {
		return errors.New("job takes one file: a GOAL schedule, a workload of AICB, or any file of a Chakra trace")
	}
	j, err := job.Load(job.Source{Path: operands[0], Groups: c.groups, Read: textfile.Read})
	if err != nil {
		return err
	}
	if j.Unfit != nil {
		j.Warnings = append(j.Warnings, "it cannot run as it is: "+j.Unfit.Error())
	}
	if err := c.warn(j.Warnings); err != nil {
		return err
	}
	s := j.Summary
	if c.flags.Changed("json") {
		return json.NewEncoder(c.Out).Encode(s)
	}
	text := fmt.Sprintf("format        %s\nranks         %d\ncomputes      %d, of %v together\nsends         %d\nreceives      %d\ncollectives   %d\nbytes         %d\ndependencies  %d\n",
		s.Format, s.Ranks, s.Computes, units.FromSeconds(min(s.ComputeTime, 9e6)), s.Sends, s.Receives, s.Collectives, int64(s.Bytes), s.Dependencies)
	if s.Layers > 0 {
		text += fmt.Sprintf("Every rank runs these %d layers.\n", s.Layers)
	}
	if s.Wrappers > 0 {
		text += fmt.Sprintf("%d of the collectives have no type or size, and run as computes.\n", s.Wrappers)
	}
	return c.print(text)
}

func (c *Command) warn(warnings []string) (err error) {
	for _, warning := range warnings {
		_, printErr := fmt.Fprintln(c.Err, "warning:", warning)
		err = cmp.Or(err, printErr)
	}
	return err
}
