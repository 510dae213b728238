// Package sweep measures any metric of some runs, and arranges the values by the runs' variables.
package sweep

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// Sizes is a range of flow sizes in bytes, with both ends.
type Sizes struct{ Low, High float64 }

// AllSizes leaves no flow out.
var AllSizes = Sizes{0, math.Inf(1)}

// ParseSize reads a size such as 10k or 1.5MB.
func ParseSize(text string) (float64, error) {
	text, factor := strings.TrimSuffix(strings.TrimSpace(text), "B"), 1.0
	for prefix, value := range map[string]float64{"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "Ki": 1 << 10, "Mi": 1 << 20, "Gi": 1 << 30} {
		if digits, found := strings.CutSuffix(text, prefix); found {
			text, factor = digits, value
			break
		}
	}
	size, err := strconv.ParseFloat(text, 64)
	return size * factor, err
}

// ParseRange reads LO..HI. An end that is left out is NaN.
func ParseRange(text string, parse func(string) (float64, error)) (ends [2]float64, ok bool) {
	low, high, ok := strings.Cut(text, "..")
	for i, end := range []string{low, high} {
		value, err := parse(end)
		if ends[i] = value; end == "" {
			ends[i] = math.NaN()
		} else if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return ends, false
		}
	}
	return ends, ok && !(ends[0] > ends[1])
}

// ParseSizes reads a range such as 100k..1M, ..100k or 1M.. .
func ParseSizes(text string) (Sizes, error) {
	ends, ok := ParseRange(text, ParseSize)
	if !ok {
		return AllSizes, fmt.Errorf("%q is no range of flow sizes, such as 0..100k or 1M", text)
	}
	sizes := AllSizes
	if ends[0] > 0 {
		sizes.Low = ends[0]
	}
	if !math.IsNaN(ends[1]) {
		sizes.High = ends[1]
	}
	return sizes, nil
}

func (s Sizes) String() string {
	switch {
	case s == AllSizes:
		return ""
	case s.Low == 0:
		return ", up to " + figure.SizeLabel(s.High) + "B"
	case s.High == AllSizes.High:
		return ", from " + figure.SizeLabel(s.Low) + "B"
	}
	return ", " + figure.SizeLabel(s.Low) + "B to " + figure.SizeLabel(s.High) + "B"
}

// Metric is one number of a run: a scalar, or a statistic of a distribution.
type Metric struct {
	Text      string // as typed, but for any sizes; a scalar may have this name
	Name      string // of the distribution
	statistic string // mean, min, max or p
	percent   float64
	Sizes     Sizes
	Unit      string // once it has been measured
	isScalar  bool   // likewise
}

// distributions are ours, with their names in figures.
var distributions = map[string]string{"slowdown": "FCT slowdown", "fct": "FCT", "rtt": "RTT", "queue": "queue"}

var withStatistic = regexp.MustCompile(`^(.+):(mean|min|max|median|p(\d+(?:\.\d+)?))$`)

// ParseMetric reads NAME[:STATISTIC][@SIZES]. Without its own sizes, a metric of flows gets those given.
func ParseMetric(text string, sizes Sizes) (m *Metric, err error) {
	m = &Metric{Text: text, Name: text, statistic: "mean", Sizes: AllSizes}
	head, own, hasSizes := strings.Cut(text, "@")
	if base, _, _ := strings.Cut(head, ":"); base == "slowdown" || base == "fct" {
		if m.Text, m.Name, m.Sizes = head, head, sizes; hasSizes {
			m.Sizes, err = ParseSizes(own)
		}
	}
	if match := withStatistic.FindStringSubmatch(m.Text); match != nil {
		m.Name, m.statistic = match[1], match[2]
		if match[2] == "median" {
			m.statistic, m.percent = "p", 50
		} else if match[3] != "" {
			m.statistic = "p"
			m.percent, _ = strconv.ParseFloat(match[3], 64)
		}
	}
	if base, _, _ := strings.Cut(m.Name, ":"); m.percent > 100 || (base != m.Name && (base == "slowdown" || base == "fct")) {
		return nil, fmt.Errorf("the metric %q must end in :mean, :min, :max, :median, or a percentile up to 100 such as :p99.9", text)
	}
	return m, err
}

// IsOfFlows reports whether it is measured on the flows.
func (m *Metric) IsOfFlows() bool { return m.Name == "slowdown" || m.Name == "fct" }

// Quantity names the distribution.
func (m *Metric) Quantity() string {
	if name, isOurs := distributions[m.Name]; isOurs {
		return name + m.Sizes.String()
	}
	return m.Name
}

// Label names the metric in figures and tables.
func (m *Metric) Label() string {
	switch {
	case m.isScalar:
		return m.Text
	case m.statistic == "p":
		return fmt.Sprint("p", m.percent, " ", m.Quantity())
	}
	return strings.ToUpper(m.statistic[:1]) + m.statistic[1:] + " " + m.Quantity()
}

// recordedAs reports whether a statistic of a result file is this metric's distribution.
func (m *Metric) recordedAs(name string) bool {
	return name == m.Name || name == m.Name+":histogram" || name == m.Name+":stats" || (m.Name == "queue" && name == study.QueueHistogram)
}

// pick returns the sorted values of the finished flows that count, and how many more are unfinished.
func (m *Metric) pick(flows []study.Flow, warmup float64) (values []float64, unfinished int) {
	for _, f := range flows {
		switch {
		case f.Start < warmup || f.Bytes < m.Sizes.Low || f.Bytes > m.Sizes.High:
		case math.IsNaN(f.FCT):
			unfinished++
		case m.Name == "fct":
			values = append(values, f.FCT)
		default:
			values = append(values, f.Slowdown)
		}
	}
	slices.Sort(values)
	return values, unfinished
}

func (m *Metric) ofValues(sorted []float64) float64 {
	if m.statistic == "mean" {
		return stats.Mean(sorted)
	}
	return stats.Percentile(sorted, map[string]float64{"p": m.percent, "min": 0, "max": 100}[m.statistic])
}

func (m *Metric) ofHistogram(h *stats.Histogram) float64 {
	if m.statistic == "p" {
		return h.Percentile(m.percent)
	}
	mean, lowest, highest := h.Summary()
	return map[string]float64{"mean": mean, "min": lowest, "max": highest}[m.statistic]
}
