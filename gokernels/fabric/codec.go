package fabric

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

// The first two queue pairs are InfiniBand's own.
const firstQP = 2

const (
	ecnCapable = 2
	ecnMarked  = 3
)

// codec turns packets into the fields of real frames, and back.
type codec struct{ *Network }

// Encode writes the header fields of a packet that leaves a port.
func (n *Network) Encode(p *Packet, node, port int, frame *wire.Frame) {
	codec{n}.encode(p, node, port, frame)
}

// Decode fills a packet from Outbox.NewPacket with an arriving frame's fields.
func (n *Network) Decode(frame *wire.Frame, p *Packet) error { return codec{n}.decode(frame, p) }

func (c codec) encode(p *Packet, node, port int, frame *wire.Frame) {
	if p.Kind == device.Pause {
		*frame = wire.Frame{Type: wire.Pause, Src: uint32(node), Dst: uint32(port), Value: p.Value, Size: wire.PauseSize}
		return
	}
	if p.Kind == device.Local {
		*frame = wire.Frame{Type: wire.Local, Src: uint32(node), Dst: uint32(port), Size: wire.LocalSize}
		copyStack(&frame.Telemetry, &p.Telemetry)
		return
	}
	profile := c.profiles[p.Scheme]
	scheme := &profile.Scheme
	*frame = wire.Frame{
		Src: c.ipAddress(p.Src), Dst: c.ipAddress(p.Dst), SourcePort: dynamicPorts | route.EntropyOf(p.Hash),
		TOS: p.Priority<<5 | ecnCapable, QP: p.Flow + firstQP, PSN: p.PSN, Payload: p.Payload,
	}
	if !c.hashHoldsPort() && !c.shared.Connections.Covers(p.Flow) {
		frame.SourcePort = c.sourcePort(p.Flow)
	}
	size, marked := wire.Overhead+int(p.Payload+3)&^3, p.Flags&device.Marked != 0
	switch p.Kind {
	case device.Data:
		size += putHeader(frame, p, scheme.Needs.DataHeader) + putWords(frame, p, profile.DataWords)
		frame.Opcode = p.Opcode()
		if size += wire.VerbHeaderSize(frame.Opcode); wire.HasRETH(frame.Opcode) {
			frame.SetDMALength(p.Origin)
		}
		frame.AckRequest = bit(p.Flags&device.AckRequest != 0)
		frame.TOS |= bit(marked)
	case device.Trimmed:
		frame.Opcode = wire.SendMiddle
		frame.TOS |= wire.Trimmed | wire.LastHop*bit(p.Flags&device.LastHop != 0) | bit(marked)
		frame.Size = minFrame
		if scheme.Timestamps {
			frame.Extensions, frame.Timestamp = wire.HasTimestamp, int64(p.SentAt)
			frame.Size = wire.Overhead + wire.TimestampSize
		} else {
			frame.Extensions = wire.HeaderBits(minFrame - wire.Overhead) // as padding
		}
		return
	case device.Signal:
		frame.Opcode, frame.Size = wire.ToLeaf, minFrame
		frame.Extensions, frame.Origin = wire.HeaderBits(minFrame-wire.Overhead), uint32(p.Label)
		return
	case device.Control:
		frame.Opcode = wire.ToSender + bit(p.Flags&device.ToReceiver != 0)
		frame.AckRequest = bit(p.Flags&device.AckRequest != 0)
		frame.Size = uint16(size + putHeader(frame, p, scheme.Needs.ControlHeader))
		return
	case device.Notify:
		frame.Opcode, frame.BECN = wire.CNP, 1
		frame.Value, frame.Origin = p.Value, p.Origin
		frame.Size = uint16(size + wire.CNPSize)
		return
	default:
		frame.Opcode, frame.Syndrome = wire.Acknowledge, wire.SyndromeAck
		frame.BECN, frame.AckRequest = bit(marked), bit(p.Flags&device.AckRequest != 0)
		frame.Flows = p.Flows
		size += putHeader(frame, p, profile.Traits.AckHeader) + putWords(frame, p, profile.AckWords)
		if size += wire.AETHSize; p.Kind == device.Nak {
			frame.Syndrome = wire.SyndromeNak
		}
	}
	if scheme.Timestamps {
		frame.Extensions |= wire.HasTimestamp
		frame.Timestamp = int64(p.SentAt)
		size += wire.TimestampSize
	}
	if p.Kind != device.Data || scheme.Telemetry == cc.OnData {
		frame.Extensions |= uint8(profile.Slots)
		copyStack(&frame.Telemetry, &p.Telemetry)
		size += wire.TelemetrySize(profile.Slots)
	}
	frame.Size = uint16(size)
}

// putHeader adds a scheme's header of some size, which may be 0, and returns that size.
func putHeader(frame *wire.Frame, p *Packet, size units.Bytes) int {
	if size > 0 {
		frame.Extensions |= wire.HeaderBits(int(size))
		frame.Value, frame.Origin = p.Value, uint32(p.Label)
	}
	return int(size)
}

// putWords adds the words of a balancer or a recovery, and returns their size.
func putWords(frame *wire.Frame, p *Packet, count int) int {
	frame.SetWords(count)
	for i := range count {
		*frame.Word(i) = *p.Word(i)
	}
	return count * wire.WordSize
}

func takeWords(p *Packet, frame *wire.Frame, count int) {
	for i := range count {
		*p.Word(i) = *frame.Word(i)
	}
}

// ipAddress names one link of a host.
func (c codec) ipAddress(link route.Address) uint32 {
	end := c.graph.Owner(link)
	return wire.HostAddress(int(c.hostIDs[end.Node])) + uint32(end.Port)
}

// linkAt is the inverse of ipAddress.
func (c codec) linkAt(address uint32) (route.Address, bool) {
	node, port := c.hostNode(wire.HostID(address)), int(uint8(address)-1)
	if node < 0 || port >= len(c.graph.Addresses(node)) {
		return 0, false
	}
	return c.graph.Addresses(node)[port], true
}

func bit(on bool) uint8 {
	if on {
		return 1
	}
	return 0
}

// copyStack leaves the unused records, and their cache lines, alone.
func copyStack(to, from *telemetry.Stack) {
	to.Count, to.Path = from.Count, from.Path
	copy(to.Records[:], from.Hops())
}

// Rewritten reports whether a switch has changed a frame since Decode.
func Rewritten(p *Packet) bool { return p.Flags&device.Rewritten != 0 }

func (c codec) decode(frame *wire.Frame, p *Packet) error {
	switch {
	case frame.Type == wire.Pause:
		p.Frame(device.Pause, device.ControlPriority, c.shared.Pause)
		p.Value = frame.Value
		return nil
	case frame.Type == wire.Local && (c.shared.Ruler == nil || int(frame.Telemetry.Count) != len(cc.Message{})):
		return fmt.Errorf("a link-local frame of %d words, which this network cannot have sent", frame.Telemetry.Count)
	case frame.Type == wire.Local:
		p.Frame(device.Local, device.ControlPriority, wire.LocalSize)
		copyStack(&p.Telemetry, &frame.Telemetry)
		return nil
	}
	srcID, dstID := wire.HostID(frame.Src), wire.HostID(frame.Dst)
	src, hasSrc := c.linkAt(frame.Src)
	dst, hasDst := c.linkAt(frame.Dst)
	if !hasSrc || !hasDst {
		return fmt.Errorf("a frame from host %d to host %d, of which one is not in the network", srcID, dstID)
	}
	p.Route(device.Service{}, 0, c.hash(srcID, dstID, frame.SourcePort, c.shared.Connections.Covers(frame.QP-firstQP)), src, dst)
	if frame.Type == wire.Foreign {
		p.Hash = route.FlowHash(srcID, dstID, frame.SourcePort)
		p.Frame(device.Foreign, device.LossyPriority, units.Bytes(frame.Size))
		return nil
	}
	p.Flow, p.PSN = frame.QP-firstQP, frame.PSN
	p.Priority = frame.TOS >> 5
	p.SentAt = units.Time(frame.Timestamp)
	if frame.Extensions&wire.HeaderMask != 0 {
		p.Value, p.Label = frame.Value, uint8(frame.Origin)
	}
	isKnown := int(p.Flow) < len(c.Flows()) || c.shared.Messages.Has(p.Flow) || c.shared.Connections.Find(p.Flow) != nil
	if isKnown {
		p.Service = c.serviceOf(p.Flow)
	}
	f := c.profiles[p.Scheme]
	if !isKnown || int(frame.Telemetry.Count) > f.Slots {
		return fmt.Errorf("a frame for queue pair %d with %d telemetry records, which this network cannot have sent", frame.QP, frame.Telemetry.Count)
	}
	copyStack(&p.Telemetry, &frame.Telemetry)
	switch verb, position, isData := device.ParseOpcode(frame.Opcode); {
	case isData && frame.TOS&wire.Trimmed != 0:
		p.Frame(device.Trimmed, p.Priority, f.Trimmed)
		p.Flags = device.LastHop*device.Flags(bit(frame.TOS&wire.LastHop != 0)) | device.Marked*device.Flags(bit(frame.TOS&3 == ecnMarked))
	case frame.Opcode == wire.ToLeaf && c.balancer.NewSteerer != nil:
		p.Frame(device.Signal, p.Priority, f.Signal)
	case isData:
		takeWords(p, frame, f.DataWords)
		p.Frame(device.Data, p.Priority, f.Data(units.Bytes(frame.Payload))+units.Bytes(wire.VerbHeaderSize(frame.Opcode)))
		p.Payload, p.Verb, p.Origin = frame.Payload, verb, frame.DMALength()
		p.Flags = position | device.AckRequest*device.Flags(frame.AckRequest&1) | device.Marked*device.Flags(bit(frame.TOS&3 == ecnMarked))
	case frame.Opcode == wire.Acknowledge:
		p.Frame(device.Ack, p.Priority, f.Ack)
		takeWords(p, frame, f.AckWords)
		p.Flows = frame.Flows
		p.Flags = device.Marked*device.Flags(frame.BECN&1) | device.AckRequest*device.Flags(frame.AckRequest&1)
		if frame.Syndrome == wire.SyndromeNak {
			p.Kind = device.Nak
		}
	case frame.Opcode == wire.CNP:
		p.Frame(device.Notify, p.Priority, f.Notify)
		p.Value, p.Origin = frame.Value, frame.Origin
	case frame.Opcode&^1 == wire.ToSender && f.Scheme.Needs.ControlHeader > 0:
		p.Frame(device.Control, p.Priority, f.Control)
		p.Flags = device.ToReceiver*device.Flags(frame.Opcode&1) | device.AckRequest*device.Flags(frame.AckRequest&1)
	default:
		return fmt.Errorf("a RoCE frame with the unknown opcode %#x", frame.Opcode)
	}
	return nil
}
