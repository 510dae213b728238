// Package dt is dynamic thresholds (Choudhury and Hahne, 1998), the policy of most switches.
package dt

import (
	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Policy describes it.
func Policy() buffer.Policy {
	return buffer.Policy{
		Name:   "dt",
		Doc:    "Dynamic thresholds: a queue may hold alpha times what is free of its pool.",
		Params: buffer.AlphaParams("SONiC's lossless classes"),
		New: func(v param.Values, _ buffer.Switch) (buffer.Rule, error) {
			alphas, err := buffer.Alphas(v)
			return &rule{alphas}, err
		},
	}
}

type rule struct{ alphas [buffer.Classes]float64 }

func (r *rule) Threshold(_ units.Time, q buffer.Queue, _ buffer.Frame) units.Bytes {
	return units.Bytes(r.alphas[q.Class] * float64(q.Free))
}

func (*rule) OnDeparture(units.Time, buffer.Queue, units.Bytes) {}
