#include "fncc/Connections.h"

#include "fncc/Controller.h"
#include "fncc/RdmaNic.h"
#include "fncc/SetupReader.h"

namespace fncc {

using namespace omnetpp;

namespace {

// The two ends have an even number and the odd one after it.
uint32_t farEnd(uint32_t connection)
{
    return connection ^ 1;
}

} // namespace

void Connections::handleCommand(RdmaNic *nic, RdmaMessage *message)
{
    Socket from{nic, message->getArrivalGate()->getIndex(), message->getSocketId()};
    if (message->getKind() == RDMA_C_LISTEN) {
        int port = message->getPort();
        delete message;
        if (!listeners.emplace(std::make_pair(nic, port), from).second)
            throw cRuntimeError("Two sockets of this host listen on port %d", port);
        return;
    }
    std::string error = message->getConnection() == 0 ? connect(from, *message) : "";
    if (error.empty())
        error = findReceiver(*message);
    if (error.empty())
        error = post(from, message);
    if (!error.empty()) {
        message->setError(error.c_str());
        indicate(from, message, RDMA_I_FAILED);
    }
}

std::string Connections::connect(const Socket &from, RdmaMessage &message)
{
    uint32_t &connection = opened[{from.id, message.getPeer(), message.getPort(), message.getPriority()}];
    if (connection == 0) {
        RdmaNic *peer = RdmaNic::find(message.getPeer());
        if (peer == nullptr)
            return opp_stringf("\"%s\" is not the path of an RdmaHost below the network", message.getPeer());
        std::string error =
            from.nic->getController()->connect(from.nic->getNode(), peer->getNode(), message.getPriority(), connection);
        if (!error.empty())
            return error;
        ends[connection] = {from.nic, message.getPort(), from};
        ends[farEnd(connection)] = {peer, message.getPort(), {}};
    }
    message.setConnection(connection);
    return "";
}

std::string Connections::findReceiver(const RdmaMessage &message)
{
    auto end = ends.find(farEnd(message.getConnection()));
    if (end == ends.end())
        return "it answers a message that has not arrived on any connection";
    if (message.getVerb() != RDMA_SEND && message.getVerb() != RDMA_WRITE_WITH_IMMEDIATE)
        return message.hasEncapsulatedPacket() ? "no application would get the packet in a READ or a plain WRITE" : "";
    if (End &far = end->second; far.socket.nic == nullptr) {
        auto listener = listeners.find({far.nic, far.port});
        if (listener == listeners.end())
            return opp_stringf("no socket of %s listens on port %d", message.getPeer(), far.port);
        far.socket = listener->second;
    }
    return "";
}

std::string Connections::post(const Socket &from, RdmaMessage *message)
{
    if (message->getBytes() == 0)
        message->setBytes(message->getByteLength());
    fncc_post post{};
    post.bytes = message->getBytes();
    post.connection = message->getConnection();
    post.verb = message->getVerb();
    post.id = ++lastPost;
    posts[post.id] = {message, from};
    std::string error = from.nic->post(post);
    if (!error.empty())
        posts.erase(post.id);
    return error;
}

void Connections::handleNotice(const fncc_notice &notice)
{
    auto found = posts.find(notice.id);
    if (found == posts.end()) // it has arrived after its sender gave up
        return;
    Post &post = found->second;
    if (notice.kind == FNCC_NOTICE_POST_ARRIVED) {
        RdmaMessage *copy = post.message->dup();
        copy->setConnection(farEnd(copy->getConnection()));
        copy->setPeer(pathBelowNetwork(post.from.nic->getParentModule()).c_str());
        indicate(ends.at(copy->getConnection()).socket, copy, RDMA_I_ARRIVED);
        post.hasArrived = true;
    }
    else {
        bool failed = notice.kind == FNCC_NOTICE_POST_FAILED;
        RdmaVerb verb = post.message->getVerb();
        RdmaMessage *message = post.message;
        // A receiver with a longer hostDelay hears of it after its sender.
        if (!failed && !post.hasArrived && (verb == RDMA_SEND || verb == RDMA_WRITE_WITH_IMMEDIATE))
            post.message = message->dup();
        else
            post.message = nullptr;
        post.hasEnded = true;
        message->setError(failed ? "the connection has failed: it has reached the retry limit" : "");
        indicate(post.from, message, failed ? RDMA_I_FAILED : RDMA_I_COMPLETED);
    }
    if (post.message == nullptr || (post.hasArrived && post.hasEnded)) {
        cContextSwitcher owner(post.from.nic);
        delete post.message;
        posts.erase(found);
    }
}

void Connections::indicate(const Socket &to, RdmaMessage *message, RdmaKind kind)
{
    message->setKind(kind);
    message->setSocketId(to.id);
    to.nic->send(message, "app$o", to.gate);
}

} // namespace fncc
