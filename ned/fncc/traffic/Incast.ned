// Generated from the declarations in Go. Do not edit.

package fncc.traffic;

//
// Incast: in each round, hosts drawn at random send to one more at the same instant. incast2 is a second one.
//
module Incast
{
    parameters:
        @display("i=block/source");
        double bytes @unit(B) = default(0B); // What each sender sends; 0 is off.
        int senders = default(-1); // Number of senders. -1 means: all hosts but the receiver.
        string receivers = default(""); // Ids of the hosts among which each round's receiver is drawn. They need not be among hosts; empty for those.
        double load = default(0); // Let rounds arrive as a Poisson process that offers this part of all hosts' link rates; replaces rounds and interval.
        string loadOf = default("links"); // What load is a part of: all of a host's links, or its NICs, where flows inside a server take an NVSwitch. One of "links", "nics".
        double duration @unit(s) = default(-1s); // For how long rounds arrive at that load. -1 means: until poisson's arrivals end, or 1 ms without them.
        double start @unit(s) = default(0s); // When the first round starts.
        int rounds = default(1); // Number of rounds.
        double interval @unit(s) = default(1ms); // Time from the start of one round to the start of the next. Default: our choice.
        string hosts = default(""); // Ids of the hosts that take part, such as "0..15,32"; empty for all.
        int priority = default(-1); // The class of its flows. -1 means: the controller's.
        string scheme = default(""); // The scheme of its flows; empty for the controller's.
}
