package run

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/backend/sched"
)

// RunInMemory simulates the job without files. record gets the samples of the controller's vectors.
func (j *Job) RunInMemory(ctx context.Context, threads int, record func(fabric.Sample)) (*fabric.Results, error) {
	var stopped atomic.Bool
	defer context.AfterFunc(ctx, func() { stopped.Store(true) })()
	ending, err := sched.New(j.Network, sched.Options{
		Threads: threads, Limit: j.Limit, Tap: func(units.Time, int, int, *fabric.Packet, bool) {}, Collect: func([]fabric.Sample, []fabric.Notice) {},
		Between: func(units.Time) bool { return !stopped.Load() },
	}).Run()
	if ending == nil {
		return nil, err
	}
	results := j.Network.Finish(*ending, record)
	return results, cmp.Or(results.Err, err)
}
