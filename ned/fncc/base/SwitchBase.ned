// Generated from the declarations in Go. Do not edit.

package fncc.base;

import inet.node.base.NodeBase;

//
// Settings of one switch.
//
module SwitchBase extends NodeBase
{
    parameters:
        double switchDelay @unit(s) = default(0s); // Time that a frame takes through the switch, besides waiting. Half of it lies on each link.
        double bufferSize @unit(B) = default(-1B); // The shared buffer. -1 means: 32 MiB per 100 Gb/s of the fastest port, or more if PFC needs it. Default: HPCC simulator.
        string pfc = default("fixed"); // Pause at a fixed threshold per ingress port, at a share of the free buffer, or never. A scheme may bring another default. One of "fixed", "dynamic", "off". Default: FNCC paper.
        double pfcThreshold @unit(B) = default(500kB); // The fixed threshold. Default: FNCC paper.
        int pfcShift = default(-1); // The dynamic threshold is the free buffer over two to this power. -1 means: 3, less one for each doubling of the port's rate over the hosts'. Default: HPCC simulator.
        double queueLimit @unit(B) = default(-1B); // The most data that a port holds, the frame in progress included; 0 for no limit. It turns PFC off. -1 means: none; with trimming one BDP, and five for a scheme that wants trimming and lacks it. Default: Ultra Ethernet's htsim.
        bool trimming = default(false); // Forward the header of a data packet that has no room. It turns PFC off. A scheme may bring another default. Default: RoCEv2.
        int headerWeight = default(10); // With trimming, the headers and ACKs that may overtake waiting data in a row. Default: NDP paper; htsim has 100,000.
        double resumeOffset @unit(B) = default(3.072kB); // A port resumes this far below its threshold. Default: HPCC simulator.
        double headroom @unit(B) = default(-1B); // Room per port and priority for what arrives after a pause. -1 means: a round trip of the link plus three frames.
        int pauseQuanta = default(65535); // Length of its pauses in 512 bit times. Default: DCQCN authors' simulator.
        double pauseRefresh @unit(s) = default(-1s); // Time after which it renews a pause. One that is not renewed lapses. -1 means: half the pause. Default: SONiC's tests.
        bool ecn = default(true); // Mark packets if the scheme has a marking curve.
        string ecnCurves = default(""); // Replaces the scheme's curve: "RATE KMIN KMAX PMAX" for each port rate, separated by semicolons.
        string classWeights = default(""); // Serve the classes by DWRR in bytes, such as "3:1 4:3"; others weigh 1. Without this and strictClasses, they take turns by frames.
        string strictClasses = default(""); // Classes that are served before those, the highest first, such as "5".
        string losslessClasses = default(""); // The classes that PFC protects, such as "3,4". Empty for all that flows use, but for those whose schemes all want no PFC.
        string classThresholds = default(""); // Replaces pfcThreshold in some classes, such as "4:200kB".
        string classCurves = default(""); // Replaces the ECN curve in some classes: "CLASS KMIN KMAX PMAX", separated by semicolons.
        bool classTelemetry = default(false); // A scheme sees of a port only the queue of its flow's class, and the time that this class sends or waits. Default: HPCC and FNCC papers: a whole port.
        double headroomPool @unit(B) = default(-1B); // Under a bufferPolicy, the headroom that all ports share. A smaller one is oversubscribed. -1 means: the sum of all headroom. Default: ns3-datacenter.
        double bufferReserve @unit(B) = default(0B); // Under a bufferPolicy, what each lossless class of each port has outside the pool. SONiC has 1,248 B. Default: ns3-datacenter.
        double lossyPool @unit(B) = default(-1B); // Under a bufferPolicy, the most of the pool that lossy classes take. -1 means: the whole pool.
        double cellSize @unit(B) = default(1B); // Under a bufferPolicy, frames take whole cells of this size. Tomahawk has 208 B. Default: ns3-datacenter.
        string watchdog = default("off"); // What to do with a lossless queue that pauses have stopped: nothing, drop its frames, or ignore the pauses. One of "off", "drop", "forward". Default: FNCC paper.
        double watchdogPoll @unit(s) = default(-1s); // The period at which the watchdog looks. -1 means: 200 ms for each 32 ports; at most 1 s, watchdogDetect and watchdogRestore. Default: SONiC.
        double watchdogDetect @unit(s) = default(-1s); // How long a queue must be stopped to be in a storm. -1 means: 200 ms for each 32 ports. Default: SONiC.
        double watchdogRestore @unit(s) = default(-1s); // How long no pause frame must come for the storm to end. -1 means: twice a given watchdogDetect, or else as that. Default: SONiC.
        string routes = default(""); // Routes by hand, as "SWITCH via NEIGHBOUR", separated by semicolons. Each leads to all hosts of that switch.
        bool accelerated = default(false); // Under opp_run, run this node inside the Go library, without INET packets. It changes no result.
}
