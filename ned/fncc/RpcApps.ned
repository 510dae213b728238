package fncc;

//
// Calls an ~RpcServerApp in a closed loop, over an RdmaSocket.
//
simple RpcClientApp like IRdmaApp
{
    parameters:
        string server; // module path of an RdmaHost below the network
        int port = default(1); // on which the server listens
        volatile int requestBytes @unit(B) = default(64B); // drawn for each call
        int outstanding = default(1); // calls in progress
        int rounds = default(1); // calls in all
        int trafficClass = default(0); // their priority; 0 for the controller's
        @class(RpcClientApp);
        @display("i=block/app");
        @signal[rpcTime](type=simtime_t);
        @statistic[rpcTime](title="time from a request to its response"; unit=s; record=count,mean,vector; interpolationmode=none);
    gates:
        inout rdma;
}

//
// Answers each request after a service time.
//
simple RpcServerApp like IRdmaApp
{
    parameters:
        int port = default(1); // on which it listens
        volatile int responseBytes @unit(B) = default(64B); // drawn for each call
        volatile double serviceTime @unit(s) = default(0s); // likewise
        @class(RpcServerApp);
        @display("i=block/app");
    gates:
        inout rdma;
}
