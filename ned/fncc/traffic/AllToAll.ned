// Generated from the declarations in Go. Do not edit.

package fncc.traffic;

//
// All-to-all: in each round, every host sends to every other at once.
//
module AllToAll
{
    parameters:
        @display("i=block/source");
        double bytes @unit(B) = default(0B); // Size of each flow; 0 is off.
        double start @unit(s) = default(0s); // When the first round starts.
        int rounds = default(1); // Number of rounds.
        double interval @unit(s) = default(1ms); // Time from the start of one round to the start of the next. Default: our choice.
        string hosts = default(""); // Ids of the hosts that take part, such as "0..15,32"; empty for all.
        int priority = default(-1); // The class of its flows. -1 means: the controller's.
        string scheme = default(""); // The scheme of its flows; empty for the controller's.
}
