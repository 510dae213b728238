package nic

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// trace is what is kept for a flow whose decisions are recorded.
type trace struct {
	vector int // the first of its outputs
}

func (n *NIC) explain(qp *queuePair) []float64 {
	count := len(qp.profile.Scheme.Inputs)
	n.inputs = slices.Grow(n.inputs[:0], count)[:count]
	if explainer, ok := cc.Optional[cc.Explainer](qp.sender); ok {
		explainer.Explain(n.inputs)
		return n.inputs
	} else if len(n.inputs) > 0 && qp.trace != nil {
		n.Counters.Miss(device.Explanation, qp.service.Scheme)
	}
	return nil
}

func (n *NIC) traceDecision(now units.Time, qp *queuePair) {
	n.Record(qp.trace.vector, now, float64(qp.shownWindow()))
	n.Record(qp.trace.vector+1, now, float64(qp.rate))
	for i, value := range n.explain(qp) {
		n.Record(qp.trace.vector+2+i, now, value)
	}
}

// Explain describes the latest decision for a flow that this NIC's host is sending, or returns "".
func (n *NIC) Explain(flow uint32) string {
	if int(flow) >= len(n.shared.outbound) {
		return ""
	}
	qp := n.shared.outbound[flow]
	if qp == nil || qp.nic.host != n.host {
		return ""
	}
	text := fmt.Sprintf("flow %d: %d of %d packets acknowledged, rate %v", flow, qp.Acked, qp.Total, qp.rate)
	if qp.Window != recovery.NoWindow {
		text += fmt.Sprintf(", window %v", qp.Window)
	}
	for i, value := range n.explain(qp) {
		text += fmt.Sprintf(", %s %.4g", qp.profile.Scheme.Inputs[i], value)
	}
	return text
}
