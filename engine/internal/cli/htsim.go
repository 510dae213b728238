package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/fncc-sim/fncc/engine/internal/htsim"
	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func (c *Command) loadHtsim() (*htsim.Scenario, error) {
	unit, known := map[string]units.Time{"us": units.Microsecond, "ns": units.Nanosecond, "ps": 1}[c.startUnit]
	if !known {
		return nil, fmt.Errorf("--start-unit %s: expected us, ns or ps", c.startUnit)
	}
	return htsim.Load(c.htsimFlags, htsim.Options{Scheme: c.scheme, StartUnit: unit, Read: textfile.Read}, c.Registry)
}

func (c *Command) runHtsim(ctx context.Context, operands []string) error {
	if err := c.only("htsim", "cc", "start-unit", "result-dir", "threads", "silent", "cpu-profile"); err != nil {
		return fmt.Errorf("%w; fncc-sim convert htsim makes an ini file that takes it", err)
	} else if len(operands) > 0 {
		return fmt.Errorf("unexpected argument %q after htsim", operands[0])
	}
	scenario, err := c.loadHtsim()
	if err != nil {
		return err
	}
	sweep := c.sweep()
	if sweep.Out != io.Discard { // standard output is for htsim's lines
		sweep.Out = c.Err
	}
	return sweep.Run(ctx, []run.Task{{Name: scenario.Path, Prepare: func() (*run.Job, error) {
		job, err := scenario.NewJob(c.Registry, cmp.Or(c.resultDir, "results"))
		if err != nil {
			return nil, err
		}
		job.Report = func(results *fabric.Results) error { return scenario.PrintLines(c.Out, job.Network.Flows(), results) }
		return job, nil
	}}})
}
