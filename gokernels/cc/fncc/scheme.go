// Package fncc is FNCC (Xu et al., arXiv 2405.07608): HPCC's control law, fed by
// telemetry that switches write into ACKs.
//
// Its three kernels work alone: Table inserts records at the congestion point,
// Receiver stamps N, and Sender computes the window at the reaction point.
package fncc

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcclaw"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const ourChoice = "our choice; the paper leaves it open"

func params() []param.Spec {
	return append(hpcclaw.Params(),
		param.Bool("lastHopSpeedup", true, "Jump to the fair share when the last hop is congested (LHCS).").From("FNCC paper"),
		param.Bool("speedupCapsOnly", false, "Our rule, not the paper's: the speed-up caps the window while it acts, and leaves the reference window alone.").
			From("FNCC paper: it replaces the reference window"),
		param.Float("alpha", 1.05, "Last-hop load above which the speed-up acts.").From("FNCC paper"),
		param.Float("beta", 0.9, "Part of the fair share that the speed-up takes.").Range(0.01, 1).From("FNCC paper"),
		param.Time("tablePeriod", units.Microsecond, "Refresh period of the switch's table; 0 keeps it always fresh.").From(ourChoice),
		param.Choice("smoothing", "Smooth the largest load, or smooth each hop and take the largest.", "afterMax", "perHop").From("HPCC simulator"),
		param.Bool("weighOnce", false, "Let a repeated record weigh in for the time since the last ACK, and take that time off the next record's weight.").
			From("FNCC paper, Algorithm 3: a repeated record weighs nothing"),
	)
}

// Scheme describes FNCC.
func Scheme() cc.Scheme {
	return Derive(hpcclaw.Variant{Name: "fncc", Doc: "FNCC: switches write telemetry into ACKs, and the receiver adds its number of flows."})
}

// Derive describes FNCC with some steps replaced. Its switch, its receiver and its frames stay.
func Derive(variant hpcclaw.Variant) cc.Scheme {
	scheme, err := variant.Describe(cc.Scheme{Params: params(), Telemetry: cc.OnAcks, Repace: true, Inputs: inputs[:]})
	scheme.New = func(v param.Values, net cc.Network) (cc.Parts, error) {
		config, period := readConfig(v), v.Time("tablePeriod")
		return cc.Parts{
			NewSender: func(flow cc.Flow) cc.Sender {
				s := NewSender(config, net.Format, flow)
				s.derived = s.law.Derive(variant, v, flow)
				return s
			},
			NewReceiver: func() cc.Receiver { return &Receiver{} },
			NewSwitch:   func(sw cc.Switch) any { return NewTable(period, sw.Ports()) },
		}, err
	}
	return scheme
}

var inputs = [...]string{"hop", "load", "smoothedLoad", "flows", "speedupRate"}

// Config holds a Sender's checked parameters.
type Config struct {
	law             hpcclaw.Config
	speedup, perHop bool
	weighOnce       bool
	capOnly         bool
	alpha, beta     float64
}

// NewConfig checks parameters, named as in Scheme. With nil it gives the defaults.
func NewConfig(given param.Given) (Config, error) {
	v, err := param.Resolve(params(), given)
	if err != nil {
		return Config{}, err
	}
	return readConfig(v), nil
}

func readConfig(v param.Values) Config {
	return Config{
		law: hpcclaw.Read(v), speedup: v.Bool("lastHopSpeedup"), perHop: v.Text("smoothing") == "perHop",
		alpha: v.Float("alpha"), beta: v.Float("beta"), weighOnce: v.Bool("weighOnce"), capOnly: v.Bool("speedupCapsOnly"),
	}
}
