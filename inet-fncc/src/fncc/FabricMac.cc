#include "fncc/FabricMac.h"

#include "fncc/Controller.h"
#include "fncc/Device.h"
#include "fncc/Frames.h"
#include "inet/common/ProtocolTag_m.h"
#include "inet/common/Simsignals.h"
#include "inet/common/packet/printer/PacketPrinter.h"
#include "inet/physicallayer/wired/ethernet/EthernetPhyHeader_m.h"
#include "inet/physicallayer/wired/ethernet/EthernetSignal_m.h"

namespace fncc {

using namespace inet;
using namespace inet::physicallayer;

Define_Module(FabricMac);

void FabricMac::attach(Device *owner)
{
    device = owner;
    port = getParentModule()->getIndex();
    out = gate("phys$o");
    peerIsStock = dynamic_cast<FabricMac *>(out->getPathEndGate()->getOwnerModule()) == nullptr;
}

void FabricMac::initialize()
{
    WATCH(queueLength);
}

// Checksums are computed only when someone, such as a PcapRecorder, is listening.
void FabricMac::announce(simsignal_t signal, const Packet *packet)
{
    if (hasListeners(signal))
        emit(signal, frames::withChecksums(packet).get());
}

void FabricMac::handleMessage(cMessage *message)
{
    Packet *packet = peerIsStock ? unwrapFromStock(message) : static_cast<Packet *>(message);
    announce(packetReceivedFromLowerSignal, packet);
    device->handleFrame(port, packet);
}

void FabricMac::transmit(Packet *packet, simtime_t duration, int rank)
{
    cContextSwitcher context(this);
    take(packet);
    EV_DETAIL << "Sending " << PacketPrinter().printPacketToString(packet, "%i") << "; "
              << device->getController()->status(device->getNode(), port).queue << " B wait behind it\n";
    announce(packetSentToLowerSignal, packet);
    if (peerIsStock) {
        transmitToStock(packet);
        return;
    }
    packet->setSchedulingPriority(rank);
    send(packet, SendOptions().duration(duration), out);
}

void FabricMac::transmitToStock(Packet *packet)
{
    packet->insertAtFront(makeShared<EthernetPhyHeader>());
    packet->getTagForUpdate<PacketProtocolTag>()->setProtocol(&Protocol::ethernetPhy);
    auto signal = new EthernetSignal(packet->getName());
    signal->setSrcMacFullDuplex(true);
    signal->setBitrate(out->getTransmissionChannel()->getNominalDatarate());
    signal->encapsulate(packet);
    send(signal, out);
}

Packet *FabricMac::unwrapFromStock(cMessage *message)
{
    std::unique_ptr<EthernetSignal> signal(check_and_cast<EthernetSignal *>(message));
    if (!signal->getSrcMacFullDuplex())
        throw cRuntimeError("The interface at the other end of this link must be in full-duplex mode");
    auto packet = check_and_cast<Packet *>(signal->decapsulate());
    packet->removeAtFront<EthernetPhyHeader>();
    packet->addTagIfAbsent<PacketProtocolTag>()->setProtocol(&Protocol::ethernetMac);
    return packet;
}

void FabricMac::refreshDisplay() const
{
    queueLength = device->getController()->status(device->getNode(), port).queue;
    getDisplayString().setTagArg("t", 0, opp_stringf("queue %.1f kB", queueLength / 1e3).c_str());
}

} // namespace fncc
