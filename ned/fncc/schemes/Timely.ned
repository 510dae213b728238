// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// TIMELY: the sender follows the gradient of the round-trip time.
//
module Timely
{
    parameters:
        @display("i=block/cogwheel");
        double alpha = default(0.875); // Gain of the RTT difference. Default: HPCC simulator.
        double beta = default(0.8); // Strength of a decrease. Default: TIMELY paper.
        double minRtt @unit(s) = default(-1s); // Normalises the gradient. -1 means: 20 us, or the base RTT if longer. Default: HPCC simulator.
        double tLow @unit(s) = default(-1s); // RTT below which the rate always rises. -1 means: 2.5 minRtt: 50 us. Default: TIMELY paper; the stretch for long paths is ours.
        double tHigh @unit(s) = default(-1s); // RTT above which the rate always falls. -1 means: 25 minRtt: 500 us. Default: TIMELY paper; the stretch for long paths is ours.
        double rai @unit(bps) = default(-1bps); // Additive increase. -1 means: 100 Mb/s per 100 Gb/s of line rate. Default: HPCC simulator.
        double rhai @unit(bps) = default(-1bps); // Hyper increase. -1 means: 5 rai. Default: HPCC simulator.
        double minRate @unit(bps) = default(1Gbps); // Lowest rate. Default: HPCC simulator.
}
