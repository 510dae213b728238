#pragma once

#include <memory>
#include <string>

#include "fncc/RdmaMessage_m.h"

namespace fncc {

// Lets an application of an RdmaHost talk over connections, in the manner of INET's sockets. Give it the
// gate to the NIC and a callback, and pass it the messages that come from the NIC.
//
// Connecting takes no time and sends nothing, so a fault shows at the first post. Each post is
// answered exactly once, by socketCompleted or socketFailed.
class RdmaSocket
{
  public:
    using Message = std::unique_ptr<RdmaMessage>;

    class ICallback
    {
      public:
        virtual ~ICallback() = default;
        // The message's last ACK has come, or all the data of a READ.
        virtual void socketCompleted(RdmaSocket *, Message) {}
        // A SEND or a WRITE with immediate is whole at this host.
        virtual void socketArrived(RdmaSocket *, Message) {}
        // Its getError() tells why.
        virtual void socketFailed(RdmaSocket *, Message message)
        {
            throw omnetpp::cRuntimeError("An RDMA message has failed: %s", message->getError());
        }
    };

    void setOutputGate(omnetpp::cGate *gate) { toNic = gate; }
    void setCallback(ICallback *receiver) { callback = receiver; }

    // Takes the connections that others open to this port of the host.
    void listen(int localPort)
    {
        auto command = new RdmaMessage("listen", RDMA_C_LISTEN);
        command->setPort(localPort);
        command->setSchedulingPriority(-1); // before the posts of its instant
        sendToNic(command);
    }

    // The host is a module path below the network, such as "host[3]". READ and WRITE need no listener there.
    void connect(const std::string &host, int remotePort)
    {
        peer = host;
        port = remotePort;
    }

    // Posts to the connected host.
    void post(RdmaMessage *message)
    {
        message->setKind(RDMA_C_POST);
        message->setPeer(peer.c_str());
        message->setPort(port);
        message->setConnection(0);
        sendToNic(message);
    }

    // Posts on the connection by which another message has arrived, in its priority.
    void reply(const RdmaMessage &arrived, RdmaMessage *message)
    {
        message->setKind(RDMA_C_POST);
        message->setPeer(arrived.getPeer());
        message->setPriority(arrived.getPriority());
        message->setConnection(arrived.getConnection());
        sendToNic(message);
    }

    bool belongsToSocket(const omnetpp::cMessage *message) const
    {
        auto ours = dynamic_cast<const RdmaMessage *>(message);
        return ours != nullptr && ours->getSocketId() == id;
    }

    // Calls the callback, which then owns the message.
    void processMessage(omnetpp::cMessage *message)
    {
        if (!belongsToSocket(message) || callback == nullptr)
            throw omnetpp::cRuntimeError("RdmaSocket: the message is another socket's, or setCallback is missing");
        Message own(static_cast<RdmaMessage *>(message));
        if (message->getKind() == RDMA_I_COMPLETED)
            callback->socketCompleted(this, std::move(own));
        else if (message->getKind() == RDMA_I_ARRIVED)
            callback->socketArrived(this, std::move(own));
        else
            callback->socketFailed(this, std::move(own));
    }

  private:
    const int64_t id = omnetpp::getSimulation()->getUniqueNumber();
    omnetpp::cGate *toNic = nullptr;
    ICallback *callback = nullptr;
    std::string peer;
    int port = 0;

    void sendToNic(RdmaMessage *message)
    {
        if (toNic == nullptr)
            throw omnetpp::cRuntimeError("RdmaSocket: call setOutputGate first");
        message->setSocketId(id);
        omnetpp::check_and_cast<omnetpp::cSimpleModule *>(toNic->getOwnerModule())->send(message, toNic);
    }
};

} // namespace fncc
