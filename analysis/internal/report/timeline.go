package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// The drawing's measures, in its own units. A rank has a row for computes above one for communication.
const (
	timelineColumns = 1000
	rowHeight       = 7
	rankHeight      = 2*rowHeight + 4
	drawnRanks      = 16
)

// kindColors are pale, so that none is taken for a scheme's.
var kindColors = map[string]string{
	"compute": "#C4C4C4", "send": "#FDD49E", "receive": "#F5EF8A", "all-reduce": "#B5A8E0", "all-gather": "#A8E0DA",
	"reduce-scatter": "#CBE39A", "all-to-all": "#F7B3B0",
}

type bar struct {
	X, Y, Width int
	Color       string
}

type label struct {
	At   int
	Text string
}

// timeline is what some ranks did when.
type timeline struct {
	Name         string // of its file, without an extension
	Bars         []bar
	Ranks, Times []label
	Legend       map[string]string
	Height       int
	spans        []study.Span
}

func newTimeline(spans []study.Span) *timeline {
	var ranks []float64
	from, until := math.Inf(1), 0.0
	for _, s := range spans {
		ranks, from, until = append(ranks, s.Rank), min(from, s.Start), max(until, s.Start+s.Time)
	}
	if !(until > from) {
		return nil
	}
	slices.Sort(ranks)
	ranks = slices.Compact(ranks)
	ranks = ranks[:min(len(ranks), drawnRanks)]
	t := &timeline{spans: spans, Legend: map[string]string{}, Height: len(ranks) * rankHeight}
	rows := make([][timelineColumns]string, 2*len(ranks)) // the colour of each column, so that the drawing's size is bounded
	column := func(at float64) int {
		return min(max(0, int((at-from)/(until-from)*timelineColumns)), timelineColumns-1)
	}
	for _, s := range spans {
		if place, drawn := slices.BinarySearch(ranks, s.Rank); drawn {
			t.Legend[s.Kind] = cmp.Or(kindColors[s.Kind], "#E5C9A9")
			row := &rows[2*place+1]
			if s.Kind == "compute" {
				row = &rows[2*place]
			}
			for x := column(s.Start); x <= max(column(s.Start), column(s.Start+s.Time)-1); x++ {
				row[x] = t.Legend[s.Kind]
			}
		}
	}
	for i := range rows {
		t.addBars(i/2*rankHeight+i%2*rowHeight, rows[i][:])
	}
	for place, rank := range ranks {
		t.Ranks = append(t.Ranks, label{place*rankHeight + 11, fmt.Sprint(rank)})
	}
	for x := 0; x <= timelineColumns; x += timelineColumns / 5 {
		t.Times = append(t.Times, label{x, short(1e3*(from+(until-from)*float64(x)/timelineColumns)) + " ms"})
	}
	return t
}

func (t *timeline) addBars(y int, colors []string) {
	for x, color := range colors {
		if x > 0 && color != "" && color == colors[x-1] {
			t.Bars[len(t.Bars)-1].Width++
		} else if color != "" {
			t.Bars = append(t.Bars, bar{x, y, 1, color})
		}
	}
}

// traceEvent is one of the Trace Event Format, which Perfetto opens. Its times are in µs.
type traceEvent struct {
	Name     string         `json:"name"`
	Phase    string         `json:"ph"`
	Process  int            `json:"pid"`
	Thread   int            `json:"tid"`
	Start    float64        `json:"ts"`
	Duration float64        `json:"dur,omitempty"`
	Args     map[string]any `json:"args,omitempty"`
}

// writeTrace makes a rank a process. Operations that overlap go to different threads, since those of one must nest.
func (t *timeline) writeTrace(out io.Writer) error {
	type track struct {
		rank     int
		computes bool
	}
	const slack = 1e-13 // files keep 14 digits
	var events []traceEvent
	busyUntil, named := map[track][]float64{}, map[int]bool{}
	for _, s := range t.spans {
		key := track{int(s.Rank), s.Kind == "compute"}
		lane := slices.IndexFunc(busyUntil[key], func(end float64) bool { return end <= s.Start+slack })
		event := traceEvent{Name: s.Kind, Phase: "X", Process: key.rank + 1, Start: math.Round(s.Start*1e9) / 1e3}
		event.Duration = safe.Rounded(math.Round((s.Start+s.Time)*1e9)/1e3-event.Start, 12)
		isNew, title := lane < 0, "compute"
		if isNew {
			lane, busyUntil[key] = len(busyUntil[key]), append(busyUntil[key], 0)
		}
		if busyUntil[key][lane], event.Thread = s.Start+s.Time, 2*lane+1; !key.computes {
			event.Thread, event.Args, title = event.Thread+1, map[string]any{"bytes": s.Bytes}, "communication"
		}
		if !named[key.rank] {
			named[key.rank] = true
			events = append(events, traceEvent{Name: "process_name", Phase: "M", Process: event.Process, Args: map[string]any{"name": fmt.Sprint("rank ", key.rank)}})
		}
		if isNew {
			events = append(events, traceEvent{Name: "thread_name", Phase: "M", Process: event.Process, Thread: event.Thread, Args: map[string]any{"name": title}})
		}
		events = append(events, event)
	}
	return json.NewEncoder(out).Encode(map[string]any{"traceEvents": events, "displayTimeUnit": "ns"})
}

func (r *Report) writeTimelines(folder *safe.Folder) (err error) {
	taken := map[string]bool{}
	for _, t := range r.timelines {
		base := safe.FileName(t.Name)
		t.Name = base
		for n := 2; taken[t.Name]; n++ {
			t.Name = fmt.Sprint(base, "-", n)
		}
		taken[t.Name] = true
		err = cmp.Or(err, folder.Write(t.Name+".json", t.writeTrace))
	}
	return err
}
