// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// Swift: the sender keeps the round-trip time at a target that grows with the path and with the number of flows.
//
module Swift
{
    parameters:
        @display("i=block/cogwheel");
        double ai = default(1); // Additive increase, in packets per round trip. Default: htsim, swift.cpp.
        double beta = default(0.8); // Strength of a decrease. Default: htsim, swift.cpp.
        double maxDecrease = default(0.5); // Largest part of the window that one decrease takes. Default: htsim, swift.cpp.
        double baseTarget @unit(s) = default(-1s); // Target delay before scaling. -1 means: the base RTT. Default: our choice; htsim fixes 20 us.
        double hopTarget @unit(s) = default(-1s); // Target delay added per switch. -1 means: baseTarget / 6.55. Default: htsim, swift.cpp.
        double scalingRange @unit(s) = default(-1s); // Most target delay added for a small window. -1 means: 5 baseTarget. Default: htsim, swift.cpp.
        double scalingMin = default(0.1); // Window, in packets, that gets the whole range. Default: htsim, swift.cpp.
        double scalingMax = default(100); // Window, in packets, that gets none of it. Default: htsim, swift.cpp.
        double minWindow = default(0.001); // Smallest window, in packets. Default: Swift paper.
        double maxWindow = default(-1); // Largest window, in packets. -1 means: 1000, or twice the BDP if larger. Default: htsim, swift.cpp.
        double initialWindow = default(-1); // First window, in packets. -1 means: one BDP. Default: our choice, as the other schemes start at line rate; htsim has 12.
        bool smoothRtt = default(false); // Space decreases, and packets under a window below one, by the smoothed RTT, as htsim does. Default: our choice: the latest RTT.
        bool wholePackets = default(false); // Round the window down to whole packets, for sending and for the target, as htsim does. Default: our choice: no rounding.
        int resetAfter = default(5); // Timeouts in a row that reset the window to minWindow. Default: htsim, swift.cpp.
}
