// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// ExpressPass: each packet needs a credit from the receiver, and ports drop the credits that their links could not carry back as data.
//
module Expresspass
{
    parameters:
        @display("i=block/cogwheel");
        string rules = default("code"); // The feedback loop of the authors' code, that of their paper, or none. One of "code", "paper", "none". Default: ExpressPass authors' ns-2.
        double alpha = default(0.5); // A flow's first credit rate, as a part of the link's limit. Default: ExpressPass authors' ns-2, large-scale-fattree.tcl.
        double startWeight = default(0.0625); // w at the start: how far an increase goes towards the limit. Default: ExpressPass authors' ns-2, large-scale-fattree.tcl.
        double leastWeight = default(0.01); // The least w. Default: ExpressPass authors' ns-2, large-scale-fattree.tcl.
        double lossScale = default(0.125); // Credit loss that the code's rule aims at when the rate is near 0. Default: ExpressPass authors' ns-2, large-scale-fattree.tcl.
        double jitter = default(0.1); // Random part of the gap between two credits. Default: ExpressPass authors' ns-2, large-scale-fattree.tcl.
        int creditQueue = default(8); // Credits that can wait at a port. Default: ExpressPass authors' ns-2, large-scale-fattree.tcl.
        int burst = default(2); // Credits that a port may send back to back. Default: ExpressPass authors' ns-2, large-scale-fattree.tcl.
        double sizeSpread @unit(B) = default(0B); // A credit takes up to this many bytes more or less of each port's limit, at random, so that two paced streams do not keep their phase. Default: our choice; the authors' ns-2 has 8 B.
        double retry @unit(s) = default(-1s); // A request without an answer is repeated after this time, which then doubles. -1 means: 5 base RTTs. Default: our choice.
        bool shortStart = default(false); // A flow of fewer than 40 packets starts at that part of the first rate. Default: off, since the authors added it after their paper.
        bool earlyStop = default(false); // A sender stops the credits once those in flight will suffice. Default: off, since the authors added it after their paper.
        double crowd = default(16); // Once its flows want this many times the credits that its port can send, a receiver makes only twice those, and counts the rest as lost. Default: our choice: that port would drop them, and making them costs time in proportion to the flows.
}
