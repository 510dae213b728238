package device

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/verbs"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

// ReadResponse is the verb of the data that answers a verbs.Read.
const ReadResponse = verbs.Read + 1

// opcodes is indexed by the verb, and then by the First and Last flags.
var opcodes = [...][4]uint8{
	verbs.Send:               {wire.SendMiddle, wire.SendFirst, wire.SendLast, wire.SendOnly},
	verbs.Write:              {wire.WriteMiddle, wire.WriteFirst, wire.WriteLast, wire.WriteOnly},
	verbs.WriteWithImmediate: {wire.WriteMiddle, wire.WriteFirst, wire.WriteLastImmediate, wire.WriteOnlyImmediate},
	verbs.Read:               {wire.ReadRequest, wire.ReadRequest, wire.ReadRequest, wire.ReadRequest},
	ReadResponse:             {wire.ReadResponseMiddle, wire.ReadResponseFirst, wire.ReadResponseLast, wire.ReadResponseOnly},
}

// Opcode returns that of a data packet.
func (p *Packet) Opcode() uint8 { return opcodes[p.Verb][p.Flags&(First|Last)] }

// ParseOpcode is the inverse of Opcode. It reports false for one that is not of data.
func ParseOpcode(opcode uint8) (verb verbs.Verb, position Flags, isData bool) {
	for verb := range opcodes {
		if at := slices.Index(opcodes[verb][:], opcode); at >= 0 {
			return verbs.Verb(verb), Flags(at), true
		}
	}
	return 0, 0, false
}
