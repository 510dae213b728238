package fncc.networks;

import fncc.FabricController;

//
// What the shipped networks share. Extend it for a network of your own.
//
module FabricNetwork
{
    parameters:
        double linkRate @unit(bps) = default(100Gbps); // Default: FNCC paper.
        double linkDelay @unit(s) = default(1.5us);    // Default: FNCC paper.
    submodules:
        controller: FabricController { @display("p=50,40"); }
}
