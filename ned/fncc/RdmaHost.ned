package fncc;

import fncc.base.HostBase;
import inet.common.packet.recorder.PcapRecorder;
import inet.networklayer.common.InterfaceTable;

//
// An application of an ~RdmaHost. It talks over an RdmaSocket. Or it sends an RdmaFlow
// message on its gate to start a flow, and gets the same message back when the flow has ended.
//
moduleinterface IRdmaApp
{
    parameters:
        @display("i=block/app");
    gates:
        inout rdma;
}

//
// Sends messages to one host, each as a flow that starts when the one before has ended.
//
simple RdmaClientApp like IRdmaApp
{
    parameters:
        string destination; // module path of an RdmaHost below the network
        volatile int messageLength @unit(B); // drawn for each message
        int numMessages = default(1); // how many to send
        double startTime @unit(s) = default(0s); // of the first message
        volatile double thinkTime @unit(s) = default(0s); // from one message's end to the next one's start
        @class(RdmaClientApp);
        @display("i=block/app");
        @signal[messageTime](type=simtime_t);
        @statistic[messageTime](title="message completion time"; unit=s; record=count,mean,vector; interpolationmode=none);
    gates:
        inout rdma;
}

//
// An RDMA network card: queue pairs, pacing, ACKs and go-back-N, all decided in
// Go. Its settings are those of the ~FabricController.
//
simple RdmaNic
{
    parameters:
        @class(RdmaNic);
        @display("i=block/dispatch");
    gates:
        inout app[];
}

//
// A host that sends and receives RoCEv2. Link it to an ~RdmaSwitch, or to several, by ethg++. It does not forward.
// Its flows come from the ~FabricController's traffic sources, or from its applications.
//
module RdmaHost extends HostBase
{
    parameters:
        int numApps = default(0); // applications run under OMNeT++ only
        int numPcapRecorders = default(0); // recorders of the whole node
        **.sendingSignalNames = default("packetSentToLower"); // from INET 4.6 on, recorders default to the physical layer's signals
        **.receivingSignalNames = default("packetReceivedFromLower");
        @display("i=device/server;bgb=500,400");
    gates:
        inout ethg[] @labels(EthernetFrame-conn);
    submodules:
        interfaceTable: InterfaceTable { @display("p=80,60;is=s"); }
        pcapRecorder[numPcapRecorders]: PcapRecorder { @display("p=80,160;is=s"); }
        app[numApps]: <default("RdmaClientApp")> like IRdmaApp { @display("p=280,60,row,100"); }
        nic: RdmaNic { @display("p=280,190"); }
        eth[sizeof(ethg)]: FabricInterface { @display("p=280,310"); }
    connections allowunconnected:
        for i = 0..numApps - 1 {
            app[i].rdma <--> nic.app++;
        }
        for i = 0..sizeof(ethg) - 1 {
            eth[i].phys <--> { @display("m=s"); } <--> ethg[i];
        }
}
