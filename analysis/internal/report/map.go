package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/fncc-sim/fncc/analysis/internal/fabricmap"
	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// What the page's maps may hold: roots of one run, and halves of links over all runs, at about 20 bytes each.
const mostMappedRoots, mostMappedHalves = 12, 80_000

// fabricMap is one setting's map, as the page's script wants it.
type fabricMap struct {
	*fabricmap.Layout
	Runs   []mappedRun `json:"runs"`
	Chosen int         `json:"chosen"` // the run that paused longest
	Number int         `json:"-"`
}

// mappedRun has a value for each half of a link. A half that stands for several ports has their largest.
type mappedRun struct {
	Label   string               `json:"label"`
	Finding string               `json:"finding"` // for a run without roots
	Values  map[string][]float64 `json:"values"`
	Roots   []mappedRoot         `json:"roots"`
}

type mappedRoot struct {
	Label   string `json:"label"`
	Finding string `json:"finding"`
	Half    int    `json:"half"` // -1 if it is not drawn
	Tree    []int  `json:"tree"`
}

// HasRoots reports whether some run has paused.
func (m *fabricMap) HasRoots() bool { return len(m.Runs[m.Chosen].Roots) > 0 }

// Finding is the sentence that the map starts with.
func (m *fabricMap) Finding() string {
	if m.HasRoots() {
		return m.Runs[m.Chosen].Roots[0].Finding
	}
	return m.Runs[m.Chosen].Finding
}

// addMap maps each scheme's first repetition. It returns nil if the results or the page's room do not allow that.
func (r *Report) addMap(g *study.Group) *fabricMap {
	if r.mappedHalves > mostMappedHalves {
		return nil
	}
	chosen := slices.MaxFunc(g.Cells, func(a, b *study.Cell) int {
		return cmp.Compare(a.Runs[0].Scalars["networkPausedTime"], b.Runs[0].Scalars["networkPausedTime"])
	})
	m := &fabricMap{Layout: fabricmap.New(chosen.Runs[0].Ports), Number: len(r.maps)}
	if m.Layout == nil {
		return nil
	}
	for _, c := range g.Cells {
		if c == chosen {
			m.Chosen = len(m.Runs)
		} else if !sameLinks(c.Runs[0], chosen.Runs[0]) {
			continue
		}
		m.Runs = append(m.Runs, mapRun(m.Layout, c.Runs[0], safe.Text(figure.SchemeLabel(c.Scheme))))
	}
	r.maps, r.mappedHalves = append(r.maps, m), r.mappedHalves+(len(m.Runs)+2)*len(m.Labels)
	return m
}

func sameLinks(a, b *study.Run) bool {
	return maps.EqualFunc(a.Ports, b.Ports, func(p, q *study.Port) bool { return p.Peer == q.Peer })
}

func mapRun(l *fabricmap.Layout, run *study.Run, label string) mappedRun {
	load, queue, paused := make([]float64, len(l.Labels)), make([]float64, len(l.Labels)), make([]float64, len(l.Labels))
	longest := &study.Port{}
	for name, p := range run.Ports {
		half, drawn := l.Half(name)
		if !drawn {
			continue
		} else if capacity := p.Rate * run.Scalar("endTime") / 8; capacity > 0 {
			load[half] = max(load[half], safe.Rounded(100*p.Sent/capacity, 3))
		}
		queue[half], paused[half] = max(queue[half], safe.Rounded(p.PeakQueue/1e3, 3)), max(paused[half], safe.Rounded(1e6*p.Paused, 3))
		if p.PeakQueue > longest.PeakQueue || (p.PeakQueue == longest.PeakQueue && p.Name < longest.Name) {
			longest = p
		}
	}
	mapped := mappedRun{Label: label, Values: map[string][]float64{"load": load, "queue": queue, "paused": paused}, Roots: []mappedRoot{}}
	if mapped.Finding = label + ": no port was paused, and no queue formed."; longest.PeakQueue > 0 {
		mapped.Finding = fmt.Sprintf("%s: no port was paused; the longest queue was %s kB, at %s.", label, short(longest.PeakQueue/1e3), safe.Text(longest.Name))
	}
	for _, root := range run.PauseRoots[:min(mostMappedRoots, len(run.PauseRoots))] {
		m := mappedRoot{Label: safe.Text(fmt.Sprintf("%s, %s, %s", root.Port, root.Cause, duration(root.Paused))), Finding: label + ": " + safe.Text(finding(run, root)), Half: -1, Tree: []int{}}
		if half, drawn := l.Half(root.Port); drawn {
			m.Half = half
		}
		for port := range root.Tree {
			if half, drawn := l.Half(port); drawn {
				m.Tree = append(m.Tree, half)
			}
		}
		slices.Sort(m.Tree)
		m.Tree = slices.Compact(m.Tree)
		mapped.Roots = append(mapped.Roots, m)
	}
	return mapped
}
