// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// Bolt: a switch tells the sender of a queue within a round trip, and gives out spare capacity and that of ending flows as tokens.
//
module Bolt
{
    parameters:
        @display("i=block/cogwheel");
        double threshold @unit(B) = default(-1B); // Queue from which a port notifies senders. -1 means: three frames. Default: Bolt authors' ns-3: two, beside the one that its device holds.
        bool rampUp = default(true); // Packets of a flow's last window leave tokens for other flows. Default: Bolt authors' ns-3.
        int rampUpTokens = default(256); // The most of those tokens that a port keeps. Default: Bolt authors' ns-3.
        bool supply = default(true); // A port turns its unused capacity into tokens. Default: Bolt authors' ns-3.
        double ai = default(1); // Additive increase, in packets per round trip. Default: Bolt authors' ns-3.
        double maxDecrease = default(0.5); // Part of the window that a loss takes, or a notification below one packet. Default: Bolt authors' ns-3.
        double minWindow @unit(B) = default(-1B); // Smallest window. -1 means: 15 B; half a packet where switches trim. Default: Bolt authors' ns-3; the second is ours, since a trimmed packet brings no ACK that could raise it.
        double maxWindow @unit(B) = default(-1B); // Largest window. -1 means: one BDP. Default: Bolt authors' ns-3, its star and fat-tree.
}
