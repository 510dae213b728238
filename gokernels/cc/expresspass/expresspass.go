// Package expresspass is ExpressPass (Cho, Jang and Han, SIGCOMM 2017). A receiver sends small credits, and the
// sender answers each with one packet. Every port limits credits to what its link can carry back as data, so
// congestion drops credits, and the receiver steers by their loss.
package expresspass

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The kinds of control packet.
const (
	credit  = iota // Number counts the flow's credits
	request        // Number is the packets that are left
	stop
	wait // ours: the answer to a request whose credits are being sent, and dropped
)

// Above its kind, a credit's label has its size, counted from the smallest. The frame itself cannot vary, since it is Ethernet's smallest.
const (
	kindBits  = 2
	maxSpread = 31
)

// The positions of the counters.
const (
	wasted = iota
	thinned
)

// config holds the parameters, and the wire size of a credit with the packet that it buys.
type config struct {
	alpha, startWeight, leastWeight, lossScale, jitter, crowd float64
	rules                                                     string
	shortStart, earlyStop                                     bool
	retry, patience                                           units.Time
	exchange, credit, spread                                  units.Bytes
}

// limit returns M: the credits a second that a link carries.
func (c *config) limit(rate units.BitRate) float64 { return float64(rate) / 8 / float64(c.exchange) }

// Scheme describes ExpressPass.
func Scheme() cc.Scheme {
	const script = "ExpressPass authors' ns-2, large-scale-fattree.tcl"
	return cc.Scheme{
		Name: "expresspass",
		Doc:  "ExpressPass: each packet needs a credit from the receiver, and ports drop the credits that their links could not carry back as data.",
		Params: []param.Spec{
			param.Choice("rules", "The feedback loop of the authors' code, that of their paper, or none.", "code", "paper", "none").From("ExpressPass authors' ns-2"),
			param.Float("alpha", 0.5, "A flow's first credit rate, as a part of the link's limit.").Range(0.001, 1).From(script),
			param.Float("startWeight", 1.0/16, "w at the start: how far an increase goes towards the limit.").Range(0.001, 0.5).From(script),
			param.Float("leastWeight", 0.01, "The least w.").Range(0.001, 0.5).From(script),
			param.Float("lossScale", 0.125, "Credit loss that the code's rule aims at when the rate is near 0.").Range(0, 1).From(script),
			param.Float("jitter", 0.1, "Random part of the gap between two credits.").Range(0, 0.9).From(script),
			param.Int("creditQueue", 8, "Credits that can wait at a port.").Range(1, 10_000).From(script),
			param.Int("burst", 2, "Credits that a port may send back to back.").Range(1, 10_000).From(script),
			param.Size("sizeSpread", 0, "A credit takes up to this many bytes more or less of each port's limit, at random, so that two paced streams do not keep their phase.").
				Range(0, maxSpread).From("our choice; the authors' ns-2 has 8 B"),
			param.Time("retry", 0, "A request without an answer is repeated after this time, which then doubles.").Range(1e-9, 10).Derive("5 base RTTs").From("our choice"),
			param.Bool("shortStart", false, "A flow of fewer than 40 packets starts at that part of the first rate.").From("off, since the authors added it after their paper"),
			param.Bool("earlyStop", false, "A sender stops the credits once those in flight will suffice.").From("off, since the authors added it after their paper"),
			param.Float("crowd", 16, "Once its flows want this many times the credits that its port can send, a receiver makes only twice those, and counts the rest as lost.").Range(2, 1e9).
				From("our choice: that port would drop them, and making them costs time in proportion to the flows"),
		},
		Needs:    cc.Needs{NoPFC: true, PriorityAcks: true, AckEvery: 4096, SymmetricPaths: true, DataHeader: 4, ControlHeader: 2},
		Counters: []string{"creditsWasted", "creditsThinned"},
		Inputs:   []string{"credits"},
		New: func(v param.Values, net cc.Network) (cc.Parts, error) {
			c := &config{
				alpha: v.Float("alpha"), startWeight: v.Float("startWeight"), leastWeight: v.Float("leastWeight"),
				lossScale: v.Float("lossScale"), jitter: v.Float("jitter"), crowd: v.Float("crowd"), rules: v.Text("rules"),
				shortStart: v.Bool("shortStart"), earlyStop: v.Bool("earlyStop"),
				retry: v.TimeOr("retry", 5*net.BaseRTT), patience: net.Timeout / 2, exchange: net.Frame + net.ControlFrame,
				credit: net.ControlFrame, spread: v.Size("sizeSpread"),
			}
			return cc.Parts{
				NewSender:     func(cc.Flow) cc.Sender { return &sender{config: c} },
				NewReceiver:   func() cc.Receiver { return &receiver{config: c} },
				NewDiscipline: func(node cc.Node) cc.Discipline { return newMeters(node, c, v.Int("creditQueue"), v.Int("burst")) },
			}, nil
		},
	}
}
