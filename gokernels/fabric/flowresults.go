package fabric

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// flowTally counts started and completed flows among the measured ones. It counts the
// rest over the whole run, unless a measurement window leaves flows running on purpose.
type flowTally struct {
	started, completed             int64
	unfinished, failed, notStarted int64
	ended                          int64
	lastFinish                     units.Time // of a measured flow
	hash                           uint64
}

func (t flowTally) remarks(end units.Time, drops int64, hasMessages bool) (remarks []string) {
	switch {
	case t.unfinished+t.notStarted == 0 && hasMessages:
	case t.unfinished+t.notStarted+t.ended == 0:
		remarks = append(remarks, "the run had no RDMA flows to measure; set poisson.load or flows.list, and check any measurementWindow")
	case t.ended == 0:
		remarks = append(remarks, fmt.Sprintf("the run stopped at %v before any flow ended: %d are unfinished and %d never started", end, t.unfinished, t.notStarted))
	case t.unfinished+t.notStarted > 0:
		remarks = append(remarks, fmt.Sprintf("at the run's end at %v, %d flows are unfinished and %d never started", end, t.unfinished, t.notStarted))
	}
	if t.started == 0 && t.ended > 0 {
		remarks = append(remarks, "no flow started after the warm-up, so none is measured; shorten warmup-period")
	}
	if t.failed > 0 {
		remarks = append(remarks, fmt.Sprintf("%d flows reached the retry limit", t.failed))
	}
	if drops > 0 {
		remarks = append(remarks, fmt.Sprintf("%d packets were dropped", drops))
	}
	return remarks
}

func secondsOrNaN(t units.Time, known bool) float64 {
	if !known {
		return math.NaN()
	}
	return t.Seconds()
}

func (c *collector) recordFlows() (t flowTally) {
	flows := c.Flows()
	order := make([]uint32, 0, len(flows))
	for id, flow := range flows {
		t.hash = random.Mix(random.Mix(t.hash+uint64(flow.Finish)) + uint64(flow.Start) + uint64(flow.Bytes)<<32)
		measured := c.window.measures(id, &flow)
		if c.window.isSet() && !measured {
			continue
		}
		switch flow.State {
		case Planned:
			t.notStarted++
			continue
		case Completed:
			t.ended++
		case Failed:
			t.failed++
			fallthrough
		default:
			t.unfinished++
		}
		if measured {
			order = append(order, uint32(id))
			t.lastFinish = max(t.lastFinish, flow.Finish)
		}
	}
	slices.SortStableFunc(order, func(a, b uint32) int { return cmp.Compare(flows[a].Start, flows[b].Start) })
	for _, id := range order {
		flow := &flows[id]
		t.started++
		t.completed += int64(bit(flow.State == Completed))
		for vector, value := range [...]float64{
			float64(id), float64(flow.Src), float64(flow.Dst), float64(flow.Bytes),
			secondsOrNaN(flow.Finish-flow.Start, flow.State == Completed), c.IdealFCT(id).Seconds(),
		} {
			c.record(Sample{Vector: vector, At: flow.Start, Value: value})
		}
		if vector := c.moreVectors.priority; vector != 0 {
			c.record(Sample{Vector: vector, At: flow.Start, Value: float64(flow.Priority)})
		}
		if vector := c.moreVectors.scheme; vector != 0 {
			c.record(Sample{Vector: vector, At: flow.Start, Value: float64(flow.Scheme)})
		}
		if vector := c.moreVectors.pausedTime; vector != 0 && len(c.pauses.Roots) > 0 {
			c.record(Sample{Vector: vector, At: flow.Start, Value: secondsOrNaN(c.pauses.Held[id], flow.Connection == 0)}) // a pause holds a connection, not its messages
		}
	}
	c.add("defaultPriority", "", float64(c.params.Int("priority")))
	if c.isMixed() {
		c.add("schemes", "", float64(len(c.profiles)))
		c.describeLast("names", strings.Join(c.schemeNames(), " "))
	}
	return t
}

func (c *collector) recordOperations() {
	operations := c.shared.Plan.Operations
	actual, least := c.operationTimes()
	var order []int
	for i, op := range operations {
		if op.Start >= c.window.from && op.Start < c.window.until && op.Start <= c.end {
			order = append(order, i)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(operations[a].Start, operations[b].Start) })
	for _, i := range order {
		for vector, value := range [...]float64{float64(operations[i].Kind), secondsOrNaN(actual[i], actual[i] > 0), least[i].Seconds()} {
			c.record(Sample{Vector: len(flowVectors) + vector, At: operations[i].Start, Value: value})
		}
	}
}
