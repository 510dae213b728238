#pragma once

#include <map>
#include <unordered_map>

#include "fncc.h"
#include "fncc/RdmaMessage_m.h"

namespace fncc {

class RdmaNic;

// Joins the sockets of a network's applications to the Go library's connections, and keeps
// each message while its bytes cross. All methods run in the context of the NIC that they act for.
class Connections
{
  public:
    // Takes what a socket has sent to its NIC.
    void handleCommand(RdmaNic *nic, RdmaMessage *message);

    // Acts on the notices about posts.
    void handleNotice(const fncc_notice &notice);

  private:
    struct Socket {
        RdmaNic *nic = nullptr;
        int gate = 0;
        int64_t id = 0;
    };

    struct End {
        RdmaNic *nic;
        int port;
        Socket socket; // at the far end none, until a message needs the listener
    };

    struct Post {
        RdmaMessage *message; // its NIC owns it
        Socket from;
        bool hasArrived = false, hasEnded = false;
    };

    std::map<std::pair<RdmaNic *, int>, Socket> listeners;
    std::map<std::tuple<int64_t, std::string, int, int>, uint32_t> opened; // by socket, peer, port and priority
    std::unordered_map<uint32_t, End> ends;
    std::unordered_map<uint32_t, Post> posts;
    uint32_t lastPost = 0;

    // These return why a message cannot be sent, or "".
    std::string connect(const Socket &from, RdmaMessage &message);
    std::string findReceiver(const RdmaMessage &message);
    std::string post(const Socket &from, RdmaMessage *message);

    static void indicate(const Socket &to, RdmaMessage *message, RdmaKind kind);
};

} // namespace fncc
