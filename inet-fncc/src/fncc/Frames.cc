#include "fncc/Frames.h"

#include "fncc/Chunks_m.h"
#include "fncc/GoLibrary.h"
#include "fncc/InetRelease.h"
#include "inet/common/ProtocolTag_m.h"
#include "inet/common/packet/chunk/ByteCountChunk.h"
#include "inet/common/packet/chunk/SequenceChunk.h"
#include "inet/linklayer/ethernet/common/Ethernet.h"
#include "inet/linklayer/ethernet/common/EthernetMacHeader_m.h"
#include "inet/networklayer/ipv4/Ipv4Header_m.h"
#include "inet/transportlayer/udp/UdpHeader_m.h"

namespace fncc::frames {

using namespace inet;
using Chunks = std::deque<Ptr<const Chunk>>;

namespace {

// Positions in a frame's chunks. The extensions follow the BTH.
enum { MAC_HEADER, IP_HEADER, UDP_HEADER, BTH, AFTER_BTH, BODY = 1 };

const Chunks *chunksOf(const Packet *packet)
{
    const Chunk *content = packet->peekAll().get(); // the packet keeps it alive
    return content->getChunkType() == Chunk::CT_SEQUENCE ? &static_cast<const SequenceChunk *>(content)->getChunks()
                                                         : nullptr;
}

template <typename T> const T *chunkAt(const Chunks &chunks, size_t index)
{
    const Chunk *chunk = index < chunks.size() ? chunks[index].get() : nullptr;
    return chunk != nullptr && typeid(*chunk) == typeid(T) ? static_cast<const T *>(chunk) : nullptr;
}

template <typename T> const T &require(const Chunks &chunks, size_t index)
{
    if (auto chunk = chunkAt<T>(chunks, index))
        return *chunk;
    throw cRuntimeError("Malformed RoCE frame: chunk %zu is not a %s", index, opp_typename(typeid(T)));
}

template <typename T> Ptr<const Chunk> frozen(const Ptr<T> &chunk)
{
    chunk->markImmutable();
    return chunk;
}

Ptr<const Chunk> sequenceOf(const Chunks &chunks)
{
    return frozen(makeShared<SequenceChunk>(chunks));
}

Ptr<const Chunk> macHeader(MacAddress destination, MacAddress source, int type)
{
    auto header = makeShared<EthernetMacHeader>();
    header->setDest(destination);
    header->setSrc(source);
    header->setTypeOrLength(type);
    return frozen(header);
}

Ptr<const Chunk> fcs(FcsMode mode, uint32_t value)
{
    auto trailer = makeShared<EthernetFcs>();
    trailer->setFcsMode(mode);
    trailer->setFcs(value);
    return frozen(trailer);
}

Ptr<const Chunk> ipHeader(const fncc_frame &frame)
{
    auto header = makeShared<Ipv4Header>();
    header->setTypeOfService(frame.tos);
    header->setTotalLengthField(B(frame.size) - ETHER_MAC_HEADER_BYTES - ETHER_FCS_BYTES);
    header->setDontFragment(true);
    header->setTimeToLive(64);
    header->setProtocolId(IP_PROT_UDP);
    header->setSrcAddress(Ipv4Address(frame.src));
    header->setDestAddress(Ipv4Address(frame.dst));
    release::setChecksum(*header, release::CHECKSUM_DECLARED, 0xC00D); // INET's placeholder
    return frozen(header);
}

void fillTelemetry(FnccTelemetry &chunk, const fncc_frame &frame)
{
    chunk.setHopCount(frame.telemetry.count);
    chunk.setPath(frame.telemetry.path);
    chunk.setFlows(frame.flows);
    for (int i = 0; i < frame.telemetry.count; i++)
        chunk.setRecords(i, frame.telemetry.records[i]);
}

Ptr<const Chunk> telemetry(const fncc_frame &frame)
{
    auto chunk = makeShared<FnccTelemetry>();
    chunk->setChunkLength(B(4 + 8 * (frame.extensions & SLOTS_MASK)));
    fillTelemetry(*chunk, frame);
    return frozen(chunk);
}

size_t telemetryIndex(const fncc_frame &frame)
{
    return AFTER_BTH + hasAeth(frame.opcode) + hasReth(frame.opcode) + hasImmediate(frame.opcode) +
           ((frame.extensions & HAS_TIMESTAMP) != 0);
}

Ptr<const Chunk> schemeHeader(const fncc_frame &frame)
{
    auto chunk = makeShared<FnccHeader>();
    chunk->setChunkLength(B(headerSize(frame.extensions)));
    chunk->setLabel(frame.origin);
    chunk->setValue(frame.value);
    return frozen(chunk);
}

template <typename Frame> auto &wordOf(Frame &frame, int index)
{
    return frame.telemetry.records[FNCC_MAX_HOPS - 1 - index];
}

Ptr<const Chunk> words(const fncc_frame &frame)
{
    auto chunk = makeShared<FnccWords>();
    chunk->setChunkLength(B(8 * wordCount(frame)));
    for (int i = 0; i < wordCount(frame); i++)
        chunk->setWords(i, wordOf(frame, i));
    return frozen(chunk);
}

// The source of a frame that goes one hop names its node and port.
MacAddress portAddress(const fncc_frame &frame)
{
    return MacAddress(uint64_t{6} << 40 | uint64_t{frame.src} << 16 | frame.dst);
}

void addLocal(Chunks &chunks, const fncc_frame &frame)
{
    const MacAddress nearestBridge(uint64_t{0x0180C200000E});
    chunks.push_back(macHeader(nearestBridge, portAddress(frame), ETHERTYPE_LOCAL));
    auto body = makeShared<FnccLocalMessage>();
    for (size_t i = 0; i < body->getWordsArraySize(); i++)
        body->setWords(i, frame.telemetry.records[i]);
    chunks.push_back(frozen(body));
}

void addPause(Chunks &chunks, const fncc_frame &frame)
{
    chunks.push_back(macHeader(MacAddress::MULTICAST_PAUSE_ADDRESS, portAddress(frame), ETHERTYPE_FLOW_CONTROL));
    auto body = makeShared<PfcFrame>();
    body->setEnabled(frame.value >> 24);
    for (int priority = 0; priority < 8; priority++)
        body->setQuanta(priority, frame.value >> (16 + priority) & 1 ? frame.value & 0xFFFF : 0);
    chunks.push_back(frozen(body));
}

void addVerbHeaders(Chunks &chunks, const fncc_frame &frame)
{
    if (hasReth(frame.opcode)) {
        auto reth = makeShared<RoceReth>();
        reth->setDmaLength(uint32_t{frame.syndrome} << 24 | frame.origin >> 8);
        chunks.push_back(frozen(reth));
    }
    if (hasImmediate(frame.opcode))
        chunks.push_back(frozen(makeShared<RoceImmDt>()));
    if (hasAeth(frame.opcode)) {
        auto aeth = makeShared<RoceAeth>();
        aeth->setSyndrome(SYNDROME_ACK);
        chunks.push_back(frozen(aeth));
    }
}

void addExtensions(Chunks &chunks, const fncc_frame &frame)
{
    if (frame.opcode == OPCODE_CNP) {
        auto cnp = makeShared<RoceCnp>();
        cnp->setValue(frame.value);
        cnp->setOrigin(frame.origin);
        chunks.push_back(frozen(cnp));
    }
    if (frame.extensions & HAS_TIMESTAMP) {
        auto timestamp = makeShared<FnccTimestamp>();
        timestamp->setSentAt(frame.timestamp);
        chunks.push_back(frozen(timestamp));
    }
    if (frame.extensions & SLOTS_MASK)
        chunks.push_back(telemetry(frame));
    if (frame.extensions & HEADER_MASK)
        chunks.push_back(schemeHeader(frame));
    if (wordCount(frame) != 0)
        chunks.push_back(words(frame));
}

// The chunks that most frames of one direction of a flow have in common. Chunks are immutable, so frames share them.
struct CommonChunks {
    std::tuple<uint32_t, uint32_t, uint16_t, uint16_t, uint16_t, uint8_t, uint8_t, bool> key;
    Ptr<const Chunk> mac, ip, udp, aeth, payload;
};

const CommonChunks &commonChunks(const fncc_frame &frame)
{
    static std::vector<CommonChunks> recent(1 << 12);
    CommonChunks &common = recent[(frame.qp * 2 + (frame.payload == 0)) % recent.size()];
    auto key = std::make_tuple(frame.src, frame.dst, frame.source_port, frame.size, frame.payload, frame.tos,
                               frame.syndrome, frame.opcode == OPCODE_ACK);
    if (common.key == key)
        return common;
    auto udp = makeShared<UdpHeader>();
    udp->setSourcePort(frame.source_port);
    udp->setDestinationPort(ROCE_PORT);
    udp->setTotalLengthField(B(frame.size) - ETHER_MAC_HEADER_BYTES - ETHER_FCS_BYTES - IPv4_MIN_HEADER_LENGTH);
    release::setChecksum(*udp, release::CHECKSUM_DISABLED, 0);
    common = {key,
              macHeader(macAddressOf(frame.dst), macAddressOf(frame.src), ETHERTYPE_IPv4),
              ipHeader(frame),
              frozen(udp),
              nullptr,
              nullptr};
    if (frame.opcode == OPCODE_ACK) {
        auto aeth = makeShared<RoceAeth>();
        aeth->setSyndrome(frame.syndrome);
        common.aeth = frozen(aeth);
    }
    if (frame.payload > 0)
        common.payload = frozen(makeShared<ByteCountChunk>(B((frame.payload + 3) & ~3), 0));
    return common;
}

void addRoce(Chunks &chunks, const fncc_frame &frame)
{
    const CommonChunks &common = commonChunks(frame);
    chunks.push_back(common.mac);
    chunks.push_back(common.ip);
    chunks.push_back(common.udp);

    auto bth = makeShared<RoceBth>();
    bth->setOpcode(frame.opcode);
    bth->setPadCount(-frame.payload & 3);
    bth->setBecn(frame.becn & 1);
    bth->setWords(wordCount(frame));
    bth->setDestinationQp(frame.qp);
    bth->setAckRequest(frame.ack_request);
    bth->setExtensions(frame.extensions);
    bth->setPsn(frame.psn);
    chunks.push_back(frozen(bth));

    if (frame.opcode == OPCODE_ACK)
        chunks.push_back(common.aeth);
    else
        addVerbHeaders(chunks, frame);
    addExtensions(chunks, frame);
    if (common.payload != nullptr)
        chunks.push_back(common.payload);
    static const auto icrc = frozen(makeShared<RoceIcrc>());
    chunks.push_back(icrc);
}

const char *nameOf(const fncc_frame &frame)
{
    if (frame.type == FNCC_FRAME_PAUSE)
        return frame.value >> 16 & 0xFF ? "pause" : "resume";
    if (frame.type == FNCC_FRAME_LOCAL)
        return "local";
    if (frame.tos & TOS_TRIMMED)
        return "trimmed";
    if (frame.opcode == OPCODE_TO_LEAF)
        return "balancer";
    if (frame.opcode >= OPCODE_TO_SENDER)
        return "control";
    if (frame.opcode == OPCODE_ACK)
        return frame.syndrome == SYNDROME_NAK ? "nak" : "ack";
    return frame.opcode == OPCODE_CNP ? "cnp" : "data";
}

void readPause(const PfcFrame &body, fncc_frame &frame)
{
    frame.type = FNCC_FRAME_PAUSE;
    frame.value = uint32_t{body.getEnabled()} << 24;
    for (int priority = 0; priority < 8; priority++)
        if (body.getQuanta(priority) != 0)
            frame.value |= 1 << (16 + priority) | body.getQuanta(priority);
}

void readExtensions(const Chunks &chunks, const RoceBth &bth, fncc_frame &frame)
{
    size_t next = AFTER_BTH;
    if (frame.opcode == OPCODE_ACK)
        frame.syndrome = require<RoceAeth>(chunks, next++).getSyndrome();
    else if (frame.opcode == OPCODE_CNP) {
        const auto &cnp = require<RoceCnp>(chunks, next++);
        frame.value = cnp.getValue();
        frame.origin = cnp.getOrigin();
    }
    else {
        if (hasReth(frame.opcode)) {
            uint32_t length = require<RoceReth>(chunks, next++).getDmaLength();
            frame.syndrome = length >> 24;
            frame.origin = length << 8;
        }
        next += hasImmediate(frame.opcode) + hasAeth(frame.opcode);
    }
    if (frame.extensions & HAS_TIMESTAMP)
        frame.timestamp = require<FnccTimestamp>(chunks, next++).getSentAt();
    if (frame.extensions & SLOTS_MASK) {
        const auto &chunk = require<FnccTelemetry>(chunks, next++);
        frame.flows = chunk.getFlows();
        frame.telemetry.count = chunk.getHopCount();
        frame.telemetry.path = chunk.getPath();
        for (int i = 0; i < frame.telemetry.count; i++)
            frame.telemetry.records[i] = chunk.getRecords(i);
    }
    if (frame.extensions & HEADER_MASK) {
        const auto &header = require<FnccHeader>(chunks, next++);
        frame.origin |= header.getLabel();
        frame.value = header.getValue();
    }
    if (wordCount(frame) != 0) {
        const auto &chunk = require<FnccWords>(chunks, next++);
        for (int i = 0; i < wordCount(frame); i++)
            wordOf(frame, i) = chunk.getWords(i);
    }
    if (auto payload = chunkAt<ByteCountChunk>(chunks, next))
        frame.payload = release::bytesOf(*payload) - bth.getPadCount();
}

std::vector<uint8_t> serialized(Chunks::const_iterator begin, Chunks::const_iterator end)
{
    MemoryOutputStream stream;
    for (auto chunk = begin; chunk != end; ++chunk)
        Chunk::serialize(stream, *chunk);
    return stream.getData();
}

// An ordinary INET packet that remembers the fields from which its chunks were made, since reading
// them back would cost a cache miss for each chunk. A copy is a plain Packet.
class BuiltPacket final : public Packet
{
  public:
    BuiltPacket(const fncc_frame &frame, const Ptr<const Chunk> &chunks) : Packet(nameOf(frame), chunks), built(chunks)
    {
        copyFields(fields, frame);
        addTag<PacketProtocolTag>()->setProtocol(&Protocol::ethernetMac);
    }

    // Returns null for any other packet, and for one whose chunks someone has replaced.
    static const BuiltPacket *intact(const Packet *packet)
    {
        auto ours = typeid(*packet) == typeid(BuiltPacket) ? static_cast<const BuiltPacket *>(packet) : nullptr;
        return ours != nullptr && ours->content == ours->built ? ours : nullptr;
    }

    void read(fncc_frame &frame) const { copyFields(frame, fields); }

    // Adds a switch's record without copying a chunk. It reports false if more has changed, or if a copy shares the
    // chunks.
    bool restamp(const fncc_frame &frame)
    {
        if (frame.tos != fields.tos || content.use_count() != 2 || (frame.extensions & SLOTS_MASK) == 0 ||
            frame.origin != fields.origin || frame.source_port != fields.source_port || wordCount(frame) != 0)
            return false;
        const auto &shared = static_cast<const SequenceChunk &>(*content).getChunks()[telemetryIndex(frame)];
        if (shared.use_count() != 1)
            return false;
        auto &chunk = const_cast<FnccTelemetry &>(static_cast<const FnccTelemetry &>(*shared));
        chunk.markMutableIfExclusivelyOwned();
        fillTelemetry(chunk, frame);
        chunk.markImmutable();
        copyFields(fields, frame);
        return true;
    }

    void replaceChunks(const fncc_frame &frame, const Ptr<const Chunk> &chunks)
    {
        content = built = chunks; // of the same length
        copyFields(fields, frame);
    }

  private:
    Ptr<const Chunk> built;
    fncc_frame fields;

    static void copyFields(fncc_frame &to, const fncc_frame &from)
    {
        std::memcpy(&to, &from, offsetof(fncc_frame, telemetry.records));
        for (int i = 0; i < from.telemetry.count; i++)
            to.telemetry.records[i] = from.telemetry.records[i];
        for (int i = 0; i < wordCount(from); i++)
            wordOf(to, i) = wordOf(from, i);
    }
};

} // namespace

MacAddress macAddressOf(uint32_t ipAddress)
{
    return MacAddress(uint64_t{2} << 40 | ipAddress);
}

Packet *build(const fncc_frame &frame)
{
    auto sequence = makeShared<SequenceChunk>();
    auto &chunks = const_cast<Chunks &>(sequence->getChunks()); // filling it in place spares a copy
    if (frame.type == FNCC_FRAME_PAUSE)
        addPause(chunks, frame);
    else if (frame.type == FNCC_FRAME_LOCAL)
        addLocal(chunks, frame);
    else
        addRoce(chunks, frame);
    static const auto declaredFcs = fcs(release::FCS_DECLARED, 0xC00DC00D); // INET's placeholder
    chunks.push_back(declaredFcs);
    return new BuiltPacket(frame, frozen(sequence));
}

void read(const Packet *packet, fncc_frame &frame)
{
    if (auto ours = BuiltPacket::intact(packet)) {
        ours->read(frame);
        return;
    }
    std::memset(&frame, 0, offsetof(fncc_frame, telemetry.records));
    frame.type = FNCC_FRAME_FOREIGN;
    frame.size = packet->getByteLength();
    const Chunks *chunks = chunksOf(packet);
    if (chunks == nullptr)
        return;
    if (auto bth = chunkAt<RoceBth>(*chunks, BTH)) {
        const auto &ip = require<Ipv4Header>(*chunks, IP_HEADER);
        frame.type = FNCC_FRAME_ROCE;
        frame.src = ip.getSrcAddress().getInt();
        frame.dst = ip.getDestAddress().getInt();
        frame.tos = ip.getTypeOfService();
        frame.source_port = require<UdpHeader>(*chunks, UDP_HEADER).getSourcePort();
        frame.opcode = bth->getOpcode();
        frame.becn = bth->getBecn() | bth->getWords() << WORDS_SHIFT;
        frame.qp = bth->getDestinationQp();
        frame.ack_request = bth->getAckRequest();
        frame.extensions = bth->getExtensions();
        frame.psn = bth->getPsn();
        readExtensions(*chunks, *bth, frame);
    }
    else if (auto body = chunkAt<PfcFrame>(*chunks, BODY))
        readPause(*body, frame);
    else if (auto message = chunkAt<FnccLocalMessage>(*chunks, BODY)) {
        frame.type = FNCC_FRAME_LOCAL;
        frame.telemetry.count = message->getWordsArraySize();
        for (int i = 0; i < frame.telemetry.count; i++)
            frame.telemetry.records[i] = message->getWords(i);
    }
}

int payloadOf(const Packet *packet)
{
    fncc_frame frame;
    read(packet, frame);
    return frame.payload;
}

bool rewrite(Packet *packet, const fncc_frame &frame)
{
    auto ours = const_cast<BuiltPacket *>(BuiltPacket::intact(packet));
    if (ours != nullptr && ours->restamp(frame))
        return true;
    Chunks chunks = *chunksOf(packet);
    if (wordCount(frame) != 0 || frame.tos & TOS_TRIMMED ||
        require<UdpHeader>(chunks, UDP_HEADER).getSourcePort() != frame.source_port)
        return false;
    if (require<Ipv4Header>(chunks, IP_HEADER).getTypeOfService() != frame.tos)
        chunks[IP_HEADER] = ipHeader(frame);
    if (frame.extensions & SLOTS_MASK)
        chunks[telemetryIndex(frame)] = telemetry(frame);
    if (frame.extensions & HEADER_MASK)
        chunks[telemetryIndex(frame) + ((frame.extensions & SLOTS_MASK) != 0)] = schemeHeader(frame);
    if (ours != nullptr) {
        ours->replaceChunks(frame, sequenceOf(chunks));
        return true;
    }
    packet->eraseAll();
    packet->insertAtBack(sequenceOf(chunks));
    return true;
}

std::unique_ptr<Packet> withChecksums(const Packet *packet)
{
    fncc_frame frame;
    read(packet, frame);
    if (frame.type == FNCC_FRAME_FOREIGN)
        return std::unique_ptr<Packet>(packet->dup());
    Chunks chunks = *chunksOf(packet);
    if (frame.type == FNCC_FRAME_ROCE) {
        auto ip = staticPtrCast<Ipv4Header>(chunks[IP_HEADER]->dupShared());
        release::computeChecksum(*ip);
        chunks[IP_HEADER] = frozen(ip);

        auto bytes = serialized(chunks.begin() + IP_HEADER, chunks.end() - 2);
        uint32_t value;
        fncc_error error;
        GoLibrary::check(GoLibrary::get().icrc(bytes.data(), bytes.size(), &value, &error), error);
        auto icrc = makeShared<RoceIcrc>();
        icrc->setIcrc(value);
        chunks[chunks.size() - 2] = frozen(icrc);
    }
    chunks.back() = fcs(release::FCS_COMPUTED, release::fcsOf(serialized(chunks.begin(), chunks.end() - 1)));
    auto copy = std::make_unique<Packet>(packet->getName(), sequenceOf(chunks));
    copy->copyTags(*packet);
    return copy;
}

} // namespace fncc::frames
