// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// DCQCN as published: switches mark on arrival, the receiver sends CNPs, and the sender adjusts its rate.
//
module Dcqcn
{
    parameters:
        @display("i=block/cogwheel");
        double kmin @unit(B) = default(5kB); // Queue above which marking starts. Default: DCQCN paper.
        double kmax @unit(B) = default(200kB); // Queue above which every packet is marked. Default: DCQCN paper.
        double pmax = default(0.01); // Marking probability at kmax. Default: DCQCN paper.
        double g = default(0.00390625); // Gain of alpha. Default: DCQCN paper.
        double cnpInterval @unit(s) = default(50us); // Least time between a flow's CNPs. Default: DCQCN paper.
        double alphaPeriod @unit(s) = default(55us); // Alpha decays after this long without a CNP. Default: DCQCN paper.
        double increasePeriod @unit(s) = default(55us); // Period of the rate-increase timer. Default: DCQCN paper.
        double byteCounter @unit(B) = default(10MB); // Bytes sent per rate increase. Default: DCQCN paper.
        int fastRecoverySteps = default(5); // F: increases before the target rate rises. Default: DCQCN paper.
        double rai @unit(bps) = default(40Mbps); // Additive increase. Default: DCQCN paper.
        double rhai @unit(bps) = default(400Mbps); // Hyper increase. Default: RoCC authors' DCQCN.
        double minRate @unit(bps) = default(100Mbps); // Lowest rate. Default: HPCC simulator, mix/config.txt.
        bool scaleWithRate = default(false); // Multiply kmin, kmax, rai and rhai by the link rate over 40 Gb/s. Default: the paper gives no rule for other rates, and FNCC's evaluation takes its values as they are.
}
