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
func (b *builder) chooseFraming() error {
	scheme, v, f := b.shared.Scheme, b.params, &b.shared.Framing
	if scheme.Telemetry != cc.NoTelemetry {
		if err := b.chooseTelemetry(); err != nil {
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
	f.AckWords = b.shared.Traits.AckWords
	if onAcks += stack; !b.compatible { // that simulator's ACKs have room for a SACK, and its balancers' tags take none
		onData += wire.WordSize * units.Bytes(f.DataWords)
		onAcks += b.shared.Traits.AckHeader + wire.WordSize*units.Bytes(f.AckWords)
	}
	b.setSizes(f, onData, onAcks, stack)
	b.yardstick = *f
	if v.Text("idealTime") != "own" {
		b.setSizes(&b.yardstick, 0, 0, 0)
	}
	if f.Payload&f.PadMask != 0 {
		return v.Errorf("payload", "payload = %v must be a multiple of 4: RoCE pads only a message's last packet", f.Payload)
	}
	b.extent = b.epochs[0].Extent(b.roundTripShare)
	return nil
}

// FitPackets does nothing.
//
// Deprecated: packets always have their full size.
func (n *Network) FitPackets(*Outbox) {}

// CutPackets is for this module's own scheduler, which alone has the key. It makes an outbox's packets no larger than the network needs.
func (n *Network) CutPackets(key *private.Key, out *Outbox) {
	if f := &n.shared.Framing; key.IsValid() && f.Slots+f.DataWords+f.AckWords == 0 && n.shared.Parts.NewDiscipline == nil {
		device.MakeBare(out)
	}
}

const minFrame = 64

// setSizes sizes frames that carry these extensions, of which stack is telemetry.
func (b *builder) setSizes(f *device.Framing, onData, onAcks, stack units.Bytes) {
	f.Control = max(minFrame, wire.Overhead+b.shared.Scheme.Needs.ControlHeader)
	f.Trimmed, f.Signal = minFrame, minFrame
	switch b.params.Text("framing") {
	case simulatorFraming:
		f.DataHeader, f.Ack, f.Notify, f.Pause = SimulatorHeader+onData, max(60, 46+onAcks), 60, 43
	case htsimFraming: // its header stands for all that a transport adds, but not for telemetry
		f.DataHeader, f.Ack, f.Notify, f.Pause = minFrame+stack*units.Bytes(bit(b.shared.Scheme.Telemetry == cc.OnData)), minFrame+stack, minFrame, minFrame
	default:
		f.DataHeader, f.Ack = wire.Overhead+onData, wire.Overhead+wire.AETHSize+onAcks
		f.Notify, f.Pause, f.Gap, f.PadMask = wire.Overhead+wire.CNPSize, wire.PauseSize, wire.Gap, 3
		if b.shared.Scheme.Timestamps {
			f.Trimmed = wire.Overhead + wire.TimestampSize
		}
	}
	f.Payload = b.params.SizeOr("payload", (b.params.Size("maxFrame")-f.DataHeader)&^f.PadMask)
}

// roundTripShare is what a link adds to the base RTT: a full frame out and its ACK back.
func (n *Network) roundTripShare(link route.Link) units.Time {
	f, s := &n.shared.Framing, device.NewSerializer(link.Rate)
	if n.compatible {
		return 2*link.Delay + s.Time(f.Payload)
	}
	return 2*link.Delay + s.Time(f.Data(f.Payload)+f.Gap) + s.Time(f.Ack+f.Gap)
}

func (b *builder) chooseTelemetry() (err error) {
	longest := 0
	for _, e := range b.epochs {
		longest = max(longest, e.Extent(func(route.Link) units.Time { return 1 }).Switches)
	}
	b.shared.Slots = int(b.params.FloatOr("telemetrySlots", float64(min(max(5, longest), telemetry.MaxHops))))
	if b.shared.Scheme.LargestRecordOnly {
		b.shared.Slots = 1
	} else if longest > b.shared.Slots {
		return b.failAt(b.params.Get("telemetrySlots").Where, "too many hops for %s: a path has %d switches, but the telemetry header has %d slots (at most %d)",
			b.shared.Scheme.Name, longest, b.shared.Slots, telemetry.MaxHops)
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
