package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/results"
)

// faultsOf tells of the faults that a setting's config plants.
func faultsOf(g *study.Group) (notes []string) {
	phrases := map[string]string{"outages": "is down for", "lossRate": "loses frames at a rate of", "derate": "sends at a part of its rate:"}
	ofHosts := map[string]string{"stalls": "takes no data for", "drainRate": "takes data at"}
	for _, entry := range g.First().Config {
		dot := strings.LastIndex(entry[0], ".")
		if phrase, value := ofHosts[entry[0][dot+1:]], results.Unquote(entry[1]); dot > 0 && phrase != "" && value != "" && !strings.Contains(value, "?") {
			notes = append(notes, fmt.Sprintf("%s %s %s.", strings.TrimPrefix(entry[0][:dot], "*."), phrase, value))
		}
		if phrase, value := phrases[entry[0][dot+1:]], results.Unquote(entry[1]); dot > 0 && phrase != "" && !slices.Contains([]string{"", "0"}, value) {
			link := "The link of " + strings.TrimPrefix(entry[0][:dot], "*.")
			if entry[0][:dot] == "**" {
				link = "Every link"
			}
			notes = append(notes, fmt.Sprintf("%s %s %s.", link, phrase, value))
		}
	}
	return slices.Compact(notes)
}

// lossCauses are by the scalar of a port.
var lossCauses = [][2]string{
	{"portDropsBufferFull", "dropped: queue or buffer full"}, {"portDropsLinkLoss", "dropped: lost on the link"},
	{"portDropsLinkDown", "dropped: link down"}, {"portDropsNoRoute", "dropped: no route"}, {"portTrims", "trimmed"},
	{"portDropsWatchdog", "dropped: watchdog"},
}

type loss struct {
	port, cause string
	packets     float64
}

// lossesOf adds up those of some runs, the most first.
func lossesOf(runs ...*study.Run) (losses []loss) {
	for _, cause := range lossCauses {
		byPort := map[string]float64{}
		for _, r := range runs {
			for module, packets := range r.PortScalars[cause[0]] {
				byPort[study.BelowNetwork(module)] += packets
			}
		}
		for _, port := range slices.SortedFunc(maps.Keys(byPort), study.NaturalCompare) {
			losses = append(losses, loss{port, cause[1], byPort[port]})
		}
	}
	slices.SortStableFunc(losses, func(a, b loss) int { return cmp.Compare(b.packets, a.packets) })
	return losses
}

// lossTable has a row for each scheme and cause, with the ports that lost most.
func lossTable(g *study.Group) []*table {
	t := &table{
		Title: "Drops and trims", File: "losses.csv", Header: []string{"Scheme", "Cause", "Packets", "Ports"},
		Caption: "Sums over the repetitions. A full queue counts at its own port, and any other loss at the port where the frame arrived.",
	}
	for _, c := range g.Cells {
		losses := lossesOf(c.Runs...)
		for _, cause := range lossCauses {
			var ports []string
			var total float64
			for _, l := range losses {
				if l.cause == cause[1] {
					total, ports = total+l.packets, append(ports, fmt.Sprintf("%s: %.0f", l.port, l.packets))
				}
			}
			if total > 0 {
				t.Rows = append(t.Rows, []string{figure.SchemeLabel(c.Scheme), cause[1], fmt.Sprintf("%.0f", total), listed(ports, 4)})
			}
		}
	}
	return t.unlessEmpty()
}
