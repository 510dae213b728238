package fabric

import (
	"fmt"
	"math"

	"github.com/fncc-sim/fncc/gokernels/internal/histogram"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Histogram is a distribution, with the fields of an OMNeT++ histogram.
type Histogram struct {
	Module, Name, Unit string
	Weighted           bool // by time, in seconds; otherwise each value weighs 1
	Count              int64
	Min, Max           float64
	// The sums are of the weights, of their squares, and of the values and their squares, each times its weight.
	Weight, SquareWeight, Sum, SquareSum float64
	Edges, Bins                          []float64 // Bins[i] is the weight from Edges[i] up to Edges[i+1]
}

// StandardDeviation is as OMNeT++ computes it.
func (h *Histogram) StandardDeviation() float64 {
	switch {
	case h.Count <= 1:
		return math.NaN()
	case h.Min == h.Max:
		return 0
	case !h.Weighted:
		return math.Sqrt(max(0, (h.SquareSum-h.Sum*h.Sum/h.Weight)/(h.Weight-1)))
	}
	return math.Sqrt(max(0, (float64(h.Weight*h.SquareSum)-float64(h.Sum*h.Sum))/(float64(h.Weight*h.Weight)-h.SquareWeight)))
}

// measuredPeriod leaves out the warm-up, and the drain after a measurement window or after the last arrival of a load.
func (n *Network) measuredPeriod() histogram.Period {
	period := histogram.Period{From: n.window.from, Until: n.window.until}
	if load := &n.shared.Plan.Load; load.Target > 0 {
		period = histogram.Period{From: max(period.From, load.Start), Until: min(period.Until, load.End)}
	}
	return period
}

func (b *builder) startHistograms() error {
	if !b.params.Bool("histograms") {
		return nil
	}
	b.shared.RoundTripPeriod = b.measuredPeriod()
	for _, s := range b.switches {
		if s != nil {
			s.RecordQueueTimes(b.measuredPeriod())
		}
	}
	return nil
}

func (c *collector) recordHistograms() {
	if !c.params.Bool("histograms") {
		return
	}
	var roundTrips histogram.Histogram
	var busyUntil units.Time // later events, such as the end of an outage, must not add idle time
	for i, s := range c.switches {
		if s != nil {
			busyUntil = max(busyUntil, s.BusyUntil())
		}
		for port := 0; c.hosts[i] != nil && port < len(c.hosts[i].NICs); port++ {
			roundTrips.Merge(c.hosts[i].NICs[port].RoundTrips())
		}
	}
	period := c.measuredPeriod()
	if period.Until = min(period.Until, c.end, busyUntil); period.Until <= period.From {
		c.results.Remarks = append(c.results.Remarks, fmt.Sprintf("the histograms are empty, since the traffic ends at %v and the measured period starts at %v", period.Until, period.From))
		return
	}
	c.add("histogramStart", "s", period.From.Seconds())
	c.add("histogramEnd", "s", period.Until.Seconds())
	c.addHistogram(Histogram{Module: c.Setup.Controller, Name: "rtt:histogram", Unit: "s"}, &roundTrips)
	for i, s := range c.switches {
		for port := 0; s != nil && port < len(c.Setup.Nodes[i].Ports); port++ {
			c.addHistogram(Histogram{Module: c.Setup.PortName(i, port), Name: "queueLength:histogram", Unit: "B", Weighted: true}, s.QueueTimes(port, period.Until))
		}
	}
}

// addHistogram fills in h, with all picoseconds as seconds.
func (c *collector) addHistogram(h Histogram, from *histogram.Histogram) {
	if from.Count == 0 {
		return
	}
	perValue, perWeight := float64(units.Second), 1.0
	if h.Weighted {
		perValue, perWeight = perWeight, perValue
	}
	edges, weights := from.Bins()
	for _, edge := range edges {
		h.Edges = append(h.Edges, float64(edge)/perValue)
	}
	var total int64
	for _, weight := range weights {
		h.Bins = append(h.Bins, float64(weight)/perWeight)
		total += weight
	}
	h.Count, h.Min, h.Max = from.Count, float64(from.Min)/perValue, float64(from.Max)/perValue
	h.Weight = float64(total) / perWeight
	h.SquareWeight = h.Weight / perWeight // each picosecond counts as one observation
	h.Sum, h.SquareSum = from.Sum/perValue/perWeight, from.SquareSum/perValue/perValue/perWeight
	c.results.Histograms = append(c.results.Histograms, h)
}
