// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// DCQCN as in Mellanox NICs: switches mark on departure, ACKs echo each mark, and the sender limits its own reactions.
//
module DcqcnVendor
{
    parameters:
        @display("i=block/cogwheel");
        double kmin @unit(B) = default(-1B); // Queue above which marking starts. -1 means: 400 kB per 100 Gb/s of port rate. Default: HPCC simulator, run.py.
        double kmax @unit(B) = default(-1B); // Queue above which every packet is marked. -1 means: 1600 kB per 100 Gb/s of port rate. Default: HPCC simulator, run.py.
        double pmax = default(0.2); // Marking probability at kmax. Default: HPCC simulator, run.py.
        double g = default(0.00390625); // Gain of alpha. Default: HPCC simulator, run.py.
        double alphaPeriod @unit(s) = default(1us); // Period of alpha's update. Default: HPCC simulator, run.py.
        double decreasePeriod @unit(s) = default(4us); // Least time between cuts. Default: HPCC simulator, run.py.
        double increasePeriod @unit(s) = default(300us); // Period of the rate-increase timer. Default: HPCC simulator, run.py.
        int fastRecoverySteps = default(1); // F: increases before the target rate rises. Default: HPCC simulator, run.py.
        double rai @unit(bps) = default(-1bps); // Additive increase. -1 means: 20 Mb/s per 100 Gb/s of line rate. Default: HPCC simulator, run.py.
        double rhai @unit(bps) = default(-1bps); // Hyper increase. -1 means: 200 Mb/s per 100 Gb/s of line rate. Default: HPCC simulator, run.py.
        double minRate @unit(bps) = default(1Gbps); // Lowest rate. Default: HPCC simulator, run.py.
        bool clampTargetRate = default(false); // Lower the target rate at every cut, also at back-to-back ones. Default: HPCC simulator, run.py.
}
