package study

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/results"
)

// The size classes of the paper's claims, in bytes.
const (
	ShortBelow = 100e3
	LongAbove  = 1e6
)

// SizeClassEdges are the upper ends of the sizes at which the claims compare schemes, whatever the report's buckets.
var SizeClassEdges = [...]float64{1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 1e6, 3e6, 10e6, 30e6}

// SizeClass summarises the slowdowns up to one of SizeClassEdges.
type SizeClass struct{ Mean, P99 float64 }

// Flow is one flow. FCT and Slowdown are NaN if it is unfinished.
type Flow struct {
	Src, Dst, Bytes, Start, FCT, Slowdown float64
	Number, Priority, Paused              float64 // NaN if they were not recorded
	Scheme                                string
}

// Bucket summarises the slowdowns of the finished flows in a range of sizes.
type Bucket struct {
	Count  int
	Values []float64 // the mean, then Options.Percentiles
}

// FlowSummary is what the report keeps of a run's flows. A measure without flows is NaN.
type FlowSummary struct {
	Count, Unfinished, BelowOne int
	Buckets                     []Bucket
	Classes                     [len(SizeClassEdges)]SizeClass
	Largest                     float64
	Mean, P50, P95, P99         float64
	ShortP95, ShortP99          float64
	LongP50, LongP95            float64
	LongThroughput              float64 // mean over long flows, in bit/s
	LongFairness                float64 // Jain index of 1/slowdown over long flows
}

// Operation is an incast or a collective. Time is NaN if it is unfinished.
type Operation struct {
	Kind               string
	Start, Time, Ideal float64
}

var operationKinds = map[float64]string{1: "incast", 2: "permutation", 3: "all-to-all", 4: "ring all-reduce", 5: "tree all-reduce"}

// Columns of the controller's vectors.
const (
	src = iota
	dst
	size
	fct
	idealFCT
	kind
	operationTime
	operationIdeal
	number
	priority
	paused
	scheme
)

var columnNames = []string{
	"flowSrc:vector", "flowDst:vector", "flowBytes:vector", "flowFct:vector", "flowIdealFct:vector",
	"operationKind:vector", "operationTime:vector", "operationIdealTime:vector",
	"flowId:vector", "flowPriority:vector", "flowPausedTime:vector", "flowScheme:vector",
}

// readVectors reads the run's own vectors, in a file that may hold other runs too.
func (l *loader) readVectors(r *Run, sink func(*results.Vector) func(results.Sample)) {
	if r.vectorFile != "" {
		l.Read(r.vectorFile, results.Handler{Vector: func(v *results.Vector) func(results.Sample) {
			if Key(v.Run) != Key(r.Run) {
				return nil
			}
			return sink(v)
		}})
	}
}

func (l *loader) measure(r *Run, see func(*Run, []Flow)) {
	columns, starts := make([][]float64, len(columnNames)), make([][]float64, len(columnNames))
	l.readVectors(r, func(v *results.Vector) func(results.Sample) {
		i := slices.Index(columnNames, v.Name)
		if i < 0 || v.Module != r.controller {
			return nil
		}
		return func(s results.Sample) {
			if columns[i] = append(columns[i], s.Value); i == size || i == kind {
				starts[i] = append(starts[i], s.Time.Seconds())
			}
		}
	})
	shortest := func(first, last int) int {
		return len(slices.MinFunc(columns[first:last+1], func(a, b []float64) int { return len(a) - len(b) }))
	}
	flows := make([]Flow, shortest(src, idealFCT))
	optional := func(column, i int, otherwise float64) float64 {
		if i < len(columns[column]) {
			return columns[column][i]
		}
		return otherwise
	}
	neverPaused := math.NaN()
	if r.Scalar("pauseFrames") == 0 || r.Scalar("networkPausedTime") == 0 {
		neverPaused = 0
	}
	for i := range flows {
		flows[i] = Flow{
			columns[src][i], columns[dst][i], columns[size][i], starts[size][i], columns[fct][i], columns[fct][i] / columns[idealFCT][i],
			optional(number, i, math.NaN()), optional(priority, i, r.Scalar("defaultPriority")), optional(paused, i, neverPaused), r.Identity["scheme"],
		}
		if number := optional(scheme, i, math.NaN()); number >= 0 && number < float64(len(r.flowSchemes)) {
			flows[i].Scheme = r.flowSchemes[int(number)]
		}
	}
	see(r, flows)
	r.findWorstVictims(flows)
	if started := r.Scalar("flowsStarted"); len(flows) > 0 && float64(len(flows)) < started {
		r.Incomplete = fmt.Sprintf("its vector file holds only %d of its %.0f flows", len(flows), started)
	}
	for i := range shortest(kind, operationIdeal) {
		if start := starts[kind][i]; start >= l.Warmup {
			r.Operations = append(r.Operations, Operation{operationKinds[columns[kind][i]], start, columns[operationTime][i], columns[operationIdeal][i]})
		}
	}
	if len(r.Jobs) > 0 {
		l.readJobs(r)
	}
	if r.Scalar("connectionsOpened") > 0 {
		l.readCalls(r)
	}
	if r.hasSeries {
		l.readSeries(r, flows)
	}
	flows = slices.DeleteFunc(flows, func(f Flow) bool { return f.Start < l.Warmup })
	r.Flows, r.Classes = l.summarise(flows), l.classesOf(flows)
}

func (o *Options) summarise(flows []Flow) FlowSummary {
	s := FlowSummary{Count: len(flows), Buckets: make([]Bucket, len(o.BucketEdges)+1)}
	buckets := make([][]float64, len(s.Buckets))
	classes := make([][]float64, len(SizeClassEdges)+1)
	var all, short, long, throughputs, shares []float64
	for _, f := range flows {
		if math.IsNaN(f.Slowdown) {
			s.Unfinished++
			continue
		}
		if f.Slowdown < 1-1e-12 { // files keep 14 digits
			s.BelowOne++
		}
		i := sort.SearchFloat64s(o.BucketEdges, f.Bytes)
		all, buckets[i], s.Largest = append(all, f.Slowdown), append(buckets[i], f.Slowdown), max(s.Largest, f.Bytes)
		class := sort.SearchFloat64s(SizeClassEdges[:], f.Bytes)
		classes[class] = append(classes[class], f.Slowdown)
		if f.Bytes < ShortBelow {
			short = append(short, f.Slowdown)
		} else if f.Bytes > LongAbove {
			long, throughputs, shares = append(long, f.Slowdown), append(throughputs, 8*f.Bytes/f.FCT), append(shares, 1/f.Slowdown)
		}
	}
	for _, values := range slices.Concat(buckets, classes, [][]float64{all, short, long}) {
		slices.Sort(values)
	}
	for i := range s.Classes {
		s.Classes[i] = SizeClass{stats.Mean(classes[i]), stats.Percentile(classes[i], 99)}
	}
	for i, values := range buckets {
		s.Buckets[i] = Bucket{len(values), []float64{stats.Mean(values)}}
		for _, percent := range o.Percentiles {
			s.Buckets[i].Values = append(s.Buckets[i].Values, stats.Percentile(values, percent))
		}
	}
	s.Mean, s.P50, s.P95, s.P99 = stats.Mean(all), stats.Percentile(all, 50), stats.Percentile(all, 95), stats.Percentile(all, 99)
	s.ShortP95, s.ShortP99 = stats.Percentile(short, 95), stats.Percentile(short, 99)
	s.LongP50, s.LongP95 = stats.Percentile(long, 50), stats.Percentile(long, 95)
	s.LongThroughput, s.LongFairness = stats.Mean(throughputs), stats.Jain(shares)
	return s
}
