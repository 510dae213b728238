package wire

// The opcodes of WRITE and READ on a reliable connection.
const (
	WriteFirst         = 0x06
	WriteMiddle        = 0x07
	WriteLast          = 0x08
	WriteLastImmediate = 0x09
	WriteOnly          = 0x0A
	WriteOnlyImmediate = 0x0B
	ReadRequest        = 0x0C
	ReadResponseFirst  = 0x0D
	ReadResponseMiddle = 0x0E
	ReadResponseLast   = 0x0F
	ReadResponseOnly   = 0x10
)

// Sizes of the headers that they bring, in bytes.
const (
	RETHSize      = 16
	ImmediateSize = 4
)

// HasRETH reports whether a frame with this opcode names remote memory.
func HasRETH(opcode uint8) bool {
	return opcode == WriteFirst || (opcode >= WriteOnly && opcode <= ReadRequest)
}

func hasImmediate(opcode uint8) bool {
	return opcode == WriteLastImmediate || opcode == WriteOnlyImmediate
}

func isResponseWithAETH(opcode uint8) bool {
	return opcode == ReadResponseFirst || opcode == ReadResponseLast || opcode == ReadResponseOnly
}

// VerbHeaderSize returns the bytes that the opcode of a data frame adds after the BTH.
func VerbHeaderSize(opcode uint8) (size int) {
	if HasRETH(opcode) {
		size = RETHSize
	}
	if hasImmediate(opcode) {
		size += ImmediateSize
	} else if isResponseWithAETH(opcode) {
		size += AETHSize
	}
	return size
}

// DMALength returns the length in a RETH. It lies in the bits that such a frame leaves free: Syndrome, and Origin above the label.
func (f *Frame) DMALength() uint32 { return uint32(f.Syndrome)<<24 | f.Origin>>8 }

// SetDMALength sets what DMALength returns.
func (f *Frame) SetDMALength(length uint32) {
	f.Syndrome = uint8(length >> 24)
	f.Origin = length<<8 | f.Origin&0xFF
}

// appendVerbHeaders leaves addresses, keys and immediate data at zero, since no memory is modelled.
func (f *Frame) appendVerbHeaders(out []byte) []byte {
	if HasRETH(f.Opcode) {
		out = be.AppendUint32(append(out, make([]byte, RETHSize-4)...), f.DMALength())
	}
	if hasImmediate(f.Opcode) {
		out = be.AppendUint32(out, 0)
	} else if isResponseWithAETH(f.Opcode) {
		out = be.AppendUint32(out, SyndromeAck<<24)
	}
	return out
}
