package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/results"
)

// kindNames are indexed by the values of collectiveKind and spanKind.
var kindNames = []string{"compute", "send", "receive", "all-reduce", "all-gather", "reduce-scatter", "all-to-all", "broadcast", "reduce", "gather", "scatter"}

// Job is what a run has recorded of one of its jobs.
type Job struct {
	Name                  string
	Scalars               map[string]float64
	Ranks                 []Rank
	Collectives, Timeline []Span
	Layers                []Layer
	Standings             []Standing // of an unfinished job, by rank
	CriticalLink          string     // the port
	module                string
}

// Rank is one process of a job.
type Rank struct {
	Number                int
	Host, Time, Computing float64
}

// Layer is the mean time that the ranks waited for one layer's communication.
type Layer struct{ Number, Exposed float64 }

// Standing is how far a rank came, and what it waits for. Peer is -1 but for a receive, and Layer may be 0.
type Standing struct {
	Rank                  int
	Kind                  string
	Progress, Peer, Layer float64
}

// The values of collectiveAlgorithm and collectiveProtocol.
var (
	algorithmNames = []string{"other", "ring", "tree", "NVLS", "NVLS tree"}
	protocolNames  = []string{"other", "LL", "LL128", "Simple"}
)

func nameOf(names []string, value float64) string {
	if value >= 0 && value < float64(len(names)) {
		return names[int(value)]
	}
	return "other"
}

// Span is an operation of one rank. Members is NaN on a timeline.
type Span struct {
	Kind                              string
	Rank, Start, Time, Bytes, Members float64
	Choice                            string // NCCL's algorithm, protocol and channels, or ""
}

// BusBandwidth is a collective's in bytes a second, as NCCL's tests define it.
func (s Span) BusBandwidth() float64 {
	switch others := (s.Members - 1) / s.Members; s.Kind {
	case "all-reduce":
		return 2 * others * s.Bytes / s.Time
	case "broadcast", "reduce":
		return s.Bytes / s.Time
	default:
		return others * s.Bytes / s.Time
	}
}

// Scalar returns one of the job's scalars, or NaN, also for a nil job.
func (j *Job) Scalar(name string) float64 {
	if j != nil {
		if value, found := j.Scalars[name]; found {
			return value
		}
	}
	return math.NaN()
}

// Job returns the job of a name, or nil.
func (r *Run) Job(name string) *Job {
	if at := slices.IndexFunc(r.Jobs, func(j *Job) bool { return j.Name == name }); at >= 0 {
		return r.Jobs[at]
	}
	return nil
}

// Slowest returns some ranks, those that ended last first.
func (j *Job) Slowest(count int) []Rank {
	return slices.SortedStableFunc(slices.Values(j.Ranks), func(a, b Rank) int { return cmp.Compare(b.Time, a.Time) })[:min(count, len(j.Ranks))]
}

func (r *Run) addJobScalar(s *results.Scalar) {
	owner, name, _ := strings.Cut(s.Module, ".job")
	if owner == s.Module || strings.Trim(name, "0123456789") != "" {
		return
	}
	if r.Job("job"+name) == nil {
		r.Jobs = append(r.Jobs, &Job{Name: "job" + name, Scalars: map[string]float64{}, module: s.Module})
	}
	r.Job("job" + name).Scalars[s.Name] = s.Value
	if s.Name == "jobCriticalLinkTime" {
		r.Job("job" + name).CriticalLink = s.Attributes["link"]
	}
}

func (l *loader) readJobs(r *Run) {
	type column struct{ module, name string }
	columns := map[column][]results.Sample{}
	l.readVectors(r, func(v *results.Vector) func(results.Sample) {
		if !slices.ContainsFunc(r.Jobs, func(j *Job) bool { return j.module == v.Module }) {
			return nil
		}
		key := column{v.Module, strings.TrimSuffix(v.Name, ":vector")}
		return func(s results.Sample) { columns[key] = append(columns[key], s) }
	})
	for _, j := range r.Jobs {
		value := func(name string, i int) float64 {
			if samples := columns[column{j.module, name}]; i < len(samples) {
				return samples[i].Value
			}
			return math.NaN()
		}
		spans := func(prefix string) (list []Span) {
			for i, s := range columns[column{j.module, prefix + "Kind"}] {
				span := Span{nameOf(kindNames, s.Value), value(prefix+"Rank", i), s.Time.Seconds(), value(prefix+"Time", i), value(prefix+"Bytes", i), value(prefix+"Ranks", i), ""}
				if channels := value(prefix+"Channels", i); channels > 0 {
					span.Choice = fmt.Sprintf("%s, %s, %.0f", nameOf(algorithmNames, value(prefix+"Algorithm", i)), nameOf(protocolNames, value(prefix+"Protocol", i)), channels)
				}
				if !math.IsNaN(span.Rank+span.Time+span.Bytes) && !math.IsInf(span.Rank+span.Time+span.Bytes, 0) {
					list = append(list, span)
				}
			}
			return list
		}
		for i := range columns[column{j.module, "rankTime"}] {
			j.Ranks = append(j.Ranks, Rank{i, value("rankHost", i), value("rankTime", i), value("rankComputeTime", i)})
		}
		for i, s := range columns[column{j.module, "layerNumber"}] {
			j.Layers = append(j.Layers, Layer{s.Value, value("layerExposedTime", i)})
		}
		for i, s := range columns[column{j.module, "rankProgress"}] {
			j.Standings = append(j.Standings, Standing{i, nameOf(kindNames, value("rankWaitKind", i)), s.Value, value("rankWaitPeer", i), value("rankWaitLayer", i)})
		}
		j.Collectives, j.Timeline = spans("collective"), spans("span")
	}
}
