#include "fncc/RdmaSocket.h"

namespace fncc {

using namespace omnetpp;

// Answers each request after a service time, and works on any number at once.
class RpcServerApp : public cSimpleModule, public RdmaSocket::ICallback
{
  protected:
    void initialize() override
    {
        socket.setOutputGate(gate("rdma$o"));
        socket.setCallback(this);
        socket.listen(par("port"));
    }

    void handleMessage(cMessage *message) override
    {
        if (!message->isSelfMessage()) {
            socket.processMessage(message);
            return;
        }
        RdmaSocket::Message request(check_and_cast<RdmaMessage *>(message));
        auto response = new RdmaMessage("response");
        response->setBytes(par("responseBytes").intValue());
        response->setTag(request->getTag());
        socket.reply(*request, response);
    }

    // The request is its own timer.
    void socketArrived(RdmaSocket *, RdmaSocket::Message request) override
    {
        scheduleAfter(par("serviceTime"), request.release());
    }

  private:
    RdmaSocket socket;
};

Define_Module(RpcServerApp);

} // namespace fncc
