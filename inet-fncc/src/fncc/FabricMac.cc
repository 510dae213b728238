#include "fncc/FabricMac.h"

#include "fncc/Controller.h"
#include "fncc/Device.h"
#include "fncc/Frames.h"
#include "fncc/SetupReader.h"
#include "inet/common/ProtocolTag_m.h"
#include "inet/common/Simsignals.h"
#include "inet/common/packet/printer/PacketPrinter.h"
#include "inet/physicallayer/wired/ethernet/EthernetPhyHeader_m.h"
#include "inet/physicallayer/wired/ethernet/EthernetSignal_m.h"

namespace fncc {

using namespace inet;
using namespace inet::physicallayer;

Define_Module(FabricMac);

FabricMac::~FabricMac()
{
    for (const Arrival &arrival : laterArrivals)
        delete arrival.packet;
}

void FabricMac::attach(Device *owner)
{
    device = owner;
    port = getParentModule()->getIndex();
    out = gate("phys$o");
    peer = dynamic_cast<FabricMac *>(out->getPathEndGate()->getOwnerModule());
    channel = out->getTransmissionChannel();
    delay = delayOfPath(out);
    hopsAreWatched = getEnvir()->isGUI() || getSimulation()->getFingerprintCalculator() != nullptr ||
                     getEnvir()->getConfig()->getAsBool(cConfigOption::get("record-eventlog"));
}

void FabricMac::initialize()
{
    WATCH(queueLength);
}

// Checksums are computed only when someone, such as a PcapRecorder, is listening.
void FabricMac::announce(simsignal_t signal, const Packet *packet)
{
    if (mayHaveListeners(signal) && hasListeners(signal))
        emit(signal, frames::withChecksums(packet).get());
}

void FabricMac::handleMessage(cMessage *message)
{
    if (message->isSelfMessage() && (arrivalIsScheduled = !laterArrivals.empty())) {
        scheduleAt(laterArrivals.front().at, laterArrivals.front().packet);
        laterArrivals.pop_front();
    }
    Packet *packet = peer == nullptr ? unwrapFromStock(message) : static_cast<Packet *>(message);
    announce(packetReceivedFromLowerSignal, packet);
    device->handleFrame(port, packet);
}

void FabricMac::transmit(Packet *packet, simtime_t duration, int rank)
{
    cContextSwitcher context(this);
    EV_DETAIL << "Sending " << PacketPrinter().printPacketToString(packet, "%i") << "; "
              << device->getController()->status(device->getNode(), port).queue << " B wait behind it\n";
    announce(packetSentToLowerSignal, packet);
    if (peer == nullptr)
        transmitToStock(packet);
    else if (isWatched()) {
        take(packet);
        packet->setSchedulingPriority(rank);
        send(packet, SendOptions().duration(duration), out);
    }
    else
        peer->expect(packet, simTime() + duration + delay, rank);
}

// Animation, the event log, fingerprints and a channel's statistics need the frame to pass the channel.
bool FabricMac::isWatched()
{
    static const simsignal_t busy = registerSignal("channelBusy"), sent = registerSignal("messageSent");
    for (simsignal_t signal : {busy, sent})
        hopsAreWatched = hopsAreWatched || (mayHaveListeners(signal) && channel->hasListeners(signal));
    return hopsAreWatched;
}

void FabricMac::expect(Packet *packet, simtime_t arrival, int rank)
{
    take(packet);
    packet->setSchedulingPriority(rank);
    if (arrivalIsScheduled)
        laterArrivals.push_back({packet, arrival});
    else {
        cContextSwitcher context(this);
        scheduleAt(arrival, packet);
        arrivalIsScheduled = true;
    }
}

int64_t FabricMac::payloadExpected() const
{
    int64_t payload = 0;
    for (const Arrival &arrival : laterArrivals)
        payload += frames::payloadOf(arrival.packet);
    return payload;
}

void FabricMac::transmitToStock(Packet *packet)
{
    take(packet);
    packet->insertAtFront(makeShared<EthernetPhyHeader>());
    packet->getTagForUpdate<PacketProtocolTag>()->setProtocol(&Protocol::ethernetPhy);
    auto signal = new EthernetSignal(packet->getName());
    signal->setSrcMacFullDuplex(true);
    signal->setBitrate(channel->getNominalDatarate());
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
    if (bool paused = device->getController()->portStatus(device->getNode(), port).paused != 0; paused != shownPaused) {
        shownPaused = paused;
        // Qtenv draws the two directions of a link as halves, so the red one starts at the port that is held.
        cDisplayString &look = channel->getDisplayString();
        if (paused) {
            usualLook = look.str();
            look.updateWith("ls=red,4");
        }
        else
            look.parse(usualLook.c_str());
    }
}

} // namespace fncc
