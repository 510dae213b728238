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
)

// setMarking gives each class the curve of its first scheme that has one. The others' packets are not ECN-capable.
func (b *switchBuilder) setMarking(v param.Values, node device.NodeConfig, c *egress.Config) error {
	byRate, err := parseCurves(v.Text("ecnCurves"), "RATE", traffic.ParseRate)
	if err != nil {
		return v.Errorf("ecnCurves", "ecnCurves: %w", err)
	}
	byClass, err := parseCurves(v.Text("classCurves"), "CLASS", parseClass)
	if err != nil {
		return v.Errorf("classCurves", "classCurves: %w", err)
	}
	for _, p := range b.profiles {
		if !v.Bool("ecn") || p.Parts.Marking == nil || p.Classes == 0 {
			continue
		}
		c.Marked |= 1 << p.Number
		for i, port := range b.Setup.Nodes[node.Index].Ports {
			if i == len(c.Markings) {
				c.Markings = append(c.Markings, &egress.Markings{})
			}
			for class := range device.Classes(p.Classes) {
				marking := p.Parts.Marking(port.Rate)
				curve, listed := byClass[class]
				if !listed {
					curve, listed = byRate[port.Rate]
				}
				if listed {
					marking.Kmin, marking.Kmax, marking.Pmax = curve.Kmin, curve.Kmax, curve.Pmax
				} else if len(byRate) > 0 {
					return v.Errorf("ecnCurves", "the ECN curves have no entry for the port rate %v", port.Rate)
				}
				if marking.Kmin > marking.Kmax {
					given := b.Setup.Params[p.Scheme.Name]
					return b.failAt(cmp.Or(v.Get("classCurves").Where, v.Get("ecnCurves").Where, given["kmin"].Where, given["kmax"].Where),
						"at %v ECN marking starts at %v, above its upper threshold of %v", port.Rate, marking.Kmin, marking.Kmax)
				}
				marking.Kmin, marking.Kmax = b.derated(node, i, marking.Kmin), b.derated(node, i, marking.Kmax)
				if first := c.Markings[i][class]; first == nil {
					c.Markings[i][class] = &marking
				} else if *first != marking && !listed {
					b.warn(b.failAt(p.where, "a queue has one ECN curve, so in class %d %s gets that of the scheme before it; classCurves sets one for both", class, p.Scheme.Name).Error())
				}
			}
		}
	}
	return nil
}

func parseClass(text string) (uint8, error) {
	class, err := strconv.ParseUint(text, 10, 8)
	if err != nil || class < 1 || class >= device.ControlPriority {
		return 0, fmt.Errorf("%q is not a class from 1 to %d", text, device.ControlPriority-1)
	}
	return uint8(class), nil
}

// parseCurves reads those of some rates or classes.
func parseCurves[K comparable](text, keyName string, parseKey func(string) (K, error)) (map[K]cc.Marking, error) {
	curves := map[K]cc.Marking{}
	for item := range strings.SplitSeq(text, ";") {
		fields := strings.Fields(item)
		if len(fields) == 0 {
			continue
		} else if len(fields) != 4 {
			return nil, fmt.Errorf("%q is not %s KMIN KMAX PMAX", item, keyName)
		}
		key, keyErr := parseKey(fields[0])
		kmin, kminErr := traffic.ParseSize(fields[1])
		kmax, kmaxErr := traffic.ParseSize(fields[2])
		pmax, err := strconv.ParseFloat(fields[3], 64)
		if err != nil || !(pmax >= 0 && pmax <= 1) {
			err = fmt.Errorf("%q is not a probability", fields[3])
		}
		if err := cmp.Or(keyErr, kminErr, kmaxErr, err); err != nil {
			return nil, err
		}
		curves[key] = cc.Marking{Kmin: kmin, Kmax: kmax, Pmax: pmax}
	}
	return curves, nil
}
