package fabric

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// resolvePart returns the parameters of a scheme, a balancer or a buffer policy.
func (b *builder) resolvePart(kind, name string, specs []param.Spec) (param.Values, error) {
	for _, m := range TrafficModules() {
		if m.Name == name {
			return param.Values{}, fmt.Errorf("%s %s has the name of a traffic module; rename it", kind, name)
		}
	}
	return b.resolve(name, specs, b.Setup.Params[name])
}

func (b *builder) startScheme(p *profile) error {
	scheme := p.Scheme
	values, err := b.resolvePart("scheme", scheme.Name, scheme.Params)
	if err != nil {
		return err
	}
	if p.Parts, err = scheme.New(values, b.facts(p)); err != nil {
		return err
	} else if p.Parts.NewSender == nil {
		return fmt.Errorf("scheme %s has no NewSender", scheme.Name)
	} else if p.Parts.NewDiscipline != nil && p.Classes != 0 {
		return b.chooseRuledClass(p)
	}
	return nil
}

// chooseRuledClass gives a scheme's queue discipline the one class of its flows.
func (b *builder) chooseRuledClass(p *profile) error {
	name, used := p.Scheme.Name, cmp.Or(p.Classes&b.usedClasses, p.Classes)
	sharer := slices.IndexFunc(b.profiles, func(other *profile) bool { return other != p && other.Classes&used != 0 })
	switch class := uint8(bits.TrailingZeros8(used)); {
	case bits.OnesCount8(used) > 1:
		return b.failAt(p.where, "%s rules the queues of one priority, but the flows have %d", name, bits.OnesCount8(used))
	case sharer >= 0:
		return b.failAt(p.where, "%s rules the queues of class %d, so %s cannot share it; give one of them another priority", name, class, b.profiles[sharer].Scheme.Name)
	case b.shared.Ruler != nil:
		return b.failAt(p.where, "%s and %s each bring a queue discipline, and a switch runs only one", b.shared.Ruler.Scheme.Name, name)
	case b.queues.limitedClasses&used != 0:
		return b.queues.limited.Blame(name+" has its own queues for data, which cannot be limited or trimmed", "trimming", "queueLimit")
	case !p.PriorityAcks:
		return b.params.Blame(name+" has its own queues for data, so its ACKs need priorityAcks = true", "priorityAcks", "scheme")
	default:
		b.shared.Ruler, b.shared.RuledClass = &p.Profile.Profile, class
	}
	return nil
}

func (b *builder) facts(p *profile) cc.Network {
	facts := cc.Network{
		Format: b.shared.Format, BaseRTT: b.baseRTT(p), BDP: b.bdp(p), Timeout: p.Retries.Timeout, Traffic: plannedFlows{b.Network, p.Number}, Trims: p.trims,
		Payload: p.Payload, Frame: p.Data(p.Payload) + p.Gap, ControlFrame: p.Control + p.Gap,
	}
	for _, node := range b.graph.Nodes {
		for _, link := range node.Links {
			facts.LongestDelay = max(facts.LongestDelay, link.Delay)
		}
	}
	return facts
}

func (n *Network) baseRTT(p *profile) units.Time { return n.params.TimeOr("baseRtt", p.extent.RTT) }

// bdp returns the window that keeps the fastest NIC busy for the base round trip.
func (b *builder) bdp(p *profile) units.Bytes { return b.fastestNIC.BytesIn(b.baseRTT(p)) }

// plannedFlows are those of one scheme.
type plannedFlows struct {
	n      *Network
	scheme uint8
}

func (p plannedFlows) Sizes() []units.Bytes {
	sizes := make([]units.Bytes, 0, len(p.n.Flows()))
	for _, flow := range p.n.Flows() {
		if flow.Scheme == p.scheme {
			sizes = append(sizes, flow.Bytes)
		}
	}
	return sizes
}
