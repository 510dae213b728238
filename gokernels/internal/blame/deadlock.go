package blame

import (
	"slices"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Lock is the history of one cycle.
type Lock struct {
	Cycle   []route.End // from the root on; each waits for the next
	Formed  units.Time  // for the first time
	Times   int
	Lasted  units.Time // in all
	Trigger *Root      // of the cycle's oldest pause, before it first closed; may be nil

	oldest Queue
}

// lockedSpan is a time for which a queue was part of a deadlock.
type lockedSpan struct {
	from, until units.Time
	root        *Root
}

func (t *tracer) lockAt(q Queue, at units.Time) *Root {
	for _, span := range t.locked[q] {
		if span.from <= at && at < span.until {
			return span.root
		}
	}
	return nil
}

// spanAt returns the span that holds a queue at some time, or nil.
func (t *tracer) spanAt(q Queue, at units.Time) *Span {
	if record := t.Log[q]; record != nil {
		if i := sort.Search(len(record.Spans), func(i int) bool { return record.Spans[i].Until > at }); i < len(record.Spans) && record.Spans[i].From <= at {
			return &record.Spans[i]
		}
	}
	return nil
}

// cycleAt follows the waits from a queue at one instant, and returns the cycle to which they lead, if any.
func (t *tracer) cycleAt(q Queue, at units.Time) (walk []Queue) {
	for !slices.Contains(walk, q) {
		causes := t.causesFrom(q, at)
		if t.spanAt(q, at) == nil || len(causes) == 0 {
			return nil
		}
		walk, q = append(walk, q), t.blamed(q, &causes[0])
	}
	return walk[slices.Index(walk, q):]
}

// findDeadlocks looks only where a pause had to be ended by force, since a deadlock never ends otherwise.
func (t *tracer) findDeadlocks() {
	type ending struct {
		Queue
		at units.Time
	}
	var endings []ending
	for _, q := range t.queues {
		for _, span := range t.Log[q].Spans {
			if span.Forced {
				endings = append(endings, ending{q, span.Until - 1})
			}
		}
	}
	sort.SliceStable(endings, func(i, j int) bool { return endings[i].at < endings[j].at })
	for _, e := range endings {
		if cycle := t.cycleAt(e.Queue, e.at); cycle != nil && t.lockAt(cycle[0], e.at) == nil {
			t.addDeadlock(cycle, e.at)
		}
	}
	slices.Sort(t.formed)
}

func (t *tracer) addDeadlock(cycle []Queue, at units.Time) {
	closing, oldest, ended := 0, 0, units.Never
	for i, q := range cycle {
		span := t.spanAt(q, at)
		if ended = min(ended, span.Until); span.From > t.spanAt(cycle[closing], at).From {
			closing = i
		} else if span.From < t.spanAt(cycle[oldest], at).From {
			oldest = i
		}
	}
	formed := t.spanAt(cycle[closing], at).From
	if ended-formed < t.Settled {
		return
	}
	root := t.root(t.firstCloser(cycle, closing), Deadlock)
	if root.Lock == nil {
		root.Lock = &Lock{Formed: formed, oldest: cycle[oldest]}
		for i := range cycle {
			root.Lock.Cycle = append(root.Lock.Cycle, cycle[(closing+i)%len(cycle)].End)
		}
	}
	root.Lock.Times++
	root.Lock.Lasted += ended - formed
	for _, q := range cycle {
		t.locked[q] = append(t.locked[q], lockedSpan{formed, t.spanAt(q, at).Until, root})
	}
	t.formed = append(t.formed, formed)
}

// firstCloser returns the root's queue for a cycle, which another of its ports may have closed before.
func (t *tracer) firstCloser(cycle []Queue, closing int) Queue {
	for _, q := range cycle {
		root := t.roots[rootKey{q, Deadlock}]
		if root != nil && len(root.Lock.Cycle) == len(cycle) && !slices.ContainsFunc(cycle, func(q Queue) bool { return !slices.Contains(root.Lock.Cycle, q.End) }) {
			return q
		}
	}
	return cycle[closing]
}

func (t *tracer) findTriggers() {
	for _, root := range t.roots {
		if lock := root.Lock; lock != nil {
			if p := t.pieceBy(lock.oldest, lock.Formed-1); p != nil && p.root != root {
				lock.Trigger = p.root
			}
		}
	}
}
