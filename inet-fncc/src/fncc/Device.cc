#include "fncc/Device.h"

#include "fncc/Controller.h"
#include "fncc/FabricMac.h"
#include "fncc/Frames.h"
#include "fncc/SetupReader.h"
#include "inet/common/InitStages.h"
#include "inet/common/Simsignals.h"
#include "inet/linklayer/ethernet/common/EthernetMacHeader_m.h"

namespace fncc {

using namespace inet;

Device::~Device()
{
    cancelEvent(&timer);
}

std::vector<FabricMac *> Device::findMacs() const
{
    std::vector<FabricMac *> found;
    for (int port = 0; port < getParentModule()->getSubmoduleVectorSize("eth"); port++)
        found.push_back(check_and_cast<FabricMac *>(getParentModule()->getSubmodule("eth", port)->getSubmodule("mac")));
    return found;
}

void Device::attach(Controller *owner, int index, uint32_t address, bool isAccelerated)
{
    if (controller != nullptr)
        throw cRuntimeError("A network has one FabricController, but this one has also %s",
                            controller->getFullPath().c_str());
    controller = owner;
    node = index;
    macs = findMacs();
    if ((accelerated = isAccelerated)) {
        checkNeedsNoPackets();
        cDisplayString &look = getParentModule()->getDisplayString();
        look.setTagArg("i", 1, "orange");
        look.setTagArg("i", 2, 60);
        look.setTagArg("tt", 0, "accelerated: it runs inside the Go library, without INET packets");
    }
    for (FabricMac *mac : macs) {
        mac->attach(this);
        if (address != 0)
            mac->getParentModule()->par("address") =
                frames::macAddressOf(address + mac->getParentModule()->getIndex()).str();
    }
}

void Device::checkNeedsNoPackets() const
{
    cModule *owner = getParentModule();
    forEachModule(owner, [&](cModule *part) {
        bool isApp = part->getParentModule() == owner && part->isName("app");
        if (isApp || part->isName("pcapRecorder"))
            throw cRuntimeError(
                "%s: %s cannot be accelerated, since it holds %s %s; set %s.accelerated = false above this line",
                owner->par("accelerated").getSourceLocation().c_str(), owner->getFullPath().c_str(),
                isApp ? "the application" : "the recorder", part->getFullName(), owner->getFullPath().c_str());
    });
}

void Device::showStatus(const std::string &text) const
{
    getDisplayString().setTagArg("t", 0, text.c_str());
    getParentModule()->getDisplayString().setTagArg("t", 0, text.c_str());
}

int Device::numInitStages() const
{
    return NUM_INIT_STAGES;
}

void Device::initialize(int stage)
{
    if (stage != INITSTAGE_LAST)
        return;
    if (controller == nullptr)
        throw cRuntimeError("The network needs a submodule 'controller: FabricController'");
    if (accelerated)
        return;
    scheduleAt(simTime(), &timer); // its answer tells the first real wake-up
    wakeAt = simTime().raw();
}

void Device::handleMessage(cMessage *)
{
    fncc_event event;
    event.kind = FNCC_EVENT_TIMER;
    event.port = 0;
    wakeAt = FNCC_NEVER;
    step(event);
}

void Device::handleFrame(int port, Packet *packet)
{
    cContextSwitcher context(this);
    take(packet);
    fncc_event event;
    event.kind = FNCC_EVENT_ARRIVAL;
    event.port = port;
    event.tag = 0;
    frames::read(packet, event.frame);
    if (event.frame.type == FNCC_FRAME_FOREIGN) {
        auto header = packet->peekAtFront<EthernetMacHeader>();
        event.frame.src = controller->addressOf(header->getSrc());
        event.frame.dst = controller->addressOf(header->getDest());
    }
    if (accelerated) {
        event.node = node;
        controller->enter(packet, event);
        return;
    }
    accept(packet, event);
    step(event);
    if (getEnvir()->isLoggingEnabled())
        logDecision(event.frame);
}

uint32_t Device::step(fncc_event &event)
{
    event.now = simTime().raw();
    event.node = node;
    const fncc_actions &actions = controller->step(event);
    carryOut(actions);
    return actions.flow;
}

void Device::carryOut(const fncc_actions &actions)
{
    for (int64_t i = 0; i < actions.transmission_count; i++)
        transmit(actions.transmissions[i]);
    for (int64_t i = 0; i < actions.notice_count; i++)
        report(actions.notices[i]);
    if (actions.wake_at != wakeAt) {
        wakeAt = actions.wake_at;
        cancelEvent(&timer);
        if (wakeAt != FNCC_NEVER)
            scheduleAt(SimTime::fromRaw(wakeAt), &timer);
    }
}

void Device::wakeBy(int64_t at)
{
    cContextSwitcher context(this);
    if (at < wakeAt)
        rescheduleAt(SimTime::fromRaw(wakeAt = at), &timer);
}

void Device::transmit(const fncc_transmission &transmission)
{
    Packet *packet = transmission.tag != 0 ? reclaim(transmission.tag) : frames::build(transmission.frame);
    if (transmission.tag != 0 && transmission.modified && !frames::rewrite(packet, transmission.frame)) {
        delete packet;
        packet = frames::build(transmission.frame);
    }
    macs[transmission.port]->transmit(packet, SimTime::fromRaw(transmission.duration), transmission.rank);
}

void Device::report(const fncc_notice &notice)
{
    switch (notice.kind) {
    case FNCC_NOTICE_WOKEN:
        controller->wake(notice);
        break;
    case FNCC_NOTICE_DROPPED: {
        if (notice.detail == FNCC_DROP_CONSUMED) {
            delete reclaim(notice.id);
            break;
        }
        static const std::pair<const char *, PacketDropReason> causes[] = {
            {"the buffer is full", QUEUE_OVERFLOW},
            {"the link lost it", INCORRECTLY_RECEIVED},
            {"the link is down", INTERFACE_DOWN},
            {"there is no route", NO_ROUTE_FOUND},
            {"the scheme refuses it", CONGESTION},
            {"it has arrived", OTHER_PACKET_DROP},
            {"the watchdog has declared a storm", OTHER_PACKET_DROP}};
        EV_WARN << "Dropping a frame from port " << notice.port << ": " << causes[notice.detail].first << "\n";
        if (notice.id != 0) {
            std::unique_ptr<Packet> packet(reclaim(notice.id));
            PacketDropDetails details;
            details.setReason(causes[notice.detail].second);
            emit(packetDroppedSignal, packet.get(), &details);
        }
        break;
    }
    case FNCC_NOTICE_PAUSED:
    case FNCC_NOTICE_RESUMED:
        EV_INFO << "Port " << notice.port << (notice.kind == FNCC_NOTICE_PAUSED ? " is paused" : " resumes")
                << " in priority " << int{notice.detail} << "\n";
        break;
    case FNCC_NOTICE_POST_COMPLETED:
    case FNCC_NOTICE_POST_FAILED:
    case FNCC_NOTICE_POST_ARRIVED:
        controller->connections.handleNotice(notice);
        break;
    case FNCC_NOTICE_FLOW_ARRIVED:
        EV_INFO << "Flow " << notice.id << " has arrived whole\n";
        break;
    default:
        flowEnded(notice.id, notice.kind == FNCC_NOTICE_FLOW_COMPLETED);
    }
}

} // namespace fncc
