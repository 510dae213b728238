// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// Our variant of FNCC, not the paper's: a larger additive step that the receiver's flows share, and a speed-up that only caps the window.
//
module FnccTuned
{
    parameters:
        @display("i=block/cogwheel");
        double eta = default(0.9827); // Target load of the busiest link. Default: fnccTuned's own.
        int maxStage = default(5); // Additive rounds before a multiplicative one. Default: HPCC paper.
        double wai @unit(B) = default(-1B); // Additive increase of the window. -1 means: 80 B per 100 Gb/s of line rate. Default: HPCC paper.
        double rai @unit(bps) = default(-1bps); // Additive increase as a rate; replaces wai. -1 means: wai per base RTT. Default: HPCC simulator.
        double minRate @unit(bps) = default(100Mbps); // Lowest rate. Default: HPCC simulator, mix/config.txt.
        bool lastHopSpeedup = default(true); // Jump to the fair share when the last hop is congested (LHCS). Default: FNCC paper.
        bool speedupCapsOnly = default(true); // Our rule, not the paper's: the speed-up caps the window while it acts, and leaves the reference window alone. Default: fnccTuned's own.
        double alpha = default(1.05); // Last-hop load above which the speed-up acts. Default: FNCC paper.
        double beta = default(0.9); // Part of the fair share that the speed-up takes. Default: FNCC paper.
        double tablePeriod @unit(s) = default(1us); // Refresh period of the switch's table; 0 keeps it always fresh. Default: our choice; the paper leaves it open.
        string smoothing = default("afterMax"); // Smooth the largest load, or smooth each hop and take the largest. One of "afterMax", "perHop". Default: HPCC simulator.
        bool weighOnce = default(false); // Let a repeated record weigh in for the time since the last ACK, and take that time off the next record's weight. Default: FNCC paper, Algorithm 3: a repeated record weighs nothing.
        double sharedStep = default(0.0102); // The additive steps of all flows to one receiver, as a part of the BDP. A flow's own is at least wai. Default: ours, by fncc-analyze tune on tuned.ini -c Choose.
}
