// Generated from the declarations in Go. Do not edit.

package fncc.buffers;

//
// Dynamic thresholds: a queue may hold alpha times what is free of its pool.
//
module Dt
{
    parameters:
        @display("i=block/cogwheel");
        double alpha = default(1); // The multiple of the free pool that a queue may hold. Default: SONiC's lossless classes.
        string classAlphas = default(""); // Replaces alpha in some classes, such as "0:8 3:0.5".
}
