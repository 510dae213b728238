import inet.common.INETDefs;
import inet.common.packet.chunk.Chunk;

namespace fncc;

//
// InfiniBand's base transport header, which follows UDP in RoCEv2.
//
class RoceBth extends inet::FieldsChunk
{
    chunkLength = inet::B(12);
    uint8_t opcode;
    uint8_t padCount;
    bool becn;          // on an ACK, the echo of an ECN mark
    uint8_t words;      // in the reserved bits: the length of FnccWords
    uint32_t destinationQp;
    bool ackRequest;
    uint8_t extensions; // in the reserved bits: telemetry slots, 0x10 for a timestamp, and 0x60 for the size of a scheme's header
    uint32_t psn;
}

//
// The ACK extended transport header.
//
class RoceAeth extends inet::FieldsChunk
{
    chunkLength = inet::B(4);
    uint8_t syndrome; // 0x1F for an ACK, 0x60 for a sequence-error NAK
}

//
// The RDMA extended transport header of a WRITE or a READ. No memory is modelled, so its address and key are zero.
//
class RoceReth extends inet::FieldsChunk
{
    chunkLength = inet::B(16);
    uint32_t dmaLength;
}

//
// The immediate data of a WRITE.
//
class RoceImmDt extends inet::FieldsChunk
{
    chunkLength = inet::B(4);
    uint32_t value;
}

//
// The 16 bytes of a congestion notification packet. They are zero but for a notification from a switch.
//
class RoceCnp extends inet::FieldsChunk
{
    chunkLength = inet::B(16);
    uint32_t value;
    uint32_t origin;
}

//
// The send time of a data packet, in picoseconds, which its ACK echoes.
//
class FnccTimestamp extends inet::FieldsChunk
{
    chunkLength = inet::B(8);
    int64_t sentAt;
}

//
// In-network telemetry and N. Its length is 4 B plus 8 B per slot.
//
class FnccTelemetry extends inet::FieldsChunk
{
    uint8_t hopCount;
    uint16_t path;        // a 12-bit hash of the hops passed
    uint16_t flows;       // N
    uint64_t records[15]; // in the frame's order of travel
}

//
// A scheme's own header, of 2, 4 or 8 B. The plugin does not know what it means.
//
class FnccHeader extends inet::FieldsChunk
{
    uint8_t label;
    uint32_t value; // in the bytes that are left
}

//
// A balancer's header on data, or a recovery's on an ACK, of 8 or 16 B. The plugin does not know what it means.
//
class FnccWords extends inet::FieldsChunk
{
    uint64_t words[2];
}

//
// The body of a scheme's message to the neighbour, with its padding.
//
class FnccLocalMessage extends inet::FieldsChunk
{
    chunkLength = inet::B(46);
    uint64_t words[4];
}

//
// The invariant CRC. It is computed only for a frame that is recorded.
//
class RoceIcrc extends inet::FieldsChunk
{
    chunkLength = inet::B(4);
    uint32_t icrc;
}

//
// The body of an IEEE 802.1Qbb frame, with its padding.
//
class PfcFrame extends inet::FieldsChunk
{
    chunkLength = inet::B(46);
    uint8_t enabled;    // one bit per priority
    uint16_t quanta[8]; // of 512 bit times; 0 resumes
}
