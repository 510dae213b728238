// Package fncctuned is our own variant of FNCC, not the paper's. It has the same switch and the same frames,
// and uses only what package fncc offers to any module.
package fncctuned

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/fncc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcclaw"
	"github.com/fncc-sim/fncc/gokernels/param"
)

// Scheme describes it.
func Scheme() cc.Scheme {
	const tuned = "ours, by fncc-analyze tune on tuned.ini -c Choose"
	return fncc.Derive(hpcclaw.Variant{
		Name: "fnccTuned",
		Doc:  "Our variant of FNCC, not the paper's: a larger additive step that the receiver's flows share, and a speed-up that only caps the window.",
		Params: []param.Spec{
			param.Float("sharedStep", 0.0102, "The additive steps of all flows to one receiver, as a part of the BDP. A flow's own is at least wai.").Range(0, 1).From(tuned),
		},
		Defaults: map[string]any{"speedupCapsOnly": true, "eta": 0.9827},
		Inputs:   []string{"step"},
		NewSteps: func(values param.Values, flow cc.Flow) hpcclaw.Steps {
			shared, step := values.Float("sharedStep")*float64(flow.BDP), 0.0
			return hpcclaw.Steps{
				Increase: func(s *hpcclaw.State, least float64) float64 {
					step = max(least, shared/float64(max(1, s.Ack.Flows)))
					return step
				},
				Explain: func(inputs []float64) { inputs[0] = step },
			}
		},
	})
}
