package fabric

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
	"github.com/fncc-sim/fncc/internal/base/private"
)

// SimulatorHeader is the data header of the HPCC simulator, without telemetry.
const SimulatorHeader = 48

// chooseFraming fixes the telemetry format, the frame sizes and the base RTT.
func (b *builder) chooseFraming(p *profile) error {
	scheme, v, f := p.Scheme, b.params, &p.Framing
	if scheme.Telemetry != cc.NoTelemetry {
		if err := b.chooseTelemetry(p); err != nil {
			return err
		}
	}
	var onData, onAcks units.Bytes
	if scheme.Timestamps {
		onData, onAcks = wire.TimestampSize, wire.TimestampSize
	}
	stack := units.Bytes(wire.TelemetrySize(f.Slots))
	if scheme.Telemetry == cc.OnData {
		if b.compatible && scheme.LargestRecordOnly {
			stack = 2
		} else if b.compatible {
			stack -= 2 // that header has no room for N
		}
		onData += stack
	}
	onData += scheme.Needs.DataHeader
	f.AckWords = p.Traits.AckWords
	if onAcks += stack; !b.compatible { // that simulator's ACKs have room for a SACK, and its balancers' tags take none
		onData += wire.WordSize * units.Bytes(f.DataWords)
		onAcks += p.Traits.AckHeader + wire.WordSize*units.Bytes(f.AckWords)
	}
	b.setSizes(scheme, f, onData, onAcks, stack)
	p.yardstick = *f
	if v.Text("idealTime") != "own" {
		b.setSizes(scheme, &p.yardstick, 0, 0, 0)
	}
	if f.Payload&f.PadMask != 0 {
		return v.Errorf("payload", "payload = %v must be a multiple of 4: RoCE pads only a message's last packet", f.Payload)
	}
	p.extent = b.epochs[0].Extent(func(link route.Link) units.Time { return b.roundTripShare(f, link) })
	b.shared.Gap, b.shared.Pause, b.shared.Notify, b.shared.MostSlots = f.Gap, f.Pause, f.Notify, max(b.shared.MostSlots, f.Slots)
	return nil
}

// FitPackets does nothing.
//
// Deprecated: packets always have their full size.
func (n *Network) FitPackets(*Outbox) {}

// CutPackets is for this module's own scheduler, which alone has the key. It makes an outbox's packets no larger than the network needs.
func (n *Network) CutPackets(key *private.Key, out *Outbox) {
	if key.IsValid() && n.shared.Ruler == nil && !n.anyProfile(func(p *profile) bool { return p.Slots+p.DataWords+p.AckWords > 0 }) {
		device.MakeBare(out)
	}
}

const minFrame = 64

// setSizes sizes frames that carry these extensions, of which stack is telemetry.
func (b *builder) setSizes(scheme cc.Scheme, f *device.Framing, onData, onAcks, stack units.Bytes) {
	f.Control = max(minFrame, wire.Overhead+scheme.Needs.ControlHeader)
	f.Trimmed, f.Signal = minFrame, minFrame
	switch b.params.Text("framing") {
	case simulatorFraming:
		f.DataHeader, f.Ack, f.Notify, f.Pause = SimulatorHeader+onData, max(60, 46+onAcks), 60, 43
	case htsimFraming: // its header stands for all that a transport adds, but not for telemetry
		f.DataHeader, f.Ack, f.Notify, f.Pause = minFrame+stack*units.Bytes(bit(scheme.Telemetry == cc.OnData)), minFrame+stack, minFrame, minFrame
	default:
		f.DataHeader, f.Ack = wire.Overhead+onData, wire.Overhead+wire.AETHSize+onAcks
		f.Notify, f.Pause, f.Gap, f.PadMask = wire.Overhead+wire.CNPSize, wire.PauseSize, wire.Gap, 3
		if scheme.Timestamps {
			f.Trimmed = wire.Overhead + wire.TimestampSize
		}
	}
	f.Payload = b.params.SizeOr("payload", (b.params.Size("maxFrame")-f.DataHeader)&^f.PadMask)
}

// roundTripShare is what a link adds to the base RTT: a full frame out and its ACK back.
func (n *Network) roundTripShare(f *device.Framing, link route.Link) units.Time {
	s := device.NewSerializer(link.Rate)
	if n.compatible {
		return 2*link.Delay + s.Time(f.Payload)
	}
	return 2*link.Delay + s.Time(f.Data(f.Payload)+f.Gap) + s.Time(f.Ack+f.Gap)
}

func (b *builder) chooseTelemetry(p *profile) (err error) {
	longest := 0
	for _, e := range b.epochs {
		longest = max(longest, e.Extent(func(route.Link) units.Time { return 1 }).Switches)
	}
	p.Slots = int(b.params.FloatOr("telemetrySlots", float64(min(max(5, longest), telemetry.MaxHops))))
	if p.Scheme.LargestRecordOnly {
		p.Slots = 1
	} else if longest > p.Slots {
		return b.failAt(b.params.Get("telemetrySlots").Where, "too many hops for %s: a path has %d switches, but the telemetry header has %d slots (at most %d)",
			p.Scheme.Name, longest, p.Slots, telemetry.MaxHops)
	}
	if b.shared.Format != nil { // all schemes share one
		return nil
	}
	var rates []units.BitRate
	for i, node := range b.graph.Nodes {
		for j, port := range node.Links {
			if !slices.Contains(rates, port.Rate) {
				if rates = append(rates, port.Rate); len(rates) > telemetry.MaxRates {
					return b.failAt(b.Setup.Nodes[i].Ports[j].Where, "%v is one link rate more than the %d that a telemetry record tells apart", port.Rate, telemetry.MaxRates)
				}
			}
		}
	}
	scales := telemetry.ScalesFor(rates)
	if multiplier := units.Bytes(b.params.Int("telemetryMultiplier")); b.compatible {
		for i := range scales {
			scales[i].TimeUnit, scales[i].SentUnit, scales[i].QueueUnit = units.Nanosecond, 128*multiplier, 80*multiplier
		}
	} else if multiplier != 1 {
		return b.params.Errorf("telemetryMultiplier", "telemetryMultiplier needs framing = %q", simulatorFraming)
	}
	b.shared.Format, err = telemetry.NewFormat(scales...)
	return err
}
