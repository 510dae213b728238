package run

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/backend/sched"
)

// trial is one way of running the start of a run.
type trial struct {
	*fabric.Results
	seconds float64
	cutAt   units.Time // 0 if it has come to its end
	// times has the completion time of each flow, and the end of each collective, by its rank and its number there.
	times map[[3]int]float64
}

func (j *Job) try(ctx context.Context, threads int, budget time.Duration) (*trial, error) {
	t, began, windows := &trial{times: map[[3]int]float64{}}, time.Now(), 0
	ending, err := sched.New(j.Network, sched.Options{
		Threads: threads, Limit: j.Limit, Tap: func(units.Time, int, int, *fabric.Packet, bool) {}, Collect: func([]fabric.Sample, []fabric.Notice) {},
		Between: func(units.Time) bool {
			windows++
			return windows%64 != 0 || (ctx.Err() == nil && (budget == 0 || time.Since(began) < budget))
		},
	}).Run()
	if ctx.Err() != nil {
		return nil, ErrInterrupted
	} else if err != nil {
		return nil, err
	}
	t.seconds, t.cutAt = time.Since(began).Seconds(), ending.At
	var key [3]int
	counts := map[[2]int]int{}
	t.Results = j.Network.Finish(*ending, func(s fabric.Sample) {
		switch j.Network.Vectors[s.Vector].Name {
		case "flowId", "collectiveRank":
			owner := [2]int{s.Vector, int(s.Value)}
			counts[owner]++
			key = [3]int{owner[0], owner[1], counts[owner]}
		case "flowFct":
			t.times[key] = s.Value
		case "collectiveTime":
			t.times[key] = s.At.Seconds() + s.Value
		}
	})
	return t, t.Err
}

// CheckFastForward runs a run with all packets for at most some wall time, and then as far with fastForward. It describes the error and the gain.
func CheckFastForward(ctx context.Context, exact, fast *Study, number, threads int, budget time.Duration) (string, error) {
	var trials [2]*trial
	for i, study := range [...]*Study{exact, fast} {
		job, err := study.Prepare(number)
		if err != nil {
			return "", err
		} else if i == 1 {
			job.Limit, budget = trials[0].cutAt, 0
		}
		if trials[i], err = job.try(ctx, threads, budget); err != nil {
			return "", err
		}
	}
	full, skipped := trials[0], trials[1]
	span := "the whole run"
	if full.cutAt != 0 {
		span = "the first " + full.cutAt.String()
	}
	text := fmt.Sprintf("%s takes %.3g s with all packets and %.3g s with fastForward: a gain of %.3g. It skips %.3g%% of the bytes.\n",
		span, full.seconds, skipped.seconds, full.seconds/skipped.seconds, 100*skipped.Scalar("bytesSkipped")/max(1, skipped.Scalar("bytesDelivered")))
	for _, name := range []string{"jobTime", "rpcMeanTime", "bytesDelivered"} {
		if off := skipped.Scalar(name)/full.Scalar(name) - 1; !math.IsNaN(off) {
			text += fmt.Sprintf("  %s is off by %+.2f%%\n", name, 100*off)
		}
	}
	var sum, worst, count float64
	for key, time := range full.times {
		if other, found := skipped.times[key]; found && !math.IsNaN(other/time) {
			sum, worst, count = sum+math.Abs(other/time-1), max(worst, math.Abs(other/time-1)), count+1
		}
	}
	if count > 0 {
		text += fmt.Sprintf("  the ends of %.0f flows and collectives are off by %.2f%% in the mean, and by %.2f%% at worst\n", count, 100*sum/count, 100*worst)
	}
	return text, nil
}
