package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// criterion is a measure by which schemes are ranked.
type criterion struct {
	id, title    string
	higherIsBest bool
	measure      func(*study.Run) float64
}

func scalar(name string, factor float64) func(*study.Run) float64 {
	return func(r *study.Run) float64 { return factor * r.Scalar(name) }
}

var (
	shortTail         = criterion{"short_p99_slowdown", "p99 slowdown, < 100 kB", false, func(r *study.Run) float64 { return r.Flows.ShortP99 }}
	longThroughput    = criterion{"long_gbps", "Gb/s per flow, > 1 MB", true, func(r *study.Run) float64 { return r.Flows.LongThroughput / 1e9 }}
	longFairness      = criterion{"long_fairness", "Fairness, > 1 MB", true, func(r *study.Run) float64 { return r.Flows.LongFairness }}
	rttTail           = criterion{"rtt_p99_us", "p99 RTT (µs)", false, func(r *study.Run) float64 { return 1e6 * r.RTT.Percentile(99) }}
	peakQueue         = criterion{"peak_queue_kb", "Peak queue (kB)", false, scalar("networkPeakQueue", 1e-3)}
	pauseFrames       = criterion{"pause_frames", "Pauses", false, scalar("pauseFrames", 1)}
	drops             = criterion{"packets_dropped", "Packets dropped", false, scalar("packetsDropped", 1)}
	operationSlowdown = criterion{"operation_slowdown", "Collective time / ideal", false, func(r *study.Run) float64 {
		var ratios []float64
		for _, op := range r.Operations {
			ratios = append(ratios, op.Time/op.Ideal)
		}
		return stats.Mean(ratios)
	}}
)

// contestant is a row of a ranking: a scheme in one setting or in several, or one setting.
type contestant struct {
	key, label string
	cells      []*study.Cell
}

// estimate averages over the settings that have the measure, and then over the seeds that all of these have.
func (c contestant) estimate(measure func(*study.Run) float64) stats.Estimate {
	var seeds []string
	bySeed, settings := map[string][]float64{}, 0
	for _, cell := range c.cells {
		measured := false
		for _, r := range cell.Runs {
			seed := r.Seed()
			if len(c.cells) > 1 { // each setting may have seeds of its own
				seed = cmp.Or(r.Var("repetition"), seed)
			}
			if value := measure(r); !math.IsNaN(value) {
				if measured, bySeed[seed] = true, append(bySeed[seed], value); len(bySeed[seed]) == 1 {
					seeds = append(seeds, seed)
				}
			}
		}
		if measured {
			settings++
		}
	}
	var means []float64
	for _, seed := range seeds {
		if len(bySeed[seed]) >= settings {
			means = append(means, stats.Mean(bySeed[seed]))
		}
	}
	return stats.Estimated(means)
}

func (c contestant) runs() (count int) {
	for _, cell := range c.cells {
		count += len(cell.Runs)
	}
	return count
}

type score struct {
	stats.Estimate
	Rank int // 0 without a value, or without all runs
}

// ranking scores each contestant by each criterion that applies.
type ranking struct {
	criteria        []criterion
	Corner, Caption string
	Titles          []string
	Rows            []rankingRow
}

type rankingRow struct {
	Scheme, Label string
	Lacks         string // why it has no rank
	Scores        []score
}

// Shown lists the rows that the page has.
func (r *ranking) Shown() []rankingRow { return r.Rows[:min(len(r.Rows), mostRankedRows)] }

// IsContest reports whether there is anything to be better than.
func (r *ranking) IsContest() bool { return len(r.Rows) > 1 }

// rank leaves a contestant with fewer runs than another unranked, since it has met other traffic.
func rank(contestants []contestant, criteria []criterion) *ranking {
	r, most := &ranking{Corner: "Scheme"}, 0
	for _, c := range contestants {
		most = max(most, c.runs())
	}
	for _, c := range contestants {
		row := rankingRow{Scheme: c.key, Label: c.label}
		if c.runs() < most {
			row.Lacks, r.Caption = fmt.Sprintf("%d of %d runs", c.runs(), most), "A row with fewer runs than the others has no rank."
		}
		r.Rows = append(r.Rows, row)
	}
	for _, c := range criteria {
		scores := make([]score, len(contestants))
		for i := range scores {
			scores[i].Estimate = contestants[i].estimate(c.measure)
		}
		if slices.ContainsFunc(scores, func(s score) bool { return s.N > 0 }) {
			r.addColumn(c, scores)
		}
	}
	if len(r.Rows) > mostRankedRows {
		r.Caption += fmt.Sprintf(" These are the first %d of %d rows.", mostRankedRows, len(r.Rows))
	}
	return r
}

func (r *ranking) addColumn(c criterion, scores []score) {
	r.criteria, r.Titles = append(r.criteria, c), append(r.Titles, c.title)
	for i, own := range scores {
		if own.N > 0 && r.Rows[i].Lacks == "" {
			own.Rank = 1
			for j, other := range scores {
				if r.Rows[j].Lacks == "" && ((c.higherIsBest && other.Mean > own.Mean) || (!c.higherIsBest && other.Mean < own.Mean)) {
					own.Rank++
				}
			}
		}
		r.Rows[i].Scores = append(r.Rows[i].Scores, own)
	}
}

// bestFirst sorts the rows by the first criterion.
func (r *ranking) bestFirst() *ranking {
	slices.SortStableFunc(r.Rows, func(a, b rankingRow) int {
		if len(a.Scores) == 0 {
			return 0
		}
		return cmp.Compare(uint(a.Scores[0].Rank-1), uint(b.Scores[0].Rank-1)) // no rank comes last
	})
	return r
}

// rankGroup ranks the schemes of one setting by what suits its traffic.
func rankGroup(g *study.Group) *ranking {
	var schemes []contestant
	for _, c := range g.Cells {
		schemes = append(schemes, contestant{c.Scheme, figure.SchemeLabel(c.Scheme), []*study.Cell{c}})
	}
	if jobs := jobCriteria(g); len(jobs) > 0 || hasCalls(g) {
		return rank(schemes, slices.Concat(jobs, callCriteria, []criterion{shortTail, peakQueue, pauseFrames}, pauseCriteria(g), pathCriteria[2:])).bestFirst()
	} else if comparesBalancers(g) {
		return rank(schemes, slices.Concat(meanSlowdown, []criterion{shortTail, longThroughput, operationSlowdown}, pathCriteria)).bestFirst()
	}
	return rank(schemes, append([]criterion{shortTail, longThroughput, operationSlowdown, rttTail, peakQueue, pauseFrames, longFairness}, pauseCriteria(g)...))
}

// short writes a number for a reader.
func short(x float64) string {
	if math.IsNaN(x) {
		return "–"
	} else if math.IsInf(x, 1) {
		return "never" // only times are infinite
	}
	return strconv.FormatFloat(safe.Rounded(x, 4), 'f', -1, 64)
}

// withInterval writes a mean with half its interval, unless that is lost in rounding.
func withInterval(e stats.Estimate) string {
	if half := (e.High - e.Low) / 2; half > 1e-9*math.Abs(e.Mean) {
		return fmt.Sprintf("%s ± %s", short(e.Mean), short(safe.Rounded(half, 2)))
	}
	return short(e.Mean)
}
