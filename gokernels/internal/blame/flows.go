package blame

import (
	"cmp"
	"maps"
	"slices"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

type interval struct{ from, until units.Time }

// judgeFlows names each root's culprits and victims, and returns how long each flow was held anywhere.
func (t *tracer) judgeFlows() map[uint32]units.Time {
	for _, root := range t.roots {
		t.findFeeders(root)
	}
	holds := map[uint32][]interval{}
	for _, q := range t.queues {
		for _, stay := range t.Log[q].Stays {
			holds[stay.ID] = t.judgeStay(q, stay, holds[stay.ID])
		}
	}
	for _, root := range t.roots {
		maps.DeleteFunc(root.Victims, func(flow uint32, _ bool) bool { return root.Culprits[flow] })
	}
	held := map[uint32]units.Time{}
	for flow, intervals := range holds {
		held[flow] = union(intervals)
	}
	return held
}

// findFeeders names the flows whose data was in a congested port's queue when it caused a pause.
func (t *tracer) findFeeders(root *Root) {
	if slices.Sort(root.blamedAt); len(root.blamedAt) == 0 {
		return
	}
	for _, stay := range t.Log[root.Queue].Stays {
		if i, _ := slices.BinarySearch(root.blamedAt, stay.From); stay.IsData && i < len(root.blamedAt) && root.blamedAt[i] <= stay.Until {
			root.Culprits[stay.ID] = true
		}
	}
}

// judgeStay adds the times for which pauses held a flow during a stay.
func (t *tracer) judgeStay(q Queue, stay Stay, holds []interval) []interval {
	if span := t.spanAt(q, stay.From); stay.Until == ToResume && span != nil {
		stay.Until = span.Until
	}
	var judged *Root
	pieces := t.pieces[q]
	for i := sort.Search(len(pieces), func(i int) bool { return pieces[i].until > stay.From }); i < len(pieces) && max(pieces[i].from, stay.From) < stay.Until; i++ {
		holds = append(holds, interval{max(pieces[i].from, stay.From), min(pieces[i].until, stay.Until)})
		if root := pieces[i].root; root != judged && !root.Culprits[stay.ID] {
			if judged = root; t.crosses(t.Way(q.End, stay), root) {
				root.Culprits[stay.ID] = true
			} else {
				root.Victims[stay.ID] = true
			}
		}
	}
	return holds
}

func (t *tracer) crosses(way []route.End, root *Root) bool {
	switch root.Kind {
	case Host:
		return slices.Contains(way, t.Graph.Opposite(root.End))
	case Deadlock:
		return slices.ContainsFunc(way, func(port route.End) bool { return slices.Contains(root.Lock.Cycle, port) })
	}
	return slices.Contains(way, root.End)
}

// union returns the time that some intervals cover.
func union(intervals []interval) (covered units.Time) {
	slices.SortFunc(intervals, func(a, b interval) int { return cmp.Compare(a.from, b.from) })
	var end units.Time
	for _, i := range intervals {
		covered += max(0, i.until-max(i.from, end))
		end = max(end, i.until)
	}
	return covered
}

// PausedTime returns for how long any class of a port was paused.
func (l Log) PausedTime(port route.End) units.Time {
	var intervals []interval
	for class := range uint8(8) {
		if record := l[Queue{port, class}]; record != nil {
			for _, span := range record.Spans {
				intervals = append(intervals, interval{span.From, span.Until})
			}
		}
	}
	return union(intervals)
}
