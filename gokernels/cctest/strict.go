package cctest

import (
	"fmt"
	"testing"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// CheckStrictly runs Check, and then each of Strict as a subtest.
func CheckStrictly(t *testing.T, scheme cc.Scheme) { runEach(t, scheme, append(Basics(), Strict()...)) }

// Strict lists the checks that only a scheme which controls congestion passes. Basics also admit one that leaves it all to PFC.
func Strict() []Basic {
	return []Basic{{"keeps a full link's queue short", keepsQueueShort}}
}

// keepsQueueShort looks at the last 20 of 60 ms. PFC alone holds 500 kB of each sender.
func keepsQueueShort(scheme cc.Scheme) error {
	const senders, mostQueue, leastRate = 4, 1e6, 80e9
	s, flows := Star(senders+1, 100*units.Gbps, 1500*units.Nanosecond).Set("", "samplePeriod", 100e-6), ""
	for host := range senders {
		flows += fmt.Sprintf("%d %d 10GB 0s stop=60ms;", host, senders)
	}
	Assign(&s.Nodes[senders].Ports[0].Params, "sampled", true)
	Assign(&s.Nodes[senders+1].Ports[senders].Params, "sampled", true)
	o, err := runFlows(s, scheme, flows)
	if err != nil {
		return err
	}
	mean := func(vector string) (sum float64) {
		for _, sample := range o.Samples[vector][400:600] {
			sum += sample.Value
		}
		return sum / 200
	}
	if queue, rate := mean("node5.eth[4].queueLength"), mean("node4.eth[0].receivedThroughput"); queue > mostQueue || rate < leastRate {
		return fmt.Errorf("four flows kept a queue of %.0f kB and got %.1f Gb/s of payload; at most 1000 kB is allowed, and they need 80 Gb/s", queue/1e3, rate/1e9)
	}
	return nil
}
