package fabric

import (
	"fmt"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/internal/skip"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// checkpointPeriod spaces the instants at which a run with a measurement window may
// end. They are fixed, so that every back end ends it at the same one.
const checkpointPeriod = 100 * units.Microsecond

// stallPeriod does so for a run with a stall that has no end.
const stallPeriod = units.Millisecond

// window is the time in which the measured flows start.
type window struct {
	from, until units.Time // until is units.Never if the run measures all flows after the warm-up
	// The measured ones among the planned flows are first to last-1. A collective's
	// flows go by its start, so that it is measured whole or not at all.
	first, last, planned int
	pending              int // no measured flow before this one is still to end
}

func (b *builder) planWindow() error {
	flows := b.Flows()
	startingFrom := func(at units.Time) int {
		return sort.Search(len(flows), func(id int) bool { return flows[id].Start >= at })
	}
	w := window{from: b.Setup.Warmup, until: units.Never, planned: len(flows)}
	if length := b.params.Time("measurementWindow"); length > 0 {
		w.until = min(w.from+length, units.MaxTime)
		w.first, w.last = startingFrom(w.from), startingFrom(w.until)
		w.pending = w.first
	}
	b.window = w
	return nil
}

func (w *window) isSet() bool { return w.until != units.Never }

func (w *window) measures(id int, flow *Flow) bool {
	if w.isSet() && id < w.planned {
		return id >= w.first && id < w.last
	}
	return flow.Start >= w.from && flow.Start < w.until
}

// NextCheckpoint returns the first time after now at which a back end must call Checkpoint and ask MeasuredFlowsEnded, or units.Never.
func (n *Network) NextCheckpoint(now units.Time) units.Time {
	if n.skipper != nil {
		return min(n.nextEndCheck(now), now-now%skip.Period+skip.Period)
	}
	return n.nextEndCheck(now)
}

func (n *Network) nextEndCheck(now units.Time) units.Time {
	if len(n.stall.hosts) > 0 && !n.window.isSet() {
		return now - now%stallPeriod + stallPeriod
	} else if now < n.window.until {
		return n.window.until
	}
	return now + checkpointPeriod - (now-n.window.until)%checkpointPeriod
}

// MeasuredFlowsEnded reports whether the run should end. Call it at a checkpoint, after all events up to it.
func (n *Network) MeasuredFlowsEnded() bool {
	w, flows := &n.window, n.Flows()
	if n.onlySkips {
		return false
	} else if len(n.stall.hosts) > 0 && n.isStuck() {
		return true
	} else if !w.isSet() {
		return false
	}
	for ; w.pending < len(flows); w.pending++ {
		if flow := &flows[w.pending]; w.measures(w.pending, flow) && flow.State != Completed && flow.State != Failed {
			return false
		}
	}
	return true
}

// backlog returns the mean number of flows in progress from one time to another.
func (c *collector) backlog(from, until units.Time) float64 {
	total := 0.0
	for _, flow := range c.Flows() {
		finish := flow.Finish
		if flow.State == Running {
			finish = until
		}
		if flow.State != Planned {
			total += float64(max(0, min(finish, until)-max(flow.Start, from)))
		}
	}
	return total / float64(until-from)
}

// steadyScalars tell whether Poisson load met a steady state: the backlog in each
// half of the measured time, and how long arrivals outlasted the measured flows.
func (c *collector) steadyScalars(lastFinish units.Time) (remarks []string) {
	w, load := &c.window, &c.shared.Plan.Load
	if load.Target > 0 {
		c.add("targetLoad", "", load.Target)
		c.add("offeredLoad", "", load.Offered)
		c.add("incastLoad", "", load.Incast)
	}
	if w.isSet() {
		c.add("measurementWindow", "s", (w.until - w.from).Seconds())
	}
	if load.Target == 0 {
		return nil
	}
	from, until := c.measuredPeriod().From, min(c.measuredPeriod().Until, c.end)
	if middle := (from + until) / 2; middle > from {
		c.add("backlogFirstHalf", "", c.backlog(from, middle))
		c.add("backlogSecondHalf", "", c.backlog(middle, until))
	}
	c.add("arrivalsStart", "s", load.Start.Seconds())
	c.add("arrivalsEnd", "s", load.End.Seconds())
	if w.isSet() && lastFinish > load.End {
		remarks = append(remarks, fmt.Sprintf("arrivals ended at %v and the last measured flow at %v, in a network that was emptying; raise poisson.duration",
			load.End, lastFinish))
	}
	return remarks
}
