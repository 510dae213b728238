// Generated from the declarations in Go. Do not edit.

package fncc.traffic;

//
// Background load: each host starts flows as a Poisson process, each to another host chosen uniformly. poisson2 is a second one.
//
module Poisson
{
    parameters:
        @display("i=block/source");
        double load = default(0); // Offered payload as a part of each host's link rate; 0 is off.
        string loadOf = default("links"); // What load is a part of: all of a host's links, or its NICs, where flows inside a server take an NVSwitch. One of "links", "nics".
        string sizes = default("websearch"); // Size distribution: "websearch", "hadoop", or a CDF file. Default: FNCC paper.
        double sizeUnit @unit(B) = default(1B); // Bytes that a size of 1 in that file stands for, such as 1460B if it counts packets.
        string drawing = default("auto"); // Draw a file's sizes in lines between its points or in steps at them; auto takes steps for Homa's form. One of "auto", "lines", "steps".
        double start @unit(s) = default(0s); // When arrivals start.
        double duration @unit(s) = default(1ms); // For how long flows arrive; the run then drains. Default: our choice, for a short run.
        string hosts = default(""); // Ids of the hosts that take part, such as "0..15,32"; empty for all.
        int queuePairs = default(0); // Lasting connections from each host to each other, which its messages take in turn; 0 starts each as a new flow.
        int priority = default(-1); // The class of its flows. -1 means: the controller's.
        string scheme = default(""); // The scheme of its flows; empty for the controller's.
}
