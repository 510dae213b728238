namespace fncc;

enum RdmaVerb
{
    RDMA_SEND = 0;                 // the peer's application hears of it
    RDMA_WRITE = 1;                // only the peer's NIC does
    RDMA_WRITE_WITH_IMMEDIATE = 2; // a WRITE of which the peer's application hears
    RDMA_READ = 3;                 // the peer's NIC sends the bytes back
}

// The message kinds between a socket and its NIC.
enum RdmaKind
{
    RDMA_C_LISTEN = 1;
    RDMA_C_POST = 2;
    RDMA_I_COMPLETED = 3;
    RDMA_I_ARRIVED = 4;
    RDMA_I_FAILED = 5;
}

//
// One message on a connection. Post it on an RdmaSocket, which gives it back at its completion or failure.
// The receiver gets a copy, and with it the packet that it encapsulates, if any.
//
packet RdmaMessage
{
    RdmaVerb verb = RDMA_SEND;
    int64_t bytes; // on the network; 0 for the length of the encapsulated packet
    int64_t tag;   // the application's own
    int priority;  // 0 for the controller's. A socket has one connection for each.

    // Filled in by the socket and the NIC.
    int64_t socketId;
    string peer; // module path of the other host, below the network
    int port;
    uint32_t connection; // this end
    string error;        // why it has failed
}
