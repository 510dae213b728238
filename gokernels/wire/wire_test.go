package wire_test

import (
	"encoding/hex"
	"hash/crc32"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/wire"
)

func TestICRCOfAKnownAck(t *testing.T) {
	packet, err := hex.DecodeString("4502003000014000401121b90b0001010b000201c00012b7001c00001100ffff00000011000000051f000001")
	require.NoError(t, err)
	assert.EqualValues(t, 0x5a9f6ecd, wire.ICRC(packet))
	packet[1] |= 3
	assert.EqualValues(t, 0x5a9f6ecd, wire.ICRC(packet), "an ECN mark leaves it valid")
}

func TestPauseFrame(t *testing.T) {
	frame := (&wire.Frame{Type: wire.Pause, Src: 0x102, Dst: 3, Value: 0x0C<<24 | 0x08<<16 | 0xFFFF}).Append(nil)
	require.Len(t, frame, 64)
	assert.Equal(t, "0180c2000001"+"060001020003"+"8808"+"0101"+"000c"+"000000000000ffff0000000000000000", hex.EncodeToString(frame[:34]))
	assert.EqualValues(t, 0x2144DF1C, crc32.ChecksumIEEE(frame), "the residue of a correct FCS")
}
