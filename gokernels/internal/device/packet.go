// Package device holds the NIC and the switch: state machines that are handed
// arrivals and the time, and put what they do into an Outbox.
package device

import (
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Kind is a kind of frame.
type Kind uint8

// The kinds. Their values are part of the C ABI.
const (
	Data Kind = iota
	Ack
	Nak
	Notify
	Foreign // any other Ethernet frame, in the lossy class
	Pause
)

// Flags are a frame's single bits.
type Flags uint8

// The flags. Their values are part of the C ABI.
const (
	First      Flags = 1 << iota // data: the flow's first packet
	Last                         // data: its last
	AckRequest                   // data: the receiver must answer
	Marked                       // data: ECN congestion experienced; ACK: its echo
	Rewritten                    // a switch has marked or stamped the frame; not on the wire
)

// Priorities with a fixed role. RDMA flows use those between them.
const (
	LossyPriority   = 0
	ControlPriority = 7 // served first, never paused, outside the buffer's accounts
)

// psnMask keeps the 24 bits of a packet sequence number.
const psnMask = 1<<24 - 1

// Packet is a frame. What a switch reads fits its first cache line.
type Packet struct {
	next     *Packet
	SentAt   units.Time // of the data packet, if the scheme has timestamps
	Flow     uint32
	PSN      uint32
	Hash     uint32
	Src, Dst route.Address
	Tag      uint32 // the host's own, kept while a switch holds the frame
	// Value is a notification's value. In a pause frame it is what PauseValue packs.
	Value    uint32
	Size     uint16 // of the frame, without preamble and gap
	Payload  uint16
	ingress  uint16
	Flows    uint16 // N
	Kind     Kind
	Priority uint8
	Flags    Flags

	Telemetry telemetry.Stack
	Origin    uint32 // of a notification
}

// PauseValue packs an 802.1Qbb frame: the priorities that it addresses, those of
// them that it pauses, and for how many quanta.
func PauseValue(enabled, paused uint8, quanta uint16) uint32 {
	return uint32(enabled)<<24 | uint32(paused)<<16 | uint32(quanta)
}

// PauseFields unpacks a pause frame's Value.
func (p *Packet) PauseFields() (enabled, paused uint8, quanta uint16) {
	return uint8(p.Value >> 24), uint8(p.Value >> 16), uint16(p.Value)
}

// unwrap returns the packet number nearest to near that has this PSN.
func unwrap(psn uint32, near int64) int64 { return near + int64(int32((psn-uint32(near))<<8)>>8) }

// Framing gives the sizes of frames.
type Framing struct {
	Payload            units.Bytes // of a full packet
	DataHeader         units.Bytes
	PadMask            units.Bytes // 3 if payloads are padded to whole words
	Ack, Notify, Pause units.Bytes
	Gap                units.Bytes // preamble and inter-frame gap
	Slots              int         // for telemetry records
}

// Data returns the size of a data frame.
func (f *Framing) Data(payload units.Bytes) units.Bytes {
	return f.DataHeader + (payload+f.PadMask)&^f.PadMask
}

// Packets returns the number of packets of a flow.
func (f *Framing) Packets(bytes units.Bytes) int64 { return int64((bytes + f.Payload - 1) / f.Payload) }

// Serializer gives the time that a link takes for a number of bytes.
type Serializer uint64

// NewSerializer takes a rate of at least 1 Mb/s.
func NewSerializer(rate units.BitRate) Serializer {
	return Serializer(units.BitPicosPerByte*(1<<24)/float64(rate) + 0.5)
}

// Time is to the nearest picosecond, for at most 64 KiB.
func (s Serializer) Time(wire units.Bytes) units.Time {
	return units.Time((uint64(wire)*uint64(s) + 1<<23) >> 24)
}
