// Package bolt is Bolt (Arslan et al., NSDI 2023), by the rules of its authors' ns-3 simulator.
//
// A switch tells a sender of a queue at once (sub-RTT control). A flow that is about to end hands on its share
// (proactive ramp-up), and a port gives out its spare capacity (supply matching). The last two work by tokens:
// a packet that gets one at every hop lets its flow's window grow by a packet.
package bolt

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The bits of a data packet's label. Its value is the time at which it left, in nanoseconds.
const (
	first    = 1 << iota // sent before any ACK
	last                 // of the flow's last window
	increase             // asks for a token; a hop that has none clears it
	decrease             // a hop has notified the sender
)

// Scheme describes Bolt.
func Scheme() cc.Scheme {
	const code = "Bolt authors' ns-3"
	return cc.Scheme{
		Name: "bolt",
		Doc:  "Bolt: a switch tells the sender of a queue within a round trip, and gives out spare capacity and that of ending flows as tokens.",
		Params: []param.Spec{
			param.Size("threshold", 0, "Queue from which a port notifies senders.").AtLeast(1).Derive("three frames").From(code + ": two, beside the one that its device holds"),
			param.Bool("rampUp", true, "Packets of a flow's last window leave tokens for other flows.").From(code),
			param.Int("rampUpTokens", 256, "The most of those tokens that a port keeps.").AtLeast(1).From(code),
			param.Bool("supply", true, "A port turns its unused capacity into tokens.").From(code),
			param.Float("ai", 1, "Additive increase, in packets per round trip.").From(code),
			param.Float("maxDecrease", 0.5, "Part of the window that a loss takes, or a notification below one packet.").Range(0, 0.99).From(code),
			param.Size("minWindow", 0, "Smallest window.").AtLeast(1).Derive("15 B; half a packet where switches trim").From(code + "; the second is ours, since a trimmed packet brings no ACK that could raise it"),
			param.Size("maxWindow", 0, "Largest window.").AtLeast(1).Derive("one BDP").From(code + ", its star and fat-tree"),
		},
		Needs:  cc.Needs{NoPFC: true, PriorityAcks: true, DataHeader: 8, Echo: true},
		Inputs: []string{"rtt", "drainTime"}, Timestamps: true,
		New: func(v param.Values, net cc.Network) (cc.Parts, error) {
			least := v.SizeOr("minWindow", map[bool]units.Bytes{false: 15, true: net.Payload / 2}[net.Trims])
			if least > v.SizeOr("maxWindow", net.BDP) {
				return cc.Parts{}, v.Blame("minWindow must not exceed maxWindow", "minWindow", "maxWindow")
			}
			rules := portRules{frame: net.Frame, threshold: v.SizeOr("threshold", 3*(net.Frame-gap)), supply: v.Bool("supply")}
			if v.Bool("rampUp") {
				rules.mostTokens = v.Int("rampUpTokens")
			}
			return cc.Parts{
				NewSender:   func(flow cc.Flow) cc.Sender { return newSender(v, flow, least) },
				NewReceiver: func() cc.Receiver { return receiver{} },
				NewSwitch:   func(sw cc.Switch) any { return &ports{rules, make([]tokens, len(sw.Ports()))} },
			}, nil
		},
	}
}

// gap is the most by which a frame on the wire exceeds the same frame in a queue.
const gap = 20

type receiver struct{}

func (receiver) Open(units.Time) cc.FlowReceiver { return new(granted) }

// granted counts the packets that arrive with their token. Each ACK echoes the count, so none is lost where ACKs are fewer than packets.
type granted uint8

func (g *granted) OnData(_ units.Time, data cc.Data) cc.Reply {
	if data.Header.Label&increase != 0 {
		*g++
	}
	return cc.Reply{Echo: uint8(*g) & cc.EchoMask}
}

func (*granted) Close(units.Time) {}
