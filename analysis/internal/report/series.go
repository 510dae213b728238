package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// quantity is how a vector is drawn.
type quantity struct {
	title, label string
	factor       float64
}

var quantities = map[string]quantity{
	"queueLength":        {"Queue", "Queue (kB)", 1e-3},
	"utilization":        {"Utilisation", "Utilisation (%)", 100},
	"rate":               {"Rate", "Sending rate (Gb/s)", 1e-9},
	"throughput":         {"Throughput", "Throughput (Gb/s)", 1e-9},
	"receivedThroughput": {"Received", "Received throughput (Gb/s)", 1e-9},
	"roundTrip":          {"Round trip of each ACK", "RTT (µs)", 1e6},
	"window":             {"Window", "Window (kB)", 1e-3},
	"hop":                {"Hop that set the load", "Hop", 1},
	"load":               {"Load of that hop", "Load", 1},
	"smoothedLoad":       {"U, the smoothed load", "U", 1},
	"flows":              {"N, the receiver's flows", "N (flows)", 1},
	"speedupRate":        {"Rate that the speed-up set", "Rate (Gb/s)", 1e-9},
	"targetRate":         {"Target rate", "Target rate (Gb/s)", 1e-9},
	"rtt":                {"Round-trip time", "RTT (µs)", 1e6},
	"target":             {"Target delay", "Target delay (µs)", 1e6},
}

// curve is a series to be, with times in seconds.
type curve struct {
	figure.Series
	points []stats.Point
}

func newCurve(s figure.Series, from *stats.Thinner) curve {
	s.Thinning = from.Thinning()
	return curve{s, from.Points()}
}

func timeFigure(name, title string, q quantity, curves []curve) *figure.Figure {
	end := 0.0
	for _, c := range curves {
		if len(c.points) > 0 {
			end = max(end, c.points[len(c.points)-1].X)
		}
	}
	f := &figure.Figure{Name: name, Title: title, YLabel: q.label}
	var factor float64
	f.XLabel, factor = figure.TimeAxis("Time", end)
	for _, c := range curves {
		c.AddCurve(c.points, factor, q.factor)
		c.Peak *= q.factor
		f.Add(c.Series)
	}
	return f
}

// maxPlaces bounds the ports or hosts that get a figure for one quantity.
const maxPlaces = 8

// seriesFigures draws one figure per place that compares the schemes. For a
// single scheme it draws all places in one figure.
func (section *Section) seriesFigures() (figures []*figure.Figure) {
	g := section.group
	for _, name := range []string{"queueLength", "utilization", "rate", "throughput", "receivedThroughput"} {
		q, places := quantities[name], g.First().Find(name)
		if name == "receivedThroughput" { // most sampled hosts only send
			places = slices.DeleteFunc(places, func(s *study.Series) bool { return s.LastPositive == 0 })
		}
		if len(places) > maxPlaces {
			section.Notes = append(section.Notes, fmt.Sprintf("Only the first %d of %d %s vectors are drawn; fncc-analyze plot draws any.", maxPlaces, len(places), name))
			places = places[:maxPlaces]
		}
		if len(g.Cells) == 1 && len(places) > 1 {
			var curves []curve
			for i, s := range places {
				curves = append(curves, newCurve(figure.Series{Label: placeName(s), Style: figure.Nth(i), Peak: exactPeak(g.First(), s)}, &s.Whole))
			}
			figures = append(figures, timeFigure(q.title, q.title+" under "+figure.SchemeLabel(g.Cells[0].Scheme), q, curves))
			continue
		}
		for i := 0; name != "throughput" && i < len(places); i++ {
			figures = append(figures, compareAt(g, places[i], false))
			if i == 0 && name != "utilization" && !math.IsNaN(g.First().Onset) {
				figures = append(figures, compareAt(g, places[i], true))
			}
		}
	}
	for _, f := range figures {
		if len(g.Cells[0].Runs) > 1 {
			f.Caption = "The first repetition. "
		}
		if f.YLabel == quantities["utilization"].label {
			f.Caption += fmt.Sprintf("Means of %d samples.", study.UtilisationSamples)
		}
		var peaks []string
		for _, s := range f.Series {
			if s.Peak > 0 {
				peaks = append(peaks, s.Label+" "+short(s.Peak))
			}
		}
		if len(peaks) > 0 {
			f.Caption += "A ring marks the exact peak, which can lie between samples: " + strings.Join(peaks, ", ") + " kB."
		}
	}
	return figures
}

// exactPeak is that of a sampled queue, and 0 for any other series.
func exactPeak(r *study.Run, s *study.Series) float64 {
	if s.Name != "queueLength" {
		return 0
	}
	return r.PortPeaks[s.Path]
}

func highest(points []stats.Point) (y float64) {
	for _, p := range points {
		y = max(y, p.Y)
	}
	return y
}

func placeName(s *study.Series) string {
	if s.Name == "rate" || s.Name == "throughput" || s.Name == "receivedThroughput" {
		return strings.TrimSuffix(s.Module, ".eth[0]")
	}
	return s.Module
}

func compareAt(g *study.Group, place *study.Series, closeUp bool) *figure.Figure {
	var curves []curve
	for _, c := range g.Cells {
		for _, s := range c.Runs[0].Find(place.Name) {
			if s.Module != place.Module {
				continue
			}
			series, part := figure.ForScheme(c.Scheme), &s.Whole
			if closeUp {
				part = &s.CloseUp
			}
			if highest(part.Points()) == highest(s.Whole.Points()) {
				series.Peak = exactPeak(c.Runs[0], s)
			}
			curves = append(curves, newCurve(series, part))
		}
	}
	q := quantities[place.Name]
	name, title := q.title+"-"+placeName(place), q.title+" at "+placeName(place)
	if closeUp {
		name, title = name+"-onset", title+", as the second flow joins"
	}
	return timeFigure(name, title, q, curves)
}

// traceFigures draws each traced flow's decisions as timelines, below the queues of its hops.
func traceFigures(run *study.Run) (figures []*figure.Figure) {
	var flows []string
	for _, s := range run.Series {
		if flow, _, traced := strings.Cut(s.Name, "/"); traced && !slices.Contains(flows, flow) {
			flows = append(flows, flow)
		}
	}
	slices.SortFunc(flows, study.NaturalCompare)
	for _, flow := range flows {
		var queues []curve
		var timeline []*figure.Figure
		first, last := math.Inf(-1), math.Inf(1)
		prefix, heading := "trace-"+run.Scheme()+"-"+flow+"-", fmt.Sprintf("Flow %s under %s: ", strings.TrimPrefix(flow, "flow"), figure.SchemeLabel(run.Scheme()))
		for _, s := range run.Series {
			input, own := strings.CutPrefix(s.Name, flow+"/")
			points := s.Whole.Points()
			if hop, err := strconv.Atoi(strings.TrimPrefix(input, "queue")); own && err == nil {
				queues = append(queues, newCurve(figure.Series{Label: fmt.Sprintf("hop %d: %s", hop, s.Module), Style: figure.Nth(max(hop, 0))}, &s.Whole))
			} else if own && len(points) > 0 {
				q, known := quantities[input]
				if !known {
					q = quantity{input, input, 1}
				}
				first, last = points[0].X, points[len(points)-1].X
				f := timeFigure(prefix+input, heading+q.title, q, []curve{newCurve(figure.ForScheme(run.Scheme()), &s.Whole)})
				f.Scatter = s.Whole.Categories
				timeline = append(timeline, f)
			}
		}
		slices.SortFunc(queues, func(a, b curve) int { return study.NaturalCompare(a.Label, b.Label) })
		for i := range queues {
			queues[i].points = slices.DeleteFunc(queues[i].points, func(p stats.Point) bool { return p.X < first || p.X > last })
		}
		for _, f := range append([]*figure.Figure{timeFigure(prefix+"queue", heading+"Queue of each hop", quantities["queueLength"], queues)}, timeline...) {
			f.Timeline, figures = run.ID+flow, append(figures, f)
		}
	}
	return figures
}

// convergenceFigure draws what the claims on convergence judge: the throughputs of two flows, and the band in which they count as fair.
func convergenceFigure(g *study.Group) []*figure.Figure {
	gbps, err := strconv.ParseFloat(g.First().Var("gbps"), 64)
	if err != nil || len(g.First().Find("throughput")) != 2 {
		return nil
	}
	var curves []curve
	for _, c := range g.Cells {
		for i, s := range c.Runs[0].Find("throughput") {
			series := figure.ForScheme(c.Scheme)
			series.Label, series.Key = series.Label+", "+placeName(s), c.Scheme+" "+placeName(s)
			series.Dashes = [][]float64{nil, {2, 1.5}}[i%2]
			curves = append(curves, newCurve(series, &s.Smoothed))
		}
	}
	f := timeFigure("convergence", "Convergence of the two flows", quantities["throughput"], curves)
	f.Guides, f.Caption = study.FairBand(gbps), "The first repetition, as means over 100 µs. The flows are fair once both stay between the two lines."
	return []*figure.Figure{f}
}
