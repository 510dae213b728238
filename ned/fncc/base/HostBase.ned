// Generated from the declarations in Go. Do not edit.

package fncc.base;

import inet.node.base.NodeBase;

//
// Settings of one RDMA host.
//
module HostBase extends NodeBase
{
    parameters:
        int hostId = default(-1); // The host's number in flow lists and results. -1 means: its position among the network's RDMA hosts.
        double hostDelay @unit(s) = default(0s); // Time from a message's post to its start in the NIC, and again from its last packet or ACK to the completion.
        double messageRate = default(-1); // The most messages that each of its NICs starts in a second. -1 means: no limit.
        double drainRate @unit(bps) = default(-1bps); // The rate, counted as on the wire, at which each of its NICs takes data from its receive buffer. -1 means: no limit.
        string stalls = default(""); // When it takes no data, such as "1ms..5ms, 9ms..".
        double receiveBuffer @unit(B) = default(-1B); // That buffer. The NIC pauses its switch when only the link's headroom is left. -1 means: 262,016 B, or twice the headroom if that is more. Default: a measured ConnectX-5.
        int pauseQuanta = default(65535); // Length of its pauses in 512 bit times. Default: DCQCN authors' simulator.
        double pauseRefresh @unit(s) = default(-1s); // Time after which it renews a pause. One that is not renewed lapses. -1 means: half the pause. Default: SONiC's tests.
        bool accelerated = default(false); // Under opp_run, run this node inside the Go library, without INET packets. It changes no result.
}
