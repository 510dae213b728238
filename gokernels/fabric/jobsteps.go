package fabric

import (
	"maps"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// This file records where a job's time went, and where the ranks of an unfinished one stand.

var (
	layerVectors    = []Vector{{Name: "layerNumber"}, {Name: "layerExposedTime", Unit: "s"}}
	standingVectors = []Vector{{Name: "rankProgress"}, {Name: "rankWaitKind"}, {Name: "rankWaitPeer"}, {Name: "rankWaitLayer"}}
	partNames       = [job.Purposes]string{
		job.Other: "jobOtherTime", job.Tensor: "jobTensorTime", job.Data: "jobDataTime", job.Pipeline: "jobPipelineTime", job.Expert: "jobExpertTime",
		job.Bubble: "jobBubbleTime", job.Idle: "jobIdleTime",
	}
)

// recordParts adds means over the ranks. With jobComputeTime they add up to jobTime.
func (c *collector) recordParts(j *placedJob, end units.Time) {
	var parts [job.Purposes]float64
	byLayer, ranks, tail := map[int32]float64{}, float64(len(j.hosts)), job.Idle
	if j.graph.HasStages {
		tail = job.Bubble
	}
	for rank := range j.hosts {
		o := j.run.Outcome(rank)
		parts[tail] += (end - o.End).Seconds() / ranks
		for purpose, time := range o.Exposed {
			parts[purpose] += time.Seconds() / ranks
		}
		for layer, time := range o.ByLayer {
			byLayer[layer] += time.Seconds() / ranks
		}
	}
	for purpose, name := range partNames {
		c.addTo(c.jobModule(j), name, "s", parts[purpose])
	}
	for _, layer := range slices.Sorted(maps.Keys(byLayer)) {
		c.record(Sample{Vector: j.vectors.layers, At: j.run.Start, Value: float64(layer)})
		c.record(Sample{Vector: j.vectors.layers + 1, At: j.run.Start, Value: byLayer[layer]})
	}
}

func (c *collector) recordCriticalPath(j *placedJob) {
	path, module := j.run.CriticalPath(), c.jobModule(j)
	c.addTo(module, "jobCriticalComputeTime", "s", path.Compute.Seconds())
	c.addTo(module, "jobCriticalCommunicationTime", "s", path.Communication.Seconds())
	if path.RankTime > 0 {
		c.addTo(module, "jobCriticalRank", "", float64(path.Rank))
		c.addTo(module, "jobCriticalRankTime", "s", path.RankTime.Seconds())
	}
	if path.TransitTime > 0 {
		c.addTo(module, "jobCriticalSender", "", float64(path.Transit.From))
		c.addTo(module, "jobCriticalReceiver", "", float64(path.Transit.To))
		c.addTo(module, "jobCriticalLinkTime", "s", path.TransitTime.Seconds())
		c.describeLast("link", c.portName(c.busiestOn(j, path.Transit)))
	}
}

// busiestOn returns the port on a message's ways that has sent for the longest, or before it one whose link has lost frames.
func (c *collector) busiestOn(j *placedJob, t job.Transit) (busiest route.End) {
	flow := Flow{Src: j.hosts[t.From], Dst: j.hosts[t.To], Stripe: t.Route.Stripe, Connection: bit(t.Route.Lasts)}
	longest := units.Time(-1)
	for _, e := range c.epochs {
		src, dst, hash := c.endsOf(&flow, dynamicPorts|t.Route.Port, e)
		path, _ := e.Path(nil, src, dst, hash)
		for _, end := range path {
			busy := c.graph.Link(end).Rate.TimeFor(units.Bytes(c.sentBy(int(end.Node), int(end.Port))))
			if c.lostOn(end) {
				busy += c.end
			}
			if busy > longest {
				busiest, longest = end, busy
			}
		}
	}
	return busiest
}

// lostOn reports whether the link that leaves a port has lost frames.
func (c *collector) lostOn(end route.End) bool {
	far := c.graph.Opposite(end)
	var losses []device.Losses
	if s := c.switches[far.Node]; s != nil {
		losses = s.Losses()
	} else {
		losses, far.Port = c.hosts[far.Node].NICs[far.Port].Losses(), 0
	}
	return losses != nil && losses[far.Port].Drops[device.LinkDown]+losses[far.Port].Drops[device.LinkLoss] > 0
}

func (c *collector) recordStandings(j *placedJob) {
	for rank := range j.hosts {
		s := j.run.Standing(rank)
		for i, value := range [...]float64{s.Progress, float64(s.Kind), float64(s.Peer), float64(s.Layer)} {
			c.record(Sample{Vector: j.vectors.standings + i, At: c.end, Value: value})
		}
	}
}
