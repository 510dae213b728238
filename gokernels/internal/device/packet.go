// Package device holds what the NIC (package nic) and the switch (package switching) are made of: frames,
// ports, queues and pauses. Both are state machines that are handed arrivals and the time, and put what
// they do into an Outbox.
package device

import (
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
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
	Control // a scheme's own packet between the two ends of a flow
	Local   // a scheme's message to the neighbour, in the first records of Telemetry
	Trimmed // the header of a data packet, whose payload a switch had no room for
	Signal  // a balancer's message, which ends at the leaf of its destination
)

// Flags are a frame's single bits.
type Flags uint8

// The flags. Their values are part of the C ABI.
const (
	First      Flags = 1 << iota // data: a message's first packet
	Last                         // data: its last
	AckRequest                   // data: the receiver must answer
	Marked                       // data: ECN congestion experienced; ACK: its echo
	Rewritten                    // a switch has marked or stamped the frame; not on the wire
	ToReceiver                   // control: it travels with the data. With AckRequest it may open the flow there.
	Flagged                      // a queue discipline's own bit, while the frame waits; not on the wire
	LastHop                      // trimmed: by the receiver's own switch
)

// Priorities with a fixed role. RDMA flows use those between them.
const (
	LossyPriority   = 0
	ControlPriority = 7 // served first, never paused, outside the buffer's accounts
)

// PSNMask keeps the 24 bits of a packet sequence number.
const PSNMask = 1<<24 - 1

// Packet is a frame. All but the telemetry records fit its first cache line.
type Packet struct {
	SentAt   units.Time // of the data packet, if the scheme has timestamps
	Flow     uint32
	PSN      uint32
	Hash     uint32
	Src, Dst route.Address
	Tag      uint32 // the back end's own, kept while a switch holds the frame
	// Value is that of a notification or of a scheme's header. In a pause frame it is what PauseValue packs,
	// and in a selective ACK the PSN of the packet that caused it.
	Value    uint32
	Origin   uint32 // of a notification; a frame with a RETH has no other use for it than its DMA length
	Size     uint16 // of the frame, without preamble and gap
	Payload  uint16
	Ingress  uint16 // in the switch that holds it
	Flows    uint16 // N
	Kind     Kind
	Priority uint8
	Flags    Flags
	Label    uint8      // of a scheme's header
	Verb     verbs.Verb // of data
	Service             // not on the wire: it follows from the flow

	Telemetry telemetry.Stack
}

// Word returns one of the words of a balancer's header on data, or of a recovery's on an ACK. They take the last slots of Telemetry.
func (p *Packet) Word(i int) *uint64 {
	return (*uint64)(&p.Telemetry.Records[telemetry.MaxHops-1-i])
}

// Frame sets what kind of frame this is.
func (p *Packet) Frame(kind Kind, priority uint8, size units.Bytes) {
	p.Kind = kind
	p.Priority = priority
	p.Size = uint16(size)
}

// Route sets whose frame this is, and where it goes.
func (p *Packet) Route(service Service, flow, hash uint32, src, dst route.Address) {
	p.Service, p.Flow, p.Hash = service, flow, hash
	p.Src, p.Dst = src, dst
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

// Unwrap returns the packet number nearest to near that has this PSN.
func Unwrap(psn uint32, near int64) int64 { return near + int64(int32((psn-uint32(near))<<8)>>8) }

// Framing gives the sizes of frames.
type Framing struct {
	Payload             units.Bytes // of a full packet
	DataHeader          units.Bytes
	PadMask             units.Bytes // 3 if payloads are padded to whole words
	Ack, Notify, Pause  units.Bytes
	Control, Trimmed    units.Bytes
	Signal              units.Bytes
	Gap                 units.Bytes // preamble and inter-frame gap
	Slots               int         // for telemetry records
	DataWords, AckWords int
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
