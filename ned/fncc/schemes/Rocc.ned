// Generated from the declarations in Go. Do not edit.

package fncc.schemes;

//
// RoCC: a PI controller at each switch port computes a fair rate and sends it to the flows in its queue.
//
module Rocc
{
    parameters:
        @display("i=block/cogwheel");
        double period @unit(s) = default(40us); // Period of the controller. Default: RoCC paper.
        double qref @unit(B) = default(-1B); // Queue that the controller aims at. -1 means: 300 kB per 100 Gb/s; 150 kB at 40 Gb/s. Default: RoCC paper; the scaling is ours.
        double qmid @unit(B) = default(-1B); // Growth in one period that halves the rate. -1 means: 600 kB per 100 Gb/s; 300 kB at 40 Gb/s. Default: RoCC paper; the scaling is ours.
        double qmax @unit(B) = default(-1B); // Queue that drops the rate to minRate. -1 means: 660 kB per 100 Gb/s; 360 kB at 40 Gb/s. Default: RoCC paper; the scaling is ours.
        bool scaleWithRate = default(true); // Above 100 Gb/s, scale the default thresholds with the port's rate; else they stay those of 100 Gb/s. Default: our choice; the RoCC paper has no values above 100 Gb/s.
        double a = default(-1); // Gain on the queue's error. -1 means: 0.45; 0.3 at 40 Gb/s. Default: RoCC paper.
        double b = default(-1); // Gain on the queue's growth. -1 means: 2.25; 1.5 at 40 Gb/s. Default: RoCC paper.
        double minRate @unit(bps) = default(100Mbps); // Lowest fair rate. Default: RoCC paper.
        double reactionTime @unit(s) = default(15us); // Time that the NIC takes to act on a CNP. Default: RoCC paper.
        double recoveryPeriod @unit(s) = default(55us); // The rate doubles after this long without an accepted CNP. Default: RoCC authors' code.
        bool wholeRate = default(false); // Round the fair rate down to a whole 10 Mb/s at each update, as the authors' code does. Default: RoCC paper, Algorithm 1.
        bool startAtLineRate = default(true); // Start the fair rate at the port's rate, not at 0 as the authors' code does. Default: our choice; from 0 a port takes milliseconds to climb.
}
