package rpc

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// report measures the calls that started after the warm-up. Rates are over the time from the first start to the last end.
func report(hosts []*host, planned int, warmup units.Time, v param.Values, results verbs.Results) {
	var times []units.Time
	var sum, bytes float64
	var completed, failed int
	var firstError error
	from, until := units.Never, units.Time(0)
	for _, h := range hosts {
		firstError = cmp.Or(firstError, h.firstError)
		for _, c := range h.calls {
			if c.failed {
				failed++
			}
			if c.end == 0 {
				continue
			} else if completed++; c.start >= warmup {
				times = append(times, c.end-c.start)
				sum += (c.end - c.start).Seconds()
				bytes += float64(c.bytes)
				from, until = min(from, c.start), max(until, c.end)
				results.Sample(0, c.start, (c.end - c.start).Seconds())
			}
		}
	}
	slices.Sort(times)
	count, span := float64(len(times)), max(0, until-from).Seconds()
	results.Scalar("rpcsCompleted", "", count)
	results.Scalar("rpcsFailed", "", float64(failed))
	results.Scalar("rpcsUnfinished", "", float64(planned-completed-failed))
	results.Scalar("rpcMeanTime", "s", sum/count)
	results.Scalar("rpcMedianTime", "s", percentile(times, 500))
	results.Scalar("rpcP99Time", "s", percentile(times, 990))
	results.Scalar("rpcP999Time", "s", percentile(times, 999))
	results.Scalar("rpcRate", "", count/span)
	results.Scalar("rpcGoodput", "bps", 8*bytes/span)
	if failed > 0 {
		results.Warn(fmt.Sprintf("%d calls have failed, the first because %v", failed, firstError))
	}
	if left := planned - completed - failed; left > 0 {
		results.Warn(fmt.Sprintf("%d of the %d calls have not ended, and are left out of the calls' times", left, planned))
	}
	if completed > 0 && count == 0 {
		results.Warn("no call started after the warm-up, so none is measured; shorten warmup-period")
	}
	warnOfIdleKeys(v, results)
}

// percentile is by nearest rank.
func percentile(sorted []units.Time, perMille int) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	return sorted[(len(sorted)*perMille+999)/1000-1].Seconds()
}

func warnOfIdleKeys(v param.Values, results verbs.Results) {
	if v.Text("operation") != "send" && v.Time("serviceTime") > 0 {
		results.Warn(v.Errorf("serviceTime", "serviceTime has no effect on a %s, which the server's NIC answers alone", v.Text("operation")).Error())
	}
	if v.Int("outstanding") > v.Int("rounds") {
		results.Warn(v.Errorf("outstanding", "outstanding = %d is never reached, since a client makes only rounds = %d calls in all", v.Int("outstanding"), v.Int("rounds")).Error())
	}
}
