// Generated from the declarations in Go. Do not edit.

package fncc.base;

import inet.networklayer.common.NetworkInterface;

//
// Settings of one port and its link.
//
module InterfaceBase extends NetworkInterface
{
    parameters:
        bool sampled = default(false); // Record queueLength and utilization at a switch, or rate, window, throughput and receivedThroughput at a host.
        double overrideRate @unit(bps) = default(-1bps); // Rate of this port's link, in both directions. -1 means: its channel's.
        double overrideDelay @unit(s) = default(-1s); // Delay of this port's link, in both directions. -1 means: its channel's.
        double derate = default(1); // The part of its link's rate at which this port sends. Its queueLimit and ECN thresholds shrink alike.
        double nicRate @unit(bps) = default(-1bps); // A host starts frames no faster than this, though each crosses the link at the link's rate. -1 means: the link's.
        double pauseDelay @unit(s) = default(0s); // Time until this port obeys a pause frame. Its neighbour's headroom grows by it. SONiC allows 2 us at 100 Gb/s. Default: HPCC simulator.
        double lossRate = default(0); // Chance that the link loses a frame, in either direction.
        string outages = default(""); // When the link is down, such as "100us..300us, 1ms..".
        string captureFile = default(""); // File, relative to the working directory, for a packet capture of this port.
}
