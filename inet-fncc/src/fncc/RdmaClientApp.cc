#include <memory>

#include "fncc/RdmaFlow_m.h"

namespace fncc {

using namespace omnetpp;

// Sends messages one after the other.
class RdmaClientApp : public cSimpleModule
{
  public:
    ~RdmaClientApp() override { cancelEvent(&nextMessage); }

  protected:
    void initialize() override
    {
        WATCH(sent);
        if (par("numMessages").intValue() > 0)
            scheduleAt(par("startTime"), &nextMessage);
    }

    void handleMessage(cMessage *message) override
    {
        if (message == &nextMessage) {
            auto flow = new RdmaFlow("flow");
            flow->setDestination(par("destination"));
            flow->setBytes(par("messageLength"));
            send(flow, "rdma$o");
            sent++;
            return;
        }
        std::unique_ptr<RdmaFlow> flow(check_and_cast<RdmaFlow *>(message));
        if (flow->getCompleted())
            emit(messageTimeSignal, simTime() - flow->getCreationTime());
        else
            EV_WARN << "Flow " << flow->getFlowId() << " has failed\n";
        if (sent < par("numMessages").intValue())
            scheduleAfter(par("thinkTime"), &nextMessage);
    }

  private:
    const simsignal_t messageTimeSignal = registerSignal("messageTime");
    cMessage nextMessage{"next message"};
    intval_t sent = 0;
};

Define_Module(RdmaClientApp);

} // namespace fncc
