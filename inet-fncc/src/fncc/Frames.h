#pragma once

#include "fncc.h"
#include "inet/common/packet/Packet.h"
#include "inet/linklayer/common/MacAddress.h"

// Copies header fields between INET packets and the Go library's fncc_frame.
namespace fncc::frames {

constexpr int ROCE_PORT = 4791;
constexpr uint8_t OPCODE_ACK = 0x11, OPCODE_CNP = 0x81, SYNDROME_ACK = 0x1F, SYNDROME_NAK = 0x60;
constexpr uint8_t OPCODE_WRITE_FIRST = 0x06, OPCODE_WRITE_LAST_IMMEDIATE = 0x09, OPCODE_WRITE_ONLY = 0x0A;
constexpr uint8_t OPCODE_WRITE_ONLY_IMMEDIATE = 0x0B, OPCODE_READ = 0x0C, OPCODE_RESPONSE_MIDDLE = 0x0E;
constexpr uint8_t SLOTS_MASK = 0x0F, HAS_TIMESTAMP = 0x10, HEADER_MASK = 0x60;
constexpr uint8_t OPCODE_TO_SENDER = 0xC0, OPCODE_TO_RECEIVER = 0xC1; // a scheme's control packets
constexpr uint8_t OPCODE_TO_LEAF = 0xC2, TOS_TRIMMED = 0x08;
constexpr int ETHERTYPE_LOCAL = 0x88B5;

constexpr bool hasReth(uint8_t opcode)
{
    return opcode == OPCODE_WRITE_FIRST || (opcode >= OPCODE_WRITE_ONLY && opcode <= OPCODE_READ);
}

constexpr bool hasImmediate(uint8_t opcode)
{
    return opcode == OPCODE_WRITE_LAST_IMMEDIATE || opcode == OPCODE_WRITE_ONLY_IMMEDIATE;
}

constexpr bool hasAeth(uint8_t opcode)
{
    return opcode > OPCODE_READ && opcode <= OPCODE_ACK && opcode != OPCODE_RESPONSE_MIDDLE;
}

// The bytes of the scheme's header that a BTH announces.
constexpr int headerSize(uint8_t extensions)
{
    return (1 << ((extensions & HEADER_MASK) >> 5)) & ~1;
}

constexpr int WORDS_SHIFT = 4; // within becn

// The words of a balancer or a recovery that a frame has.
constexpr int wordCount(const fncc_frame &frame)
{
    return frame.becn >> WORDS_SHIFT;
}

// Makes any but a foreign frame, from the Ethernet header to the FCS. Its checksums are only declared correct.
inet::Packet *build(const fncc_frame &frame);

// Reads a frame that build made. For any other, it sets only type and size.
void read(const inet::Packet *packet, fncc_frame &frame);

// The RDMA payload of any frame.
int payloadOf(const inet::Packet *packet);

// Replaces the chunks that a switch has changed: the ECN bits, the telemetry and a scheme's header.
// It reports false, and does nothing, if a balancer or a trim has changed more.
bool rewrite(inet::Packet *packet, const fncc_frame &frame);

// Returns a copy with real checksums, which can be serialized.
std::unique_ptr<inet::Packet> withChecksums(const inet::Packet *packet);

// The Ethernet address that frames carry for a host.
inet::MacAddress macAddressOf(uint32_t ipAddress);

} // namespace fncc::frames
