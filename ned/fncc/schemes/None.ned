// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// No congestion control: flows send at line rate and only PFC holds them back.
//
module None
{
    parameters:
        @display("i=block/cogwheel");
}
