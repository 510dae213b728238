package fabric

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// maxTracedFlows bounds tracedFlows, since each records several values per ACK.
const maxTracedFlows = 1000

func (b *builder) declare(module, name, unit string) int {
	b.Vectors = append(b.Vectors, Vector{module, name, unit})
	return len(b.Vectors) - 1
}

func (b *builder) declareVectors() error {
	for _, v := range slices.Concat(flowVectors, operationVectors) {
		b.declare(b.Setup.Controller, v.Name, v.Unit)
	}
	b.declareJobVectors()
	b.declareSourceVectors()
	if b.usedClasses&^(1<<b.params.Int("priority")) != 0 {
		b.moreVectors.priority = b.declare(b.Setup.Controller, "flowPriority", "")
	}
	if b.isMixed() {
		b.moreVectors.scheme = b.declare(b.Setup.Controller, "flowScheme", "")
	}
	period := b.params.Time("samplePeriod")
	for _, end := range b.links.sampled {
		port, module := int(end.Port), b.Setup.PortName(int(end.Node), int(end.Port))
		wire, acked, received := b.skippedAt(end)
		if s := b.switches[end.Node]; s != nil {
			s.SampleQueue(port, period, b.declare(module, "queueLength", "B"))
			s.SampleUtilization(port, period, b.declare(module, "utilization", ""), wire)
		} else if host := b.hosts[end.Node]; host != nil {
			host.NICs[port].Sample(period, b.declare(module, "rate", "bps"), acked, received)
			b.declare(module, "window", "B")
			b.declare(module, "throughput", "bps")
			b.declare(module, "receivedThroughput", "bps")
		}
	}
	traced, err := traffic.ParseNumbers(b.params.Text("tracedFlows"), maxTracedFlows)
	if err != nil {
		return b.params.Errorf("tracedFlows", "tracedFlows: %w", err)
	}
	slices.Sort(traced)
	b.shared.Traces = map[uint32]int{}
	for _, id := range slices.Compact(traced) {
		if id >= len(b.Flows()) {
			return b.params.Errorf("tracedFlows", "tracedFlows names flow %d, but the run has %d flows, numbered from 0", id, len(b.Flows()))
		} else if b.Flows()[id].Connection != 0 {
			return b.params.Errorf("tracedFlows", "tracedFlows names flow %d, which has no decisions of its own, since it travels on a connection", id)
		}
		b.trace(uint32(id), period)
	}
	if b.queues.losslessClasses != 0 {
		b.moreVectors.pausedTime = b.declare(b.Setup.Controller, "flowPausedTime", "s")
	}
	return nil
}

// trace records a flow's decisions, and the queue of each hop of its path.
func (b *builder) trace(id uint32, period units.Time) {
	controller, prefix := b.Setup.Controller, fmt.Sprintf("flow%d/", id)
	b.shared.Traces[id] = b.declare(controller, prefix+"window", "B")
	b.declare(controller, prefix+"rate", "bps")
	for _, input := range b.profileOf(id).Scheme.Inputs {
		b.declare(controller, prefix+input, "")
	}
	b.declare(controller, prefix+"roundTrip", "s")
	for hop, end := range b.intactPath(nil, id)[1:] {
		vector := b.declare(b.Setup.PortName(int(end.Node), int(end.Port)), fmt.Sprintf("%squeue%d", prefix, hop), "B")
		b.switches[end.Node].SampleQueue(int(end.Port), period, vector)
	}
}
