// Generated from the declarations in Go. Do not edit.

package fncc.buffers;

//
// Active Buffer Management: the congested queues of a class share one dynamic threshold, which shrinks for a queue that drains slowly.
//
module Abm
{
    parameters:
        @display("i=block/cogwheel");
        double alpha = default(1); // The multiple of the free pool that a queue may hold. Default: ns3-datacenter.
        string classAlphas = default(""); // Replaces alpha in some classes, such as "0:8 3:0.5".
        double firstAlpha = default(1024); // Replaces alpha for the first BDP of a flow; 0 does not. Default: ns3-datacenter.
        double congested @unit(B) = default(20.48kB); // The length from which a queue counts as one whole congested queue. Default: ns3-datacenter.
        double period @unit(s) = default(-1s); // Over which a queue's rate is measured. -1 means: the base RTT. Default: ns3-datacenter, its experiments.
}
