package cli

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/fncc-sim/fncc/engine/internal/hpccsim"
	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/textfile"
)

// takeCount removes an ini option from those that were typed, and returns its value.
func (c *Command) takeCount(option string, least, most uint64) (uint64, error) {
	text, given := c.overrides[option]
	if !given {
		return least, nil
	}
	delete(c.overrides, option)
	n, err := strconv.ParseUint(text, 10, 64)
	if err != nil || n < least || n > most {
		return 0, fmt.Errorf("--%s=%s: expected a whole number from %d to %d", option, text, least, most)
	}
	return n, nil
}

// takeFastForward removes that key from the command line.
func (c *Command) takeFastForward() (bool, error) {
	const key = "**.fastForward"
	text, given := c.overrides[key]
	if delete(c.overrides, key); given && text != "true" && text != "false" {
		return false, fmt.Errorf("--%s=%s: expected true or false", key, text)
	}
	return text == "true", nil
}

func (c *Command) runHPCC(ctx context.Context, operands []string) error {
	_, hasSeed := c.overrides["seed-set"]
	first, seedErr := c.takeCount("seed-set", 0, 1<<31-1)
	repeat, repeatErr := c.takeCount("repeat", 1, 100_000)
	skips, skipErr := c.takeFastForward()
	if err := cmp.Or(seedErr, repeatErr, skipErr); err != nil {
		return err
	} else if err := c.only("--hpcc-config", "hpcc-config", "cc", "job", "groups", "system", "dimensions", "workload", "topology", "result-dir", "threads", "jobs", "silent", "resume", "cpu-profile"); err != nil {
		return fmt.Errorf("%w; fncc-sim convert makes an ini file that takes it", err)
	} else if len(operands) > 0 {
		return fmt.Errorf("unexpected argument %q after --hpcc-config", operands[0])
	}
	var tasks []run.Task
	for seed := first; seed < first+repeat; seed++ {
		name := c.hpccConfig
		if repeat > 1 {
			name += fmt.Sprintf(", repetition %d", seed-first)
		}
		tasks = append(tasks, run.Task{Name: name, Prepare: func() (*run.Job, error) {
			scenario, err := hpccsim.LoadTraining(c.hpccConfig, c.scheme, c.training, textfile.Read)
			if err != nil {
				return nil, err
			} else if skips {
				scenario.FastForward()
			}
			return scenario.Job(c.Registry, cmp.Or(c.resultDir, "results"), hpccsim.Repetition{Seed: seed, FromConfig: !hasSeed, OneOfMany: repeat > 1})
		}})
	}
	return c.sweep().Run(ctx, tasks)
}
