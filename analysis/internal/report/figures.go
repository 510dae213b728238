package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// thinBucket is the number of flows below which a bucket's percentiles say little.
const thinBucket = 100

// isStatistical reports whether a group has enough flows to be shown as statistics.
func isStatistical(g *study.Group) bool { return g.First().Flows.Count > study.FewFlows }

func repetitions(cells []*study.Cell) string {
	fewest, most := math.MaxInt, 0
	for _, c := range cells {
		fewest, most = min(fewest, len(c.Runs)), max(most, len(c.Runs))
	}
	switch {
	case fewest < most:
		return fmt.Sprintf("Means of %d to %d repetitions, since some runs are missing; 95%% intervals where there are several.", fewest, most)
	case most > 1:
		return fmt.Sprintf("Mean of %d repetitions, with 95%% intervals.", most)
	}
	return "One run, so there are no intervals."
}

func statisticName(index int, percentiles []float64) (short, long string) {
	switch {
	case index == 0:
		return "mean", "Mean"
	case percentiles[index-1] == 50:
		return "median", "Median"
	}
	short = "p" + safe.Number(percentiles[index-1])
	return short, strings.TrimPrefix(short, "p") + "th-percentile"
}

// bucketSizes returns the flows in each bucket, over a cell's repetitions.
func bucketSizes(c *study.Cell) []int {
	counts := make([]int, len(c.Runs[0].Flows.Buckets))
	for _, r := range c.Runs {
		for i, bucket := range r.Flows.Buckets {
			counts[i] += bucket.Count
		}
	}
	return counts
}

// usedBuckets lists the buckets that hold flows, and those of them that are thin.
func (r *Report) usedBuckets(g *study.Group) (used int, thin []string) {
	for i, count := range bucketSizes(g.Cells[0]) {
		if count > 0 {
			if used++; count < thinBucket {
				thin = append(thin, fmt.Sprintf("up to %sB (%d)", figure.SizeLabel(r.bucketEnd(g, i)), count))
			}
		}
	}
	return used, thin
}

func (r *Report) bucketEnd(g *study.Group, bucket int) float64 {
	if bucket < len(r.BucketEdges) {
		return r.BucketEdges[bucket]
	}
	return max(1, g.First().Flows.Largest, r.BucketEdges[len(r.BucketEdges)-1]+1)
}

func (r *Report) slowdownFigures(g *study.Group) (figures []*figure.Figure) {
	used, thin := r.usedBuckets(g)
	if used == 0 || (used == 1 && len(g.First().Operations) > 0) {
		return nil
	}
	caption := repetitions(g.Cells)
	if len(thin) > 0 {
		caption += fmt.Sprintf(" Thin buckets, with fewer than %d flows: %s.", thinBucket, strings.Join(thin, ", "))
	}
	for statistic := range 1 + len(r.Percentiles) {
		short, long := statisticName(statistic, r.Percentiles)
		f := &figure.Figure{
			Name: "slowdown-" + short, Title: long + " FCT slowdown", Caption: caption,
			XLabel: "Flow size (B), upper end of bucket", YLabel: long + " FCT slowdown", SizeAxis: true, LogY: true, Floor: 1, Markers: true,
		}
		for _, c := range g.Cells {
			s := figure.ForScheme(c.Scheme)
			for i, count := range bucketSizes(c) {
				s.Add(r.bucketEnd(g, i), c.Estimate(func(run *study.Run) float64 { return run.Flows.Buckets[i].Values[statistic] }), count)
			}
			f.Add(s)
		}
		figures = append(figures, f)
	}
	return figures
}

// operationFigures draws the completion time of each incast or collective, beside its ideal.
func operationFigures(g *study.Group) (figures []*figure.Figure) {
	var kinds []string
	for _, op := range g.First().Operations {
		if !slices.Contains(kinds, op.Kind) {
			kinds = append(kinds, op.Kind)
		}
	}
	for _, kind := range kinds {
		ofKind := func(run *study.Run) []study.Operation {
			return slices.DeleteFunc(slices.Clone(run.Operations), func(op study.Operation) bool { return op.Kind != kind })
		}
		f := &figure.Figure{Name: kind, Title: "Completion time of each " + kind, Caption: repetitions(g.Cells), XLabel: "Round", Markers: true}
		var factor float64
		f.YLabel, factor = figure.TimeAxis("Completion time", ofKind(g.First())[0].Ideal)
		add := func(s figure.Series, c *study.Cell, time func(study.Operation) float64) {
			var runs [][]study.Operation
			for _, run := range c.Runs {
				runs = append(runs, ofKind(run))
			}
			for round := range runs[0] {
				var values []float64
				for _, operations := range runs {
					if round < len(operations) {
						values = append(values, factor*time(operations[round]))
					}
				}
				s.Add(float64(round+1), stats.Estimated(values), 0)
			}
			f.Add(s)
		}
		for _, c := range g.Cells {
			add(figure.ForScheme(c.Scheme), c, func(op study.Operation) float64 { return op.Time })
		}
		add(figure.Series{Label: "Ideal", Style: figure.Style{Color: "#000000", Marker: 3}}, g.Cells[0], func(op study.Operation) float64 { return op.Ideal })
		figures = append(figures, f)
	}
	return figures
}

// distributionFigures pools the histograms of each scheme's repetitions.
func distributionFigures(g *study.Group) []*figure.Figure {
	rtt, queue := figure.NewCDF(false), figure.NewCDF(true)
	rtt.Name, rtt.Title, rtt.Caption = "rtt-cdf", "Round trips of packets", "All repetitions together, over the measured period."
	queue.Name, queue.Title, queue.Caption = "queue-tail", "Queue length", "The share of the time above each length, over all switch ports and repetitions."
	for _, c := range g.Cells {
		var times, lengths stats.Histogram
		for _, r := range c.Runs {
			times.Merge(&r.RTT)
			lengths.Merge(&r.Queue)
		}
		ofTimes, ofLengths := figure.ForScheme(c.Scheme), figure.ForScheme(c.Scheme)
		ofTimes.AddCDF(times.CDF(), false)
		ofLengths.AddCDF(lengths.CDF(), true)
		rtt.Add(ofTimes)
		queue.Add(ofLengths)
	}
	rtt.XLabel, queue.XLabel = "RTT (µs)", "Queue (kB)"
	rtt.Scale(1e6, 1)
	queue.Scale(1e-3, 1)
	return []*figure.Figure{rtt, queue}
}
