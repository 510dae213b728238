// Generated from the declarations in Go. Do not edit.

package fncc.balancers;

//
// Each switch takes a port of the lowest level. The levels end at 5%, 10% and 20% of the port's queueLimit, or of one BDP if it has none.
//
module Adaptive
{
    parameters:
        @display("i=block/cogwheel");
        string by = default("packet"); // Choose for each packet; keep a flow's port until it pauses; or hash, and let half of the packets avoid a port of the worst level. One of "packet", "flowlet", "hybrid". Default: htsim's ecmp_ar.
        double flowletGap @unit(s) = default(10us); // Silence after which a flow may move, with a chance of one half. Default: htsim's ecmp_ar.
        double levelLifetime @unit(s) = default(100ns); // How long a port's level is reused. Default: htsim's ecmp_ar.
        string senders = default("ecmp"); // A balancer that also runs at the senders, as under htsim's ecmp_host_ar. One of "ecmp", "oblivious", "reps", "bitmap", "mixed". Default: htsim's ecmp_ar.
        int paths = default(64); // The entropy values of a flow under that balancer; a power of two. Default: htsim's ecmp_ar.
}
