package fncc;

import fncc.base.ControllerBase;
import fncc.traffic.AllReduce;
import fncc.traffic.AllToAll;
import fncc.traffic.Flows;
import fncc.traffic.Incast;
import fncc.traffic.Job;
import fncc.traffic.Permutation;
import fncc.traffic.Poisson;

//
// Every network of ~RdmaHost and ~RdmaSwitch nodes needs exactly one of these.
// It computes the routes, plans the traffic and records the run's results. At
// set-up it gains a submodule for each scheme, balancer and buffer policy of the
// run, and for rpc and the library's other sources, which has its name and holds its parameters.
//
// The flow and operation vectors have one value per flow, or per incast or
// collective, stamped with its start. An unfinished one has a time of NaN.
//
module FabricController extends ControllerBase
{
    parameters:
        @class(Controller);
        @display("i=block/cogwheel;is=s");
        @signal[flowId];
        @signal[flowSrc];
        @signal[flowDst];
        @signal[flowBytes];
        @signal[flowFct];
        @signal[flowIdealFct];
        @signal[operationKind];
        @signal[operationTime];
        @signal[operationIdealTime];
        @statistic[flowId](title="flow number"; record=vector; interpolationmode=none);
        @statistic[flowSrc](title="sender's host id"; record=vector; interpolationmode=none);
        @statistic[flowDst](title="receiver's host id"; record=vector; interpolationmode=none);
        @statistic[flowBytes](title="flow size"; unit=B; record=vector; interpolationmode=none);
        @statistic[flowFct](title="flow completion time"; unit=s; record=vector; interpolationmode=none);
        @statistic[flowIdealFct](title="completion time alone in the network"; unit=s; record=vector; interpolationmode=none);
        @statistic[operationKind](title="1 incast, 2 permutation, 3 all-to-all, 4 ring, 5 tree"; record=vector; interpolationmode=none);
        @statistic[operationTime](title="time until the last byte has arrived"; unit=s; record=vector; interpolationmode=none);
        @statistic[operationIdealTime](title="lower bound of that time"; unit=s; record=vector; interpolationmode=none);
    submodules:
        poisson: Poisson { @display("p=60,60"); }
        poisson2: Poisson { @display("p=60,160"); }
        flows: Flows { @display("p=160,60"); }
        incast: Incast { @display("p=260,60"); }
        incast2: Incast { @display("p=160,160"); }
        permutation: Permutation { @display("p=360,60"); }
        allToAll: AllToAll { @display("p=460,60"); }
        allReduce: AllReduce { @display("p=560,60"); }
        job: Job { @display("p=260,160"); }
        job2: Job { @display("p=360,160"); }
        job3: Job { @display("p=460,160"); }
        job4: Job { @display("p=560,160"); }
}
