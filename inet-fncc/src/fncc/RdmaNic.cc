#include "fncc/RdmaNic.h"

#include "fncc/Controller.h"
#include "fncc/Frames.h"
#include "fncc/RdmaFlow_m.h"
#include "inet/common/InitStages.h"

namespace fncc {

using namespace inet;

Define_Module(RdmaNic);

RdmaNic::~RdmaNic()
{
    for (auto &request : requests)
        delete request.second;
    for (int i = getNumOwnedObjects() - 1; i >= 0; i--) // the messages that are still on their way
        delete dynamic_cast<RdmaMessage *>(getOwnedObject(i));
}

RdmaNic *RdmaNic::find(const char *path)
{
    try {
        const cModule *host =
            cSimulation::getActiveSimulation()->getSystemModule()->findModuleByPath(("." + std::string(path)).c_str());
        return host != nullptr ? dynamic_cast<RdmaNic *>(host->getSubmodule("nic")) : nullptr;
    }
    catch (const cRuntimeError &) { // it is no path at all
        return nullptr;
    }
}

std::string RdmaNic::post(fncc_post &post)
{
    post.now = simTime().raw();
    post.node = node;
    std::string refusal;
    carryOut(controller->post(post, refusal));
    return refusal;
}

void RdmaNic::initialize(int stage)
{
    Device::initialize(stage);
    if (stage == INITSTAGE_LOCAL) {
        WATCH(activeFlows);
        WATCH(window);
        WATCH(rate);
        WATCH(sendingRate);
    }
}

void RdmaNic::handleMessage(cMessage *message)
{
    if (message->isSelfMessage()) {
        Device::handleMessage(message);
        return;
    }
    if (auto command = dynamic_cast<RdmaMessage *>(message)) {
        controller->connections.handleCommand(this, command);
        return;
    }
    auto request = check_and_cast<RdmaFlow *>(message);
    fncc_event event{};
    event.kind = FNCC_EVENT_START_FLOW;
    event.dst_host = controller->hostIdOf(request->getDestination());
    event.bytes = request->getBytes();
    request->setFlowId(step(event));
    requests[request->getFlowId()] = request;
    EV_INFO << "Flow " << request->getFlowId() << " starts: " << event.bytes << " B to " << request->getDestination()
            << "\n";
}

void RdmaNic::accept(Packet *packet, fncc_event &)
{
    delete packet;
}

void RdmaNic::flowEnded(uint32_t flow, bool completed)
{
    EV_INFO << "Flow " << flow << (completed ? " is complete\n" : " has reached the retry limit\n");
    if (auto entry = requests.extract(flow)) {
        RdmaFlow *request = entry.mapped();
        request->setCompleted(completed);
        send(request, "app$o", request->getArrivalGate()->getIndex());
    }
}

void RdmaNic::logDecision(const fncc_frame &frame)
{
    constexpr uint32_t FIRST_QP = 2;
    if (frame.type != FNCC_FRAME_ROCE || (frame.opcode != frames::OPCODE_ACK && frame.opcode != frames::OPCODE_CNP))
        return;
    fncc_status status = controller->status(node, 0, frame.qp - FIRST_QP);
    if (status.explanation[0] != '\0')
        EV_DETAIL << (frame.opcode == frames::OPCODE_ACK ? "After an ACK, " : "After a CNP, ") << status.explanation
                  << "\n";
}

void RdmaNic::measureSendingRate() const
{
    constexpr int64_t SHORTEST_SPAN = 2'000'000; // picoseconds
    int64_t sent = 0, at = 0;
    for (size_t port = 0; port < macs.size(); port++) {
        fncc_port_status status = controller->portStatus(node, port);
        sent += status.sent;
        at = std::max(at, status.at);
    }
    if (at - measuredAt >= SHORTEST_SPAN) {
        sendingRate = 8e12 * (sent - sentBefore) / (at - measuredAt);
        sentBefore = sent;
        measuredAt = at;
    }
    else if (simTime().raw() - at > 10 * SHORTEST_SPAN) // it is held, and has no events
        sendingRate = 0;
}

void RdmaNic::refreshDisplay() const
{
    fncc_status status = controller->status(node, 0);
    activeFlows = status.flows;
    window = status.window;
    rate = status.rate;
    measureSendingRate();
    std::string text = activeFlows == 0 ? "" : opp_stringf("%.1f Gbps", sendingRate / 1e9);
    if (window != 0)
        text += opp_stringf("\nwindow %.0f kB", window / 1e3);
    showStatus(text);
}

} // namespace fncc
