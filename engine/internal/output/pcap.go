package output

import (
	"encoding/binary"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

func (f *File) addWords(words ...uint32) {
	out := f.buffer.AvailableBuffer()
	for _, word := range words {
		out = binary.LittleEndian.AppendUint32(out, word)
	}
	f.Add(out)
}

// StartCapture writes the header of a pcap file of Ethernet frames with nanosecond times.
func (f *File) StartCapture() {
	const magic, version, snapLength, ethernet = 0xA1B23C4D, 4<<16 | 2, 65535, 1
	f.addWords(magic, version, 0, 0, snapLength, ethernet)
}

// Capture adds a frame to a pcap file.
func (f *File) Capture(at units.Time, frame *wire.Frame) {
	f.addWords(uint32(at/units.Second), uint32(at%units.Second/units.Nanosecond), uint32(frame.Size), uint32(frame.Size))
	f.Add(frame.Append(f.buffer.AvailableBuffer()))
}
