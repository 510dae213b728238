package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/results"
)

// Reductions turn a scalar of several modules into one number.
var Reductions = map[string]func([]float64) float64{
	"mean": stats.Mean, "min": slices.Min[[]float64], "max": slices.Max[[]float64],
	"sum": floats.Sum,
}

// Query says what to measure.
type Query struct {
	Metrics  []*Metric
	Modules  []string // patterns; none for all
	Over     string   // one of Reductions; "" is the mean, with a warning
	Warmup   float64
	Priority int    // only the flows of this class; 0 for all
	Scheme   string // likewise
	// KeepFlows keeps the values behind the first metric, for a CDF.
	KeepFlows bool
}

// Sample is a complete run with its metrics. One that it lacks is NaN.
type Sample struct {
	*study.Run
	Metrics    []float64
	Unfinished int // flows that a metric leaves out
	flows      []float64
	histograms []stats.Histogram
	scalars    []map[string]float64 // by module
}

// Measured holds the samples of a query.
type Measured struct {
	Query
	Samples  []*Sample
	Warnings []string
}

func (m *Measured) warn(format string, args ...any) {
	if message := fmt.Sprintf(format, args...); !slices.Contains(m.Warnings, message) {
		m.Warnings = append(m.Warnings, message)
	}
}

// Measure reads the runs of a source, which must filter no results.
func Measure(files *source.Source, q Query) (*Measured, error) {
	m, byKey := &Measured{Query: q}, map[string]*Sample{}
	runs, measure := study.Survey(files, study.Options{Warmup: q.Warmup})
	for _, r := range runs {
		n := len(q.Metrics)
		byKey[study.Key(r.Run)] = &Sample{Run: r, Metrics: slices.Repeat([]float64{math.NaN()}, n), histograms: make([]stats.Histogram, n), scalars: make([]map[string]float64, n)}
	}
	measure(func(r *study.Run, flows []study.Flow) { m.addFlows(byKey[study.Key(r.Run)], flows) })
	if slices.ContainsFunc(q.Metrics, func(metric *Metric) bool { return !metric.IsOfFlows() }) {
		m.readRecorded(files, byKey)
	}
	for _, r := range runs {
		if r.Incomplete != "" {
			m.warn("%s is incomplete and is left out: %s", r.Title(), r.Incomplete)
			continue
		}
		m.Samples = append(m.Samples, byKey[study.Key(r.Run)])
		m.settle(byKey[study.Key(r.Run)])
	}
	if len(m.Samples) == 0 {
		return m, errors.New("no complete run matches; fncc-analyze list --runs shows what there is")
	}
	m.Warnings = append(m.Warnings, study.StoredWarnings(m.Runs())...)
	return m, m.checkValues()
}

// Runs lists those of the samples.
func (m *Measured) Runs() (runs []*study.Run) {
	for _, s := range m.Samples {
		runs = append(runs, s.Run)
	}
	return runs
}

func (m *Measured) addFlows(s *Sample, flows []study.Flow) {
	if m.Priority != 0 || m.Scheme != "" {
		flows = slices.DeleteFunc(slices.Clone(flows), func(f study.Flow) bool {
			return (m.Priority != 0 && f.Priority != float64(m.Priority)) || (m.Scheme != "" && f.Scheme != m.Scheme)
		})
	}
	for i, metric := range m.Metrics {
		if metric.IsOfFlows() {
			values, unfinished := metric.pick(flows, m.Warmup)
			s.Metrics[i], s.Unfinished = metric.ofValues(values), max(s.Unfinished, unfinished)
			if metric.Name == "fct" {
				metric.Unit = "s"
			}
			if m.KeepFlows && i == 0 {
				s.flows = values
			}
		}
	}
}

func (m *Measured) readRecorded(files *source.Source, byKey map[string]*Sample) {
	modules := source.NewMatcher(source.Filter{Modules: m.Modules})
	each := func(item *results.Item, take func(s *Sample, i int, metric *Metric)) {
		if s := byKey[study.Key(item.Run)]; s != nil && modules.Matches(item.Module, item.Name) {
			for i, metric := range m.Metrics {
				take(s, i, metric)
			}
		}
	}
	files.ReadAll(results.Handler{
		Scalar: func(x *results.Scalar) {
			each(&x.Item, func(s *Sample, i int, metric *Metric) {
				if x.Name == metric.Text {
					if s.scalars[i] == nil {
						s.scalars[i] = map[string]float64{}
					}
					s.scalars[i][x.Module] = x.Value
					metric.Unit, metric.isScalar = cmp.Or(metric.Unit, x.Attributes["unit"]), true
				}
			})
		},
		Statistic: func(x *results.Statistic) {
			each(&x.Item, func(s *Sample, i int, metric *Metric) {
				if metric.recordedAs(x.Name) {
					s.histograms[i].Add(x)
					metric.Unit = cmp.Or(metric.Unit, x.Attributes["unit"])
				}
			})
		},
	})
}

// settle turns what a run has recorded into its metrics. Of our runs, the controller's scalar stands for the whole.
func (m *Measured) settle(s *Sample) {
	for i, metric := range m.Metrics {
		var values []float64
		for _, module := range slices.Sorted(maps.Keys(s.scalars[i])) {
			values = append(values, s.scalars[i][module])
		}
		switch own, isControllers := s.Scalars[metric.Text]; {
		case metric.Text == "convergence" && s.IsOurs():
			s.Metrics[i], metric.Unit, metric.isScalar = s.Convergence(), "s", true
		case isControllers && len(m.Modules) == 0:
			s.Metrics[i] = own
		case len(values) > 0:
			if len(values) > 1 && m.Over == "" {
				m.warn("%s is the mean over several modules; --over takes their sum or extremes, and --module picks some", metric.Text)
			}
			s.Metrics[i] = Reductions[cmp.Or(m.Over, "mean")](values)
		case !s.histograms[i].IsEmpty():
			s.Metrics[i] = metric.ofHistogram(&s.histograms[i])
		case metric.isScalar && s.IsOurs() && strings.HasPrefix(metric.Text, "port"): // a port leaves out a loss of 0
			s.Metrics[i] = 0
		}
	}
	if s.Unfinished > 0 {
		m.warn("%s has %d unfinished flows, which are left out, so it looks better than it is", s.Title(), s.Unfinished)
	}
}

func (m *Measured) checkValues() error {
	for i, metric := range m.Metrics {
		lacking := slices.DeleteFunc(slices.Clone(m.Samples), func(s *Sample) bool { return !math.IsNaN(s.Metrics[i]) })
		switch {
		case len(lacking) == 0:
		case len(lacking) < len(m.Samples):
			m.warn("%d of the %d runs have no %s, such as %s", len(lacking), len(m.Samples), metric.Label(), lacking[0].Title())
		case metric.IsOfFlows():
			return fmt.Errorf("no run has a finished flow for %s", metric.Label())
		case distributions[metric.Name] != "":
			return fmt.Errorf("no run has a histogram for %s; simulate with **.histograms = true, and check any --module", metric.Text)
		default:
			return fmt.Errorf("no run has a value for %q; a metric is slowdown, fct, rtt, queue, or a scalar or histogram that fncc-analyze list shows", metric.Text)
		}
	}
	return nil
}
