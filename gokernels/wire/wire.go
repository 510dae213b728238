// Package wire is what frames look like on a link: RoCEv2 with the telemetry
// extensions, and 802.1Qbb pause frames.
package wire

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/telemetry"
)

// Sizes in bytes.
const (
	Overhead      = 62 // Ethernet 14, IPv4 20, UDP 8, BTH 12, ICRC 4, FCS 4
	AETHSize      = 4
	CNPSize       = 16
	TimestampSize = 8
	WordSize      = 8
	PauseSize     = 64
	LocalSize     = 64
	Gap           = 20 // preamble, delimiter and inter-frame gap
	ethernetSize  = 14
	fcsSize       = 4
)

// Port is RoCEv2's UDP destination port.
const Port = 4791

// BTH opcodes, and AETH syndromes.
const (
	SendFirst   = 0x00
	SendMiddle  = 0x01
	SendLast    = 0x02
	SendOnly    = 0x04
	Acknowledge = 0x11
	CNP         = 0x81
	// A scheme's control packets, in the range that is left to manufacturers.
	ToSender   = 0xC0
	ToReceiver = 0xC1
	ToLeaf     = 0xC2 // a balancer's message

	SyndromeAck = 0x1F
	SyndromeNak = 0x60
)

// The reserved bits beside AckReq in the BTH announce the extensions.
const (
	SlotsMask    = 0x0F
	HasTimestamp = 0x10
	HeaderMask   = 0x60 // 1, 2 or 3 for a scheme's header of 2, 4 or 8 B
)

// Bits of the DSCP, within the TOS byte, below the three of the priority.
const (
	Trimmed = 0x08 // a switch has cut off the payload
	LastHop = 0x10 // the receiver's own
)

// HeaderBits returns the announcement of a scheme's header of 0, 2, 4 or 8 B.
func HeaderBits(size int) uint8 { return uint8(bits.Len(uint(size)>>1)) << 5 }

// HeaderSize is the inverse of HeaderBits.
func HeaderSize(extensions uint8) int { return 1 << (extensions & HeaderMask >> 5) &^ 1 }

// Type is a frame's outer type.
type Type uint8

// The types.
const (
	RoCE    Type = iota
	Pause        // Src is the sending node, Dst its port, and Value holds the rest
	Foreign      // any other frame: only Src, Dst and Size are known
	Local        // a scheme's message to the neighbour: Src and Dst as for Pause, and four words in Telemetry
)

// Frame holds the fields of a frame. It is laid out like fncc_frame in the C header.
type Frame struct {
	Timestamp  int64
	Src, Dst   uint32 // IPv4 addresses
	QP, PSN    uint32
	Value      uint32 // CNP: the notification. Pause: enabled<<24 | paused<<16 | quanta. Else that of a scheme's header.
	Origin     uint32 // CNP: its origin. Else the label of a scheme's header.
	SourcePort uint16
	Payload    uint16 // without padding
	Size       uint16 // of the whole frame, FCS included
	Flows      uint16 // N
	Type       Type
	TOS        uint8
	Opcode     uint8
	Syndrome   uint8
	AckRequest uint8
	BECN       uint8 // the bit, and in the high four bits the number of Words
	Extensions uint8
	Telemetry  telemetry.Stack
}

const wordsShift = 4

// Words counts the words of a balancer's header on data, or of a recovery's on an ACK. The BTH announces them in the reserved bits beside BECN.
func (f *Frame) Words() int { return int(f.BECN >> wordsShift) }

// SetWords sets what Words returns.
func (f *Frame) SetWords(count int) { f.BECN = f.BECN&1 | uint8(count)<<wordsShift }

// Word returns one of the Words. They take the last slots of Telemetry.
func (f *Frame) Word(i int) *uint64 { return (*uint64)(&f.Telemetry.Records[telemetry.MaxHops-1-i]) }

// TelemetrySize returns the bytes of a telemetry extension.
func TelemetrySize(slots int) int {
	if slots == 0 {
		return 0
	}
	return 4 + 8*slots
}

// HostAddress returns the IPv4 address of a host: 11.(id/256).(id%256).1. Further links count on from there.
func HostAddress(id int) uint32 { return 11<<24 | uint32(id)<<8 | 1 }

// HostID is the inverse of HostAddress.
func HostID(address uint32) int { return int(address >> 8 & 0xFFFF) }

var be = binary.BigEndian

// Append adds the bytes of any but a foreign frame, FCS included.
func (f *Frame) Append(out []byte) []byte {
	start := len(out)
	switch f.Type {
	case Pause:
		out = f.appendPause(out)
	case Local:
		out = f.appendLocal(out)
	default:
		out = be.AppendUint32(append(out, 2, 0), f.Dst)
		out = be.AppendUint32(append(out, 2, 0), f.Src)
		out = f.appendIP(be.AppendUint16(out, 0x0800))
	}
	return binary.LittleEndian.AppendUint32(out, crc32.ChecksumIEEE(out[start:]))
}

func (f *Frame) appendPause(out []byte) []byte {
	end := len(out) + PauseSize - fcsSize
	out = append(out, 0x01, 0x80, 0xC2, 0, 0, 1)
	out = be.AppendUint16(be.AppendUint32(out, 6<<24|f.Src), uint16(f.Dst))
	out = append(out, 0x88, 0x08, 1, 1, 0, byte(f.Value>>24))
	for priority := range 8 {
		out = be.AppendUint16(out, uint16(f.Value)*uint16(f.Value>>(16+priority)&1))
	}
	return append(out, make([]byte, end-len(out))...)
}

// appendLocal uses the address of the nearest bridge, and the EtherType for local experiments.
func (f *Frame) appendLocal(out []byte) []byte {
	end := len(out) + LocalSize - fcsSize
	out = append(out, 0x01, 0x80, 0xC2, 0, 0, 0x0E)
	out = be.AppendUint16(be.AppendUint32(out, 6<<24|f.Src), uint16(f.Dst))
	out = append(out, 0x88, 0xB5)
	for _, word := range f.Telemetry.Hops() {
		out = be.AppendUint64(out, uint64(word))
	}
	return append(out, make([]byte, end-len(out))...)
}

func (f *Frame) appendIP(out []byte) []byte {
	const dontFragment, ttl, udp = 0x40, 64, 17
	start, length := len(out), f.Size-ethernetSize-fcsSize
	out = be.AppendUint16(append(out, 0x45, f.TOS), length)
	out = append(out, 0, 0, dontFragment, 0, ttl, udp, 0, 0)
	out = be.AppendUint32(be.AppendUint32(out, f.Src), f.Dst)
	be.PutUint16(out[start+10:], ipChecksum(out[start:]))
	for _, field := range [...]uint16{f.SourcePort, Port, length - 20, 0} {
		out = be.AppendUint16(out, field)
	}
	pad := -f.Payload & 3
	out = append(out, f.Opcode, byte(pad<<4), 0xFF, 0xFF)
	out = be.AppendUint32(out, uint32(f.BECN&1)<<30|uint32(f.Words())<<24|f.QP)
	out = be.AppendUint32(out, uint32(f.AckRequest<<7|f.Extensions)<<24|f.PSN)
	switch f.Opcode {
	case Acknowledge:
		out = be.AppendUint32(out, uint32(f.Syndrome)<<24)
	case CNP:
		out = be.AppendUint64(be.AppendUint32(be.AppendUint32(out, f.Value), f.Origin), 0)
	default:
		out = f.appendVerbHeaders(out)
	}
	if f.Extensions&HasTimestamp != 0 {
		out = be.AppendUint64(out, uint64(f.Timestamp))
	}
	if slots := int(f.Extensions & SlotsMask); slots > 0 {
		out = be.AppendUint16(be.AppendUint16(out, uint16(f.Telemetry.Count)<<12|f.Telemetry.Path), f.Flows)
		for _, record := range f.Telemetry.Hops() {
			out = be.AppendUint64(out, uint64(record))
		}
		out = append(out, make([]byte, 8*(slots-int(f.Telemetry.Count)))...)
	}
	if size := HeaderSize(f.Extensions); size > 0 { // a label, and then a value that fills the rest
		var value [8]byte
		be.PutUint64(value[:], uint64(f.Value))
		out = append(append(out, byte(f.Origin)), value[9-size:]...)
	}
	for i := range f.Words() {
		out = be.AppendUint64(out, *f.Word(i))
	}
	out = append(out, make([]byte, f.Payload+pad)...)
	return binary.LittleEndian.AppendUint32(out, ICRC(out[start:]))
}

func ipChecksum(header []byte) uint16 {
	var sum uint32
	for i := 0; i < len(header); i += 2 {
		sum += uint32(be.Uint16(header[i:]))
	}
	sum = sum&0xFFFF + sum>>16
	return ^uint16(sum + sum>>16)
}

// ICRCHeaders is the least that ICRC needs: the IPv4, UDP and BTH headers.
const ICRCHeaders = 40

// ICRC returns the invariant CRC of a packet, given from its IPv4 header to the
// end of its padded payload. Fields that a router may change count as all ones.
func ICRC(packet []byte) uint32 {
	masked := append([]byte{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF}, packet[:ICRCHeaders]...)
	for _, offset := range [...]int{1, 8, 10, 11, 26, 27, 32} {
		masked[8+offset] = 0xFF
	}
	return crc32.Update(crc32.ChecksumIEEE(masked), crc32.IEEETable, packet[ICRCHeaders:])
}
