package study

import (
	"math"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/analysis/results"
)

// Port is one end of a link. Its name and that of its peer are paths below the network.
type Port struct {
	Name, Peer              string
	Rate                    float64 // bit/s
	Sent, PeakQueue, Paused float64 // bytes, bytes and seconds
	IsHost                  bool
}

// PauseRoot is where some pauses began.
type PauseRoot struct {
	Port, Priority, Cause string
	Paused                float64            // seconds, added over the ports of Tree
	Tree                  map[string]float64 // by port
	Culprits, Victims     []string           // numbers of flows, and names of jobs
	WorstVictim           *Flow              // nil if none of them is measured

	// Of a deadlock.
	Cycle          []string
	Formed, Lasted float64
	Times          int
	Trigger        string
}

// BelowNetwork returns a module's path without the network's name.
func BelowNetwork(module string) string {
	_, below, _ := strings.Cut(module, ".")
	return below
}

func numberIn(text string) float64 {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(number, 0) || math.IsNaN(number) {
		return 0
	}
	return number
}

// port returns the record of a module, which it adds if need be.
func (r *Run) port(module string) *Port {
	name := BelowNetwork(module)
	if r.Ports[name] == nil {
		r.Ports[name] = &Port{Name: name}
	}
	return r.Ports[name]
}

func (r *Run) addFabricScalar(s *results.Scalar) {
	switch link, isPort := s.Attributes["link"]; {
	case s.Name == "pausedTime" && isPort:
		peer, rate, _ := strings.Cut(link, " ")
		p := r.port(s.Module)
		p.Peer, p.Rate, p.Paused = peer, numberIn(rate), s.Value
	case s.Name == "bytesSent", s.Name == "nicBytesSent":
		r.port(s.Module).Sent, r.port(s.Module).IsHost = s.Value, s.Name == "nicBytesSent"
	case s.Name == "peakQueue":
		r.port(s.Module).PeakQueue = s.Value
	case s.Name == "schemes":
		r.flowSchemes = strings.Fields(s.Attributes["names"])
	case strings.HasPrefix(s.Name, "pauseRoot") && s.Attributes["root"] != "" && r.Scalars[s.Name] == 0: // a copy of the file must not count twice
		r.PauseRoots = append(r.PauseRoots, rootOf(s))
	}
}

func rootOf(s *results.Scalar) *PauseRoot {
	a := s.Attributes
	root := &PauseRoot{
		Port: a["root"], Priority: a["priority"], Cause: a["cause"], Paused: s.Value, Tree: map[string]float64{},
		Culprits: strings.Fields(a["culprits"]), Victims: strings.Fields(a["victims"]),
		Cycle: strings.Fields(a["cycle"]), Formed: numberIn(a["formed"]), Lasted: numberIn(a["lasted"]), Times: int(numberIn(a["times"])), Trigger: a["trigger"],
	}
	for item := range strings.FieldsSeq(a["tree"]) {
		port, seconds, _ := strings.Cut(item, "=")
		root.Tree[port] = numberIn(seconds)
	}
	return root
}

// findWorstVictims notes, for each root, the victim that pauses held longest.
func (r *Run) findWorstVictims(flows []Flow) {
	held := map[string]Flow{}
	for _, f := range flows {
		if f.Paused > 0 {
			held[strconv.Itoa(int(f.Number))] = f
		}
	}
	for _, root := range r.PauseRoots {
		for _, name := range root.Victims {
			if f, found := held[name]; found && (root.WorstVictim == nil || f.Paused > root.WorstVictim.Paused) {
				root.WorstVictim = &f
			}
		}
	}
}
