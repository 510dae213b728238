#include "fncc/RdmaSocket.h"

namespace fncc {

using namespace omnetpp;

// Calls one server in a closed loop. With RpcServerApp it is the pattern for an application of one's own.
class RpcClientApp : public cSimpleModule, public RdmaSocket::ICallback
{
  protected:
    void initialize() override
    {
        socket.setOutputGate(gate("rdma$o"));
        socket.setCallback(this);
        socket.connect(par("server").stdstringValue(), par("port"));
        for (int i = 0; i < par("outstanding").intValue(); i++)
            call();
    }

    void handleMessage(cMessage *message) override { socket.processMessage(message); }

    // The response has the request's tag.
    void socketArrived(RdmaSocket *, RdmaSocket::Message response) override
    {
        emit(rpcTimeSignal, simTime() - starts.at(response->getTag()));
        starts.erase(response->getTag());
        call();
    }

    void socketFailed(RdmaSocket *, RdmaSocket::Message request) override
    {
        throw cRuntimeError("Call %d has failed: %s", static_cast<int>(request->getTag()), request->getError());
    }

  private:
    const simsignal_t rpcTimeSignal = registerSignal("rpcTime");
    RdmaSocket socket;
    std::map<int64_t, simtime_t> starts; // of the calls in progress, by tag
    int64_t calls = 0;

    void call()
    {
        if (calls == par("rounds").intValue())
            return;
        auto request = new RdmaMessage("request");
        request->setBytes(par("requestBytes").intValue());
        request->setPriority(par("trafficClass"));
        request->setTag(++calls);
        starts[calls] = simTime();
        socket.post(request);
    }
};

Define_Module(RpcClientApp);

} // namespace fncc
