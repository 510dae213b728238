package fabric

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func (b *switchBuilder) setMarking(v param.Values, node device.NodeConfig, c *egress.Config) error {
	marks := v.Bool("ecn") && b.shared.Parts.Marking != nil
	curves, err := parseCurves(v.Text("ecnCurves"))
	if err != nil {
		return v.Errorf("ecnCurves", "ecnCurves: %w", err)
	}
	for i := 0; marks && i < len(node.Ports); i++ {
		rate := b.Setup.Nodes[node.Index].Ports[i].Rate
		marking := b.shared.Parts.Marking(rate)
		if curve, listed := curves[rate]; listed {
			curve.OnArrival = marking.OnArrival
			marking = curve
		} else if len(curves) > 0 {
			return v.Errorf("ecnCurves", "the ECN curves have no entry for the port rate %v", rate)
		}
		if marking.Kmin > marking.Kmax {
			given := b.Setup.Params[b.shared.Scheme.Name]
			return b.failAt(cmp.Or(v.Get("ecnCurves").Where, given["kmin"].Where, given["kmax"].Where),
				"at %v ECN marking starts at %v, above its upper threshold of %v", rate, marking.Kmin, marking.Kmax)
		}
		marking.Kmin, marking.Kmax = b.derated(node, i, marking.Kmin), b.derated(node, i, marking.Kmax)
		c.Markings = append(c.Markings, marking)
	}
	return nil
}

func parseCurves(text string) (map[units.BitRate]cc.Marking, error) {
	curves := map[units.BitRate]cc.Marking{}
	for item := range strings.SplitSeq(text, ";") {
		fields := strings.Fields(item)
		if len(fields) == 0 {
			continue
		} else if len(fields) != 4 {
			return nil, fmt.Errorf("%q is not RATE KMIN KMAX PMAX", item)
		}
		rate, rateErr := traffic.ParseRate(fields[0])
		kmin, kminErr := traffic.ParseSize(fields[1])
		kmax, kmaxErr := traffic.ParseSize(fields[2])
		pmax, err := strconv.ParseFloat(fields[3], 64)
		if err != nil || !(pmax >= 0 && pmax <= 1) {
			err = fmt.Errorf("%q is not a probability", fields[3])
		}
		if err := cmp.Or(rateErr, kminErr, kmaxErr, err); err != nil {
			return nil, err
		}
		curves[rate] = cc.Marking{Kmin: kmin, Kmax: kmax, Pmax: pmax}
	}
	return curves, nil
}
