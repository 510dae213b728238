// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// DCTCP over RDMA: the sender cuts its rate by the fraction of marked packets, once a round trip.
//
module Dctcp
{
    parameters:
        @display("i=block/cogwheel");
        double threshold @unit(B) = default(-1B); // Queue above which every packet is marked. -1 means: 300 kB per 100 Gb/s of port rate. Default: HPCC simulator, run.py.
        double g = default(0.0625); // Gain of alpha. Default: HPCC simulator, run.py.
        double rai @unit(bps) = default(-1bps); // Additive increase. -1 means: one payload per base RTT. Default: HPCC simulator, run.py.
        double minRate @unit(bps) = default(1Gbps); // Lowest rate. Default: HPCC simulator, run.py.
}
