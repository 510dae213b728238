// Generated from the declarations in Go. Do not edit.

package fncc.base;

//
// Settings of the whole network and of all its NICs.
//
module ControllerBase
{
    parameters:
        string scheme = default("fncc"); // The congestion-control scheme. Its parameters are in the submodule of that name.
        string routing = default("ecmp"); // Symmetric ECMP for Clos networks; or for any graph spanning trees, or shortest paths under which PFC may deadlock. One of "ecmp", "spanningTrees", "symmetricShortest". Default: FNCC paper.
        string balancer = default("auto"); // The load balancer. Its parameters are in the submodule of that name. "auto" is the scheme's own, or else "ecmp". Default: FNCC paper.
        string bufferPolicy = default(""); // How long a queue may grow in the shared buffer: "dt" or "abm", with its parameters in the submodule of that name. Empty for the rules of pfc.
        string recovery = default("goBackN"); // Keep packets only in order and go back after a gap; keep all, and repeat each at its own timeout or trim; or keep all, and repair a gap at once. A scheme may bring another default. One of "goBackN", "selective", "irn". Default: RoCEv2.
        double ackThreshold @unit(B) = default(-1B); // Under selective recovery, the bytes after which an ACK is due; 0 answers every packet. -1 means: 0, unless the scheme brings another.
        string irnRules = default("simulator"); // After a gap, go back and skip what is known to have arrived; or repeat only packets below one that has. One of "simulator", "paper". Default: ConWeave's simulator.
        int irnSacks = default(1); // ACKs in a row that must tell of a gap before IRN repairs it. Default: ConWeave's simulator.
        double irnCap @unit(B) = default(-1B); // IRN's bound on the payload beyond the last packet that is acknowledged in order. -1 means: one BDP. Default: ConWeave's simulator.
        double irnShortTimeout @unit(s) = default(-1s); // IRN's timeout while at most four packets are in flight. -1 means: 100 us, or two base RTTs if longer; under PFC, retransmitTimeout. Default: ConWeave's simulator.
        bool flagGaps = default(false); // The answer to a packet beyond a gap echoes an ECN mark, as in ConWeave's simulator. Default: RoCEv2.
        double rerouteDelay @unit(s) = default(0s); // Time from a link's failure or repair to new routes. Until then a dead link swallows its packets.
        int trees = default(4); // Number of spanning trees, or of the sets of symmetric shortest paths. Default: our choice.
        string framing = default("rocev2"); // Real RoCEv2 frames; the HPCC simulator's sizes, base RTT and telemetry units; or htsim's headers of 64 B. One of "rocev2", "hpccSimulator", "htsim".
        double maxFrame @unit(B) = default(1.518kB); // Largest frame, from which the payload is derived. Default: FNCC paper.
        double payload @unit(B) = default(-1B); // Payload of a full packet; replaces maxFrame. -1 means: what fits into maxFrame.
        int telemetrySlots = default(-1); // Records that a frame has room for. -1 means: 5, or the longest path if longer. Default: HPCC simulator.
        int telemetryMultiplier = default(1); // Multiplies the byte units of a record under hpccSimulator framing. Default: HPCC simulator.
        double baseRtt @unit(s) = default(-1s); // T, the round-trip time that schemes assume. -1 means: computed from the topology. Default: HPCC simulator.
        string baseRttScope = default("network"); // Compute T for the network's longest path, or for each flow's own. One of "network", "flow". Default: HPCC simulator.
        int ackEvery = default(1); // One cumulative ACK for this many packets. A scheme may bring another default. Default: HPCC simulator.
        bool priorityAcks = default(false); // Send ACKs ahead of data, in priority 7. A scheme may bring another default. Default: FNCC paper: one traffic class.
        bool unpausedAcks = default(false); // A NIC sends ACKs even while their priority is paused, as under the HPCC simulator's ACK_HIGH_PRIO. Default: IEEE 802.1Qbb.
        bool pacing = default(true); // Pace packets at the scheme's rate. Default: HPCC simulator.
        string window = default("scheme"); // The scheme's own window, none, one BDP, or one BDP scaled by the rate. One of "scheme", "none", "fixed", "scaled".
        int priority = default(3); // Priority of flows that name none. Default: HPCC simulator.
        string applicationPriorities = default(""); // Further classes in which OMNeT++ applications post, such as "4,5". The switches need to know them at set-up.
        double retransmitTimeout @unit(s) = default(67.108864ms); // Time without progress after which a flow goes back. Unless it is set, a network without PFC gets the base RTT plus the time to drain a full queue at each link, or under IRN at one link and at least 320 us. Default: our choice: 4.096 us times 2^14, so that PFC pauses cause no timeout; four base RTTs where one is longer.
        int retryLimit = default(7); // Timeouts in a row that a flow survives. Unless it or retransmitTimeout is set, it rises so that a lossy network's shorter timeouts last as long together. Default: our choice.
        double nakInterval @unit(s) = default(500us); // Least time between NAKs for the same packet. Default: HPCC simulator.
        double reactionDelay @unit(s) = default(0s); // Time from the arrival of a CNP, or of an ACK that echoes a mark, until the scheme hears of it. Default: HPCC simulator.
        double measurementWindow @unit(s) = default(0s); // Measure only the flows that start within this time after the warm-up, and end the run once they have ended; 0 measures all.
        string idealTime = default("own"); // Compute ideal times with the scheme's own frames, or with frames without extensions, which are the same for all schemes; or with those on the best of all paths, which is the same for all balancers too. One of "own", "common", "anyPath".
        double samplePeriod @unit(s) = default(1us); // Period of the vectors of sampled interfaces. Default: our choice.
        bool histograms = default(false); // Record the distributions of the packets' round trips and of each switch port's queue length, over the measured period.
        bool fastForward = default(false); // Skip the packets of flows that are steady, and of collectives that repeat. The results are then approximate.
        int threads = default(-1); // Threads for the accelerated nodes, or for a run of fncc-sim. They change no result. -1 means: 1 under opp_run; in fncc-sim, the cores that are free.
        string tracedFlows = default(""); // Numbers of the flows whose every decision is recorded, such as "0,5..7".
}
