// Lets INET's packet filters, logs and Qtenv take our frames apart and print them.

#include "fncc/Chunks_m.h"
#include "fncc/Frames.h"
#include "fncc/InetRelease.h"
#include "inet/common/ProtocolGroup.h"
#include "inet/common/packet/dissector/ProtocolDissectorRegistry.h"
#include "inet/common/packet/printer/ProtocolPrinterRegistry.h"

namespace fncc {

using namespace inet;

namespace {

class RoceDissector : public ProtocolDissector
{
  public:
    void dissect(Packet *packet, const Protocol *protocol, ICallback &callback) const override
    {
        // INET's printer shows one chunk of each level, so every header opens a level.
        int levels = 0;
        auto visit = [&](const Ptr<const Chunk> &chunk) {
            callback.startProtocolDataUnit(protocol);
            callback.visitChunk(chunk, protocol);
            levels++;
        };
        auto bth = packet->popAtFront<RoceBth>();
        visit(bth);
        if (frames::hasReth(bth->getOpcode()))
            visit(packet->popAtFront<RoceReth>());
        if (frames::hasImmediate(bth->getOpcode()))
            visit(packet->popAtFront<RoceImmDt>());
        else if (frames::hasAeth(bth->getOpcode()))
            visit(packet->popAtFront<RoceAeth>());
        else if (bth->getOpcode() == frames::OPCODE_CNP)
            visit(packet->popAtFront<RoceCnp>());
        if (bth->getExtensions() & frames::HAS_TIMESTAMP)
            visit(packet->popAtFront<FnccTimestamp>());
        if (int slots = bth->getExtensions() & frames::SLOTS_MASK)
            visit(packet->popAtFront<FnccTelemetry>(B(4 + 8 * slots)));
        if (int size = frames::headerSize(bth->getExtensions()))
            visit(packet->popAtFront<FnccHeader>(B(size)));
        if (int words = bth->getWords())
            visit(packet->popAtFront<FnccWords>(B(8 * words)));
        const B icrcLength(4);
        if (packet->getDataLength() > icrcLength)
            visit(packet->popAtFront(packet->getDataLength() - icrcLength));
        for (; levels > 1; levels--)
            callback.endProtocolDataUnit(protocol);
        callback.visitChunk(packet->popAtFront<RoceIcrc>(), protocol);
        callback.endProtocolDataUnit(protocol);
    }
};

class RocePrinter : public ProtocolPrinter
{
  public:
    void print(const Ptr<const Chunk> &chunk, const Protocol *, const cMessagePrinter::Options *,
               Context &context) const override
    {
        auto &info = context.infoColumn;
        if (auto bth = dynamicPtrCast<const RoceBth>(chunk)) {
            int opcode = bth->getOpcode();
            context.typeColumn << (opcode == frames::OPCODE_ACK           ? "ACK"
                                   : opcode == frames::OPCODE_CNP         ? "CNP"
                                   : opcode >= frames::OPCODE_TO_SENDER   ? "CONTROL"
                                   : opcode >= frames::OPCODE_READ        ? "READ"
                                   : opcode >= frames::OPCODE_WRITE_FIRST ? "WRITE"
                                                                          : "SEND");
            info << "QP " << bth->getDestinationQp() << " PSN " << bth->getPsn() << (bth->getBecn() ? " BECN" : "");
        }
        else if (auto aeth = dynamicPtrCast<const RoceAeth>(chunk))
            info << (aeth->getSyndrome() == frames::SYNDROME_NAK ? "NAK" : "ACK");
        else if (auto reth = dynamicPtrCast<const RoceReth>(chunk))
            info << "length " << reth->getDmaLength();
        else if (auto immediate = dynamicPtrCast<const RoceImmDt>(chunk))
            info << "immediate " << immediate->getValue();
        else if (auto cnp = dynamicPtrCast<const RoceCnp>(chunk))
            info << "value " << cnp->getValue();
        else if (auto timestamp = dynamicPtrCast<const FnccTimestamp>(chunk))
            info << "sent at " << timestamp->getSentAt() << " ps";
        else if (auto telemetry = dynamicPtrCast<const FnccTelemetry>(chunk))
            info << "INT " << int{telemetry->getHopCount()} << " hops, N " << telemetry->getFlows();
        else if (auto header = dynamicPtrCast<const FnccHeader>(chunk))
            info << "label " << int{header->getLabel()} << ", value " << header->getValue();
        else if (auto header = dynamicPtrCast<const FnccWords>(chunk))
            info << "words " << header->getWords(0) << ", " << header->getWords(1);
        else if (dynamicPtrCast<const RoceIcrc>(chunk) == nullptr)
            info << "payload " << B(chunk->getChunkLength());
    }
};

// Stock 802.3x pause frames share the EtherType, so any other chunk passes as it is.
class FlowControlDissector : public ProtocolDissector
{
  public:
    void dissect(Packet *packet, const Protocol *protocol, ICallback &callback) const override
    {
        callback.startProtocolDataUnit(protocol);
        callback.visitChunk(packet->popAtFront(), protocol);
        callback.endProtocolDataUnit(protocol);
    }
};

class FlowControlPrinter : public ProtocolPrinter
{
  public:
    void print(const Ptr<const Chunk> &chunk, const Protocol *, const cMessagePrinter::Options *,
               Context &context) const override
    {
        auto frame = dynamicPtrCast<const PfcFrame>(chunk);
        if (frame == nullptr) {
            context.infoColumn << chunk;
            return;
        }
        context.typeColumn << "PFC";
        for (int priority = 0; priority < 8; priority++)
            if (frame->getEnabled() >> priority & 1)
                context.infoColumn << "priority " << priority << ": " << frame->getQuanta(priority) << " quanta ";
    }
};

// The registries last for one run.
void registerRoce()
{
    auto protocol = release::roceProtocol();
    ProtocolGroup::getUdpProtocolGroup()->addProtocol(frames::ROCE_PORT, protocol);
    ProtocolDissectorRegistry::getInstance().registerProtocolDissector(protocol, new RoceDissector);
    ProtocolPrinterRegistry::getInstance().registerProtocolPrinter(protocol, new RocePrinter);
}

} // namespace

EXECUTE_PRE_NETWORK_SETUP(registerRoce());
Register_Protocol_Dissector(&Protocol::ethernetFlowCtrl, FlowControlDissector);
Register_Protocol_Printer(&Protocol::ethernetFlowCtrl, FlowControlPrinter);

} // namespace fncc
