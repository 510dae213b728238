// Generated from the declarations in Go. Do not edit.

package fncc.traffic;

//
// Remote procedure calls in a closed loop, over one connection from each client to each server.
//
module Rpc
{
    parameters:
        @display("i=block/source");
        string clients = default(""); // Ids of the hosts that call, such as "0..3"; empty is off.
        string servers = default(""); // Ids of the hosts that answer; empty for all. No host calls itself.
        string operation = default("send"); // SEND a request and get a SEND back; or READ the response, or WRITE the request, without the server's application. One of "send", "read", "write".
        double requestBytes @unit(B) = default(64B); // Size of a request. Default: our choice.
        double responseBytes @unit(B) = default(64B); // Size of a response. Default: our choice.
        string requestSizes = default(""); // Replaces requestBytes by a distribution: "websearch", "hadoop", or a CDF file.
        string responseSizes = default(""); // The same for responseBytes.
        double serviceTime @unit(s) = default(0s); // How long a server works on a request.
        string service = default("fixed"); // Whether that time is the same for each request, or the mean of an exponential distribution. One of "fixed", "exponential".
        int workers = default(0); // Requests on which a server works at once, while others wait in order; 0 for no limit.
        int fanOut = default(1); // Servers, drawn at random, to which each call goes. It ends with the last of them.
        int outstanding = default(1); // Calls that a client keeps in progress.
        int rounds = default(1); // Calls that each client makes in all.
        double thinkTime @unit(s) = default(0s); // From a call's end to the start of the one that replaces it.
        double start @unit(s) = default(0s); // When the clients start.
        int priority = default(-1); // The class of its flows. -1 means: the controller's.
        string scheme = default(""); // The scheme of its flows; empty for the controller's.
}
