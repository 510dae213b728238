namespace fncc;

//
// An application sends this to its host's NIC to start an RDMA flow. The NIC
// sends the same message back, on the same gate, when the flow has ended.
//
message RdmaFlow
{
    string destination; // module path of an RdmaHost below the network, such as "host[3]"
    int64_t bytes;

    // Filled in by the NIC.
    uint32_t flowId;
    bool completed; // false if the flow reached the retry limit
}
