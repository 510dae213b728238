package fncc.networks;

import fncc.RdmaHost;
import fncc.RdmaSwitch;

//
// Switches in a ring. Host i is on switch i / hostsPerSwitch. A switch's eth[0] leads to the next switch, and its eth[1] to
// the one before. With routes that all go one way round, PFC can deadlock.
//
network Ring extends FabricNetwork
{
    parameters:
        int numSwitches = default(4);
        int hostsPerSwitch = default(2);
    submodules:
        host[numSwitches * hostsPerSwitch]: RdmaHost { @display("p=60,160,ring,260,260"); }
        switch[numSwitches]: RdmaSwitch {
            @display("p=200,300,ring,120,120");
            gates:
                ethg[2 + parent.hostsPerSwitch];
        }
    connections:
        for i = 0..numSwitches - 1 {
            switch[i].ethg[0] <--> { datarate = default(parent.linkRate); delay = default(parent.linkDelay); } <--> switch[(i + 1) % numSwitches].ethg[1];
        }
        for i = 0..numSwitches * hostsPerSwitch - 1 {
            host[i].ethg++ <--> { datarate = default(parent.linkRate); delay = default(parent.linkDelay); } <--> switch[int(i / hostsPerSwitch)].ethg[2 + i % hostsPerSwitch];
        }
}
