package fabric

import (
	"cmp"
	"fmt"
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// resolvePart returns the parameters of a scheme or a balancer.
func (b *builder) resolvePart(kind, name string, specs []param.Spec) (param.Values, error) {
	for _, m := range TrafficModules() {
		if m.Name == name {
			return param.Values{}, fmt.Errorf("%s %s has the name of a traffic module; rename it", kind, name)
		}
	}
	return b.resolve(name, specs, b.Setup.Params[name])
}

func (b *builder) startScheme() error {
	scheme := b.shared.Scheme
	values, err := b.resolvePart("scheme", scheme.Name, scheme.Params)
	if err != nil {
		return err
	}
	if b.shared.Parts, err = scheme.New(values, b.facts()); err != nil {
		return err
	} else if b.shared.Parts.NewSender == nil {
		return fmt.Errorf("scheme %s has no NewSender", scheme.Name)
	} else if b.shared.Parts.NewDiscipline != nil {
		return b.chooseDisciplinePriority()
	}
	return nil
}

// chooseDisciplinePriority gives a scheme's queue discipline the one priority of the flows.
func (b *builder) chooseDisciplinePriority() error {
	name, used := b.shared.Scheme.Name, uint8(0)
	for _, flow := range b.Flows() {
		used |= 1 << flow.Priority
	}
	if len(b.jobs) > 0 {
		used |= 1 << b.params.Int("priority")
	}
	if bits.OnesCount8(used) > 1 {
		return b.params.Errorf("scheme", "%s rules the queues of one priority, but the flows have %d", name, bits.OnesCount8(used))
	} else if b.queues.limited != nil {
		return b.queues.limited.Blame(name+" has its own queues for data, which cannot be limited or trimmed", "trimming", "queueLimit")
	} else if !b.shared.PriorityAcks {
		return b.params.Blame(name+" has its own queues for data, so its ACKs need priorityAcks = true", "priorityAcks", "scheme")
	}
	b.shared.DisciplinePriority = uint8(bits.TrailingZeros8(cmp.Or(used, b.priorities)))
	return nil
}

func (b *builder) facts() cc.Network {
	f := &b.shared.Framing
	facts := cc.Network{
		Format: b.shared.Format, BaseRTT: b.baseRTT(), BDP: b.bdp(), Timeout: b.shared.Retries.Timeout, Traffic: plannedFlows{b.Network}, Trims: b.queues.trims,
		Payload: f.Payload, Frame: f.Data(f.Payload) + f.Gap, ControlFrame: f.Control + f.Gap,
	}
	for _, node := range b.graph.Nodes {
		for _, link := range node.Links {
			facts.LongestDelay = max(facts.LongestDelay, link.Delay)
		}
	}
	return facts
}

func (n *Network) baseRTT() units.Time { return n.params.TimeOr("baseRtt", n.extent.RTT) }

// bdp returns the window that keeps the fastest NIC busy for the base round trip.
func (b *builder) bdp() units.Bytes { return b.fastestNIC.BytesIn(b.baseRTT()) }

type plannedFlows struct{ n *Network }

func (p plannedFlows) Sizes() []units.Bytes {
	sizes := make([]units.Bytes, len(p.n.Flows()))
	for i, flow := range p.n.Flows() {
		sizes[i] = flow.Bytes
	}
	return sizes
}
