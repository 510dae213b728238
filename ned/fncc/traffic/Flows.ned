// Generated from the declarations in Go. Do not edit.

package fncc.traffic;

//
// Flows that are listed one by one, in the ini file or in a file of their own.
//
module Flows
{
    parameters:
        @display("i=block/source");
        string list = default(""); // Flows as "SRC DST SIZE START [stop=TIME] [priority=N] [scheme=NAME]", separated by semicolons. A host is an id or a module name.
        string file = default(""); // A CSV flow list, a flow file of the HPCC simulator or of its kin, or a connection matrix of htsim.
        string form = default("auto"); // The columns of such a file: told by its content, the HPCC simulator's, those without a port, or those with packets and a stop time. One of "auto", "hpcc", "noPort", "packets".
        double startUnit @unit(s) = default(1us); // The unit of a connection matrix's starts. Older forks of htsim count picoseconds. Default: Ultra Ethernet's htsim.
        int priority = default(-1); // The class of its flows. -1 means: the controller's.
        string scheme = default(""); // The scheme of its flows; empty for the controller's.
}
