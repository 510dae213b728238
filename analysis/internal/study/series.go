package study

import (
	"math"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/results"
)

const (
	// FewFlows is the most flows of a run that is shown flow by flow, not as statistics.
	FewFlows = 8
	// UtilisationSamples are averaged for drawing, since one sample spans only a few frames.
	UtilisationSamples = 10
	// The close-up of a second flow's onset, in seconds around it.
	beforeOnset, afterOnset = 20e-6, 200e-6
	// slowBelow is the part of its line rate under which a flow counts as having slowed down.
	slowBelow = 0.85
	// minPhaseSamples leaves out phases too short to measure, as between flows that end together.
	minPhaseSamples = 10
)

var seriesName = regexp.MustCompile(`^(queueLength|utilization|rate|throughput|receivedThroughput|flow\d+/\w+):vector$`)

func isSeries(v *results.Vector) bool { return seriesName.MatchString(v.Name) }

// Series is a sampled or traced vector. Its measures come from all its samples, its curves are thinned.
type Series struct {
	Path, Module   string // with and without the network's name
	Name, Unit     string
	Whole, CloseUp stats.Thinner
	Smoothed       stats.Thinner // of a throughput while two flows send: the mean that settling judges
	SlowedAt       float64       // the first time from the onset on with a value below 85% of the highest before
	SharedMean     float64       // the mean while more than one flow sends
	LastPositive   float64       // the latest value above 0
	FairFrom       float64       // of a throughput: see settling

	highest      float64
	recent       []float64
	sums, counts []float64 // by phase
}

// Find returns the run's series of one name, in the order of the file.
func (r *Run) Find(name string) (found []*Series) {
	for _, s := range r.Series {
		if s.Name == name {
			found = append(found, s)
		}
	}
	return found
}

// phases cuts a run of few flows at every start and end. Phase i ends at edges[i]. A flow
// counts until it stops sending, which is a round trip before its sender sees the last ACK.
func phases(flows []Flow, roundTrip float64) (edges []float64, active []int) {
	if len(flows) > FewFlows {
		return nil, []int{0}
	}
	end := func(f Flow) float64 {
		if math.IsNaN(f.FCT) {
			return math.Inf(1)
		}
		return f.Start + max(0, f.FCT-roundTrip)
	}
	for _, f := range flows {
		edges = append(edges, f.Start, end(f))
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	active = make([]int, len(edges)+1)
	for i, edge := range edges {
		for _, f := range flows {
			if f.Start < edge && edge <= end(f) {
				active[i]++
			}
		}
	}
	return edges, active
}

func (l *loader) readSeries(r *Run, flows []Flow) {
	roundTrip := r.Scalar("baseRtt")
	if math.IsNaN(roundTrip) {
		roundTrip = 0
	}
	edges, active := phases(flows, roundTrip)
	for i := 1; i < len(edges); i++ {
		if active[i] > 1 {
			r.SharedFor += min(edges[i], r.Scalar("endTime")) - edges[i-1]
		}
	}
	gbps, _ := strconv.ParseFloat(r.Var("gbps"), 64)
	if len(flows) >= 2 && len(flows) <= FewFlows && flows[1].Start > flows[0].Start {
		r.Onset = flows[1].Start
	}
	l.readVectors(r, func(v *results.Vector) func(results.Sample) {
		if !isSeries(v) {
			return nil
		}
		s := &Series{
			Path: v.Module, Name: strings.TrimSuffix(v.Name, ":vector"), Unit: v.Attributes["unit"], SlowedAt: math.NaN(), FairFrom: math.Inf(1),
			sums: make([]float64, len(active)), counts: make([]float64, len(active)),
		}
		s.Module = BelowNetwork(v.Module)
		s.Whole.Categories = strings.HasSuffix(s.Name, "/hop")
		r.Series = append(r.Series, s)
		previous, settles := 0, settling{share: gbps * 1e9 / 2}
		return func(sample results.Sample) {
			at := sample.Time.Seconds()
			// A sample covers the period before it, so one that straddles an edge belongs to neither phase.
			if phase := sort.SearchFloat64s(edges, at); phase == previous {
				s.sums[phase] += sample.Value
				s.counts[phase]++
			} else {
				previous = phase
			}
			if s.Name == "throughput" && active[previous] == 2 {
				s.FairFrom = settles.add(at, sample.Value)
				s.Smoothed.Add(at, settles.mean())
			}
			s.add(at, sample.Value, r.Onset)
		}
	})
	slices.SortStableFunc(r.Series, func(a, b *Series) int { return NaturalCompare(a.Path, b.Path) })
	for _, s := range r.Series {
		var sum, count float64
		for phase, flows := range active {
			if flows > 1 {
				sum, count = sum+s.sums[phase], count+s.counts[phase]
			}
		}
		s.SharedMean = sum / count
	}
	r.Fairness = lowestJain(r.Find("throughput"), active)
}

func (s *Series) add(at, value, onset float64) {
	if s.Name != "utilization" {
		s.Whole.Add(at, value)
	} else if s.recent = append(s.recent, value); len(s.recent) == UtilisationSamples {
		s.Whole.Add(at, stats.Mean(s.recent))
		s.recent = s.recent[:0]
	}
	if value > 0 {
		s.LastPositive = value
	}
	if at >= onset-beforeOnset && at <= onset+afterOnset {
		s.CloseUp.Add(at, value)
	}
	if at < onset {
		s.highest = max(s.highest, value)
	} else if value > 0 && value < slowBelow*s.highest && math.IsNaN(s.SlowedAt) { // 0 is a flow that has ended
		s.SlowedAt = at
	}
}

// lowestJain compares the mean throughputs of the senders that are active in each phase.
func lowestJain(senders []*Series, active []int) float64 {
	lowest := math.NaN()
	for phase, flows := range active {
		if flows < 2 || len(senders) < flows || senders[0].counts[phase] < minPhaseSamples {
			continue
		}
		var means []float64
		for _, s := range senders {
			means = append(means, s.sums[phase]/s.counts[phase])
		}
		slices.Sort(means) // the idle senders have the least
		if index := stats.Jain(means[len(means)-flows:]); !(index >= lowest) {
			lowest = index
		}
	}
	return lowest
}

var digits = regexp.MustCompile(`\d+`)

// NaturalCompare orders text so that host[9] comes before host[10].
func NaturalCompare(a, b string) int {
	pad := func(number string) string { return strings.Repeat("0", max(0, 20-len(number))) + number }
	return strings.Compare(digits.ReplaceAllStringFunc(a, pad), digits.ReplaceAllStringFunc(b, pad))
}
