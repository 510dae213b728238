// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// HPCC: data frames collect telemetry, ACKs echo it, and the sender sizes its window from the busiest hop.
//
module Hpcc
{
    parameters:
        @display("i=block/cogwheel");
        double eta = default(0.95); // Target load of the busiest link. Default: HPCC and FNCC papers.
        int maxStage = default(5); // Additive rounds before a multiplicative one. Default: HPCC paper.
        double wai @unit(B) = default(-1B); // Additive increase of the window. -1 means: 80 B per 100 Gb/s of line rate. Default: HPCC paper.
        double rai @unit(bps) = default(-1bps); // Additive increase as a rate; replaces wai. -1 means: wai per base RTT. Default: HPCC simulator.
        double minRate @unit(bps) = default(100Mbps); // Lowest rate. Default: HPCC simulator, mix/config.txt.
        bool fastReact = default(true); // React to every ACK, not only once a round trip. Default: HPCC paper.
}
