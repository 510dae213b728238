package cctest

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Check runs each of Basics as a subtest.
func Check(t *testing.T, scheme cc.Scheme) { runEach(t, scheme, Basics()) }

func runEach(t *testing.T, scheme cc.Scheme, checks []Basic) {
	for _, basic := range checks {
		t.Run(basic.Name, func(t *testing.T) {
			t.Parallel()
			if err := basic.Run(scheme); err != nil {
				t.Error(err)
			}
		})
	}
}

// Basic is something that any scheme should manage with its defaults.
type Basic struct {
	Name string
	Run  func(cc.Scheme) error
}

// Basics lists the checks. They run on links of 100 Gb/s and 1.5 µs.
func Basics() []Basic {
	return []Basic{
		{"fills a link alone", fillsLink},
		{"shares a link", sharesLink},
		{"survives loss", survivesLoss},
		{"survives counter wrap-around", survivesWrap},
		{"survives an outage", survivesOutage},
		{"gives up on a dead link", givesUp},
		{"works in both directions", worksBothWays},
		{"keeps its promise to stamp locally", stampsLocally},
	}
}

func star() *Scenario { return Star(3, 100*units.Gbps, 1500*units.Nanosecond) }

func runScheme(s *Scenario, scheme cc.Scheme, flows string) (*Outcome, error) {
	var registry cc.Registry
	if err := registry.Register(scheme); err != nil {
		return nil, err
	}
	s.Limit = 10 * units.Second
	o, err := s.Set("", "scheme", scheme.Name).Set("flows", "list", flows).Run(&registry)
	for i := 0; err == nil && i < len(o.Remarks); i++ {
		if strings.Contains(o.Remarks[i], fabric.Unheard) {
			err = errors.New(o.Remarks[i])
		}
	}
	return o, err
}

func runFlows(s *Scenario, scheme cc.Scheme, flows string) (*Outcome, error) {
	o, err := runScheme(s, scheme, flows)
	if err != nil {
		return nil, err
	}
	for id, flow := range o.Flows() {
		if flow.State != fabric.Completed {
			return nil, fmt.Errorf("flow %d of %q did not complete: %v", id, flows, o.Remarks)
		}
	}
	return o, nil
}

func fillsLink(scheme cc.Scheme) error {
	o, err := runFlows(star(), scheme, "0 2 10MB 0s")
	if err == nil && o.Slowdown(0) > 1.12 {
		err = fmt.Errorf("a lone flow took %.3f times its ideal time; at most 1.12 is allowed", o.Slowdown(0))
	}
	return err
}

// sharesLink looks at the last 20 of 60 ms, since rate-based schemes converge slowly. It allows for
// hop-by-hop pauses at one hop's BDP, which idle a link for a fifth of the time when twice its rate arrives.
func sharesLink(scheme cc.Scheme) error {
	s := star()
	s.Set("", "samplePeriod", 0.02)
	for host := range 2 {
		Assign(&s.Nodes[host].Ports[0].Params, "sampled", true)
	}
	o, err := runFlows(s, scheme, "0 2 10GB 0s stop=60ms; 1 2 10GB 0s stop=60ms")
	if err != nil {
		return err
	}
	a, b := o.Samples["node0.eth[0].throughput"][3].Value, o.Samples["node1.eth[0].throughput"][3].Value
	// A scheme with one ACK a flow deals in messages, and may well finish one before the other.
	if jain := (a + b) * (a + b) / (2 * (a*a + b*b)); (!(jain >= 0.9) && scheme.Needs.AckEvery != cc.LastOnly) || !(a+b >= 75e9) {
		return fmt.Errorf("two flows got %.1f and %.1f Gb/s of payload; they need 75 Gb/s together and a Jain index of 0.9", a/1e9, b/1e9)
	}
	return nil
}

func survivesLoss(scheme cc.Scheme) error {
	s := star().Set("", "retransmitTimeout", 0.001)
	Assign(&s.Nodes[2].Ports[0].Params, "lossRate", 0.01)
	o, err := runFlows(s, scheme, "0 2 1MB 0s; 1 2 1MB 0s")
	if err == nil && o.Scalar("packetsDropped") == 0 {
		err = fmt.Errorf("the check lost no packet")
	}
	return err
}

// survivesOutage loses all that is in flight, control packets too, and the whole of a flow that starts meanwhile.
func survivesOutage(scheme cc.Scheme) error {
	s := star().Set("", "retransmitTimeout", 0.001)
	Assign(&s.Nodes[2].Ports[0].Params, "outages", "30us..2500us")
	_, err := runFlows(s, scheme, "0 2 2MB 0s; 1 2 1kB 25us; 1 2 1MB 40us")
	return err
}

// givesUp checks that a scheme's timers do not keep a hopeless run alive.
func givesUp(scheme cc.Scheme) error {
	s := star().Set("", "retransmitTimeout", 0.0002)
	Assign(&s.Nodes[2].Ports[0].Params, "outages", "30us..")
	o, err := runScheme(s, scheme, "0 2 2MB 0s; 1 2 1MB 40us")
	if err == nil && (o.Scalar("flowsFailed") != 2 || o.Scalar("endTime") > 0.1) {
		err = fmt.Errorf("of two flows over a dead link %v failed, and the run ended at %v s", o.Scalar("flowsFailed"), o.Scalar("endTime"))
	}
	return err
}

func worksBothWays(scheme cc.Scheme) error {
	o, err := runFlows(star(), scheme, "0 2 10MB 0s; 2 0 10MB 0s")
	if err == nil && max(o.Slowdown(0), o.Slowdown(1)) > 1.5 {
		err = fmt.Errorf("two flows in opposite directions took %.3f and %.3f times their ideal time; at most 1.5 is allowed", o.Slowdown(0), o.Slowdown(1))
	}
	return err
}

// survivesWrap runs the same flows twice. The second time, the timestamp wraps
// while they run and the byte counter, advanced by an earlier flow, does too.
func survivesWrap(scheme cc.Scheme) error {
	codec, err := telemetry.Standard().ForRate(100 * units.Gbps)
	if err != nil {
		return err
	}
	start := (codec.TimeUnit<<24)/units.Millisecond*units.Millisecond + 520*units.Microsecond
	earlier := codec.SentUnit<<20 - 4*units.MB
	pair := func(at units.Time) string { return fmt.Sprintf("0 2 4MB %v; 1 2 4MB %v", at, at) }
	plain, err := runFlows(star(), scheme, pair(0))
	if err != nil {
		return err
	}
	wrapped, err := runFlows(star(), scheme, fmt.Sprintf("0 2 %v 0s; %s", earlier, pair(start)))
	if err != nil {
		return err
	}
	before, after := plain.Slowdown(0)+plain.Slowdown(1), wrapped.Slowdown(1)+wrapped.Slowdown(2)
	if math.Abs(after/before-1) > 0.1 {
		return fmt.Errorf("two flows had a mean slowdown of %.3f, but of %.3f when the counters wrapped", before/2, after/2)
	}
	return nil
}
