package figure

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/results"
)

// The most curves and bars of one figure, beyond which it could not be read.
const (
	maxCurves = 11
	maxBars   = 40
)

// Collector makes one figure for each name of a vector, histogram or scalar, from any model.
type Collector struct {
	MaxFigures int
	LeftOut    int // results beyond the limits
	drafts     []*draft
}

type draft struct {
	kind, name, unit string
	items            []results.Item
	curves           []*stats.Thinner
	values           []float64
}

// slot returns the draft that takes the item, or nil if there is no room.
func (c *Collector) slot(kind string, item results.Item, limit int) *draft {
	var d *draft
	for _, known := range c.drafts {
		if known.kind == kind && known.name == item.Name && known.unit == item.Attributes["unit"] {
			d = known
		}
	}
	if d == nil && len(c.drafts) < c.MaxFigures {
		d = &draft{kind: kind, name: item.Name, unit: item.Attributes["unit"]}
		c.drafts = append(c.drafts, d)
	}
	if d == nil || len(d.items) == limit {
		c.LeftOut++
		return nil
	}
	d.items = append(d.items, item)
	return d
}

func (c *Collector) curve(kind string, item results.Item) *stats.Thinner {
	curve := &stats.Thinner{Categories: item.Attributes["enum"] != "" || strings.HasSuffix(item.Name, "/hop:vector")}
	if d := c.slot(kind, item, maxCurves); d != nil {
		d.curves = append(d.curves, curve)
		return curve
	}
	return nil
}

func (c *Collector) addBar(item results.Item, value float64) {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return
	}
	if d := c.slot("scalar", item, maxBars); d != nil {
		d.values = append(d.values, value)
	}
}

// Handler collects the results of the runs that wanted accepts.
func (c *Collector) Handler(wanted func(*results.Run) bool) results.Handler {
	return results.Handler{
		Scalar: func(s *results.Scalar) {
			if wanted(s.Run) {
				c.addBar(s.Item, s.Value)
			}
		},
		Statistic: func(s *results.Statistic) {
			if wanted(s.Run) {
				c.addStatistic(s)
			}
		},
		Vector: func(v *results.Vector) func(results.Sample) {
			if !wanted(v.Run) {
				return nil
			}
			var curve *stats.Thinner
			started := false // an empty vector takes no room
			return func(s results.Sample) {
				if !started {
					started, curve = true, c.curve("vector", v.Item)
				}
				if curve != nil {
					curve.Add(s.Time.Seconds(), s.Value)
				}
			}
		},
	}
}

// addStatistic outlines the bins between underflow and overflow, or else shows the mean.
func (c *Collector) addStatistic(s *results.Statistic) {
	if len(s.Bins) < 3 {
		if mean, found := s.Fields["mean"]; found {
			s.Name += " (mean)"
			c.addBar(s.Item, mean)
		}
		return
	}
	if curve := c.curve("histogram", s.Item); curve != nil {
		for i, bin := range s.Bins[1:] {
			before, after := s.Bins[i].Value, bin.Value
			if i == 0 {
				before = 0
			} else if i == len(s.Bins)-2 {
				after = 0
			}
			if !math.IsInf(bin.Lower, 0) && !math.IsNaN(bin.Lower) {
				curve.Add(bin.Lower, before)
				curve.Add(bin.Lower, after)
			}
		}
	}
}

// labels name each item by what sets it apart from the others.
func (d *draft) labels() []string {
	runs, modules := map[string]bool{}, map[string]bool{}
	for _, item := range d.items {
		runs[item.Run.ID], modules[item.Module] = true, true
	}
	labels := make([]string, len(d.items))
	for i, item := range d.items {
		if len(modules) > 1 || len(runs) == 1 {
			labels[i] = item.Module
		}
		if a := item.Run.Attributes; len(runs) > 1 {
			run := strings.NewReplacer("$", "", `"`, "").Replace(cmp.Or(a["iterationvars"], a["configname"], item.Run.ID))
			labels[i] = strings.TrimSpace(labels[i] + " " + run + " " + a["replication"])
		}
	}
	return labels
}

func (d *draft) figure() *Figure {
	quantity := d.name
	if d.unit != "" {
		quantity += " (" + d.unit + ")"
	}
	f := &Figure{Name: d.kind + "-" + d.name, Title: fmt.Sprintf("%s: %s", d.kind, d.name), YLabel: quantity}
	if d.kind == "scalar" {
		f.Categories, f.XLabel = d.labels(), "Module or run"
		s := Series{Label: d.name, Style: Nth(1)}
		for i, value := range d.values {
			s.AddCurve([]stats.Point{{X: float64(i), Y: value}}, 1, 1)
		}
		f.Add(s)
		return f
	}
	var factor, end float64
	for _, curve := range d.curves {
		if points := curve.Points(); len(points) > 0 {
			end = max(end, points[len(points)-1].X)
		}
	}
	if f.XLabel, factor = TimeAxis("Time", end); d.kind == "histogram" {
		f.XLabel, f.YLabel, factor = quantity, "Count", 1
	}
	for i, label := range d.labels() {
		s := Series{Label: label, Style: Nth(i), Thinning: d.curves[i].Thinning()}
		s.AddCurve(d.curves[i].Points(), factor, 1)
		f.Add(s)
	}
	return f
}

// Figures returns the figures that have something to show.
func (c *Collector) Figures() (figures []*Figure) {
	for _, d := range c.drafts {
		if f := d.figure(); len(f.Series) > 0 {
			figures = append(figures, f)
		}
	}
	return figures
}
