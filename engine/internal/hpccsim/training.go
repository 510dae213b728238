package hpccsim

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/param"
)

// Training is the traffic of SimAI or of ASTRA-sim, which comes from their command lines and not from the config.
type Training struct {
	Job    string // its file
	Groups string
	// Topology is SimAI's, which replaces TOPOLOGY_FILE. It is "" for ASTRA-sim.
	Topology string
	// SendLatency is SimAI's variable AS_SEND_LAT, in µs, or "".
	SendLatency string
	// NVLS, NVLSTree and PXN are SimAI's variables AS_NVLS_ENABLE and so on.
	NVLS, NVLSTree, PXN bool
	// System and Dimensions are ASTRA-sim's files.
	System, Dimensions string
}

// The keys that those two forks add. Neither's has an effect, as they are shipped.
var (
	trainingFiles   = strings.Fields(`BW_MON_FILE RATE_MON_FILE CNP_MON_FILE`)
	trainingNumbers = strings.Fields(`MON_START MON_END QLEN_MON_INTERVAL BW_MON_INTERVAL QP_MON_INTERVAL NIC_TOTAL_PAUSE_TIME`)
)

const (
	fixedWindowMode = 12   // ASTRA-sim's CC_MODE, which selects no scheme
	simAILatency    = 6e-6 // as its manual says
	endpointDelay   = 10e-9
)

// prepare puts what the command line gives in the place of the config's keys.
func (t *Training) prepare(c *config) {
	if t.Topology != "" {
		c.values["TOPOLOGY_FILE"] = param.Value{Text: t.Topology, Where: "-n"}
		c.values["GLOBAL_T"] = param.Value{Number: 1} // SimAI forces it
		delete(c.values, "QLEN_MON_FILE")             // and never starts its monitors
	}
	c.values["FLOW_FILE"] = param.Value{Text: t.Job}
}

// configureTraining makes the job the only traffic.
func (s *Scenario) configureTraining() error {
	t := s.training
	job := param.Given{"file": {Text: t.Job}, "rule": {Text: "ack"}, "sendDelay": {Number: endpointDelay}}
	for name, file := range map[string]string{"groups": t.Groups, "system": t.System, "dimensions": t.Dimensions} {
		if file != "" {
			job[name] = param.Value{Text: file}
		}
	}
	if t.System != "" { // it has its own
		delete(job, "sendDelay")
	}
	if s.Simulator = "ASTRA-sim"; t.Topology != "" {
		micros, err := strconv.ParseFloat(cmp.Or(t.SendLatency, fmt.Sprint(simAILatency*1e6)), 64)
		if err != nil {
			return fmt.Errorf("AS_SEND_LAT=%s is not a number of microseconds", t.SendLatency)
		}
		s.Simulator, job["sendDelay"] = "SimAI", param.Value{Number: micros / 1e6, Where: "AS_SEND_LAT"}
		if t.NVLSTree {
			job["algorithm"] = param.Value{Text: "nvlsTree", Where: "AS_NVLSTREE_ENABLE"}
		} else if t.NVLS {
			job["algorithm"] = param.Value{Text: "nvls", Where: "AS_NVLS_ENABLE"}
		}
		if t.PXN {
			job["pxn"] = param.Value{Text: "on", Where: "AS_PXN_ENABLE"}
		}
		gpus := 0 // SimAI runs the workload on all of the topology's, whatever its all_gpus says
		for _, node := range s.Setup.Nodes {
			if node.Kind == fabric.RDMAHost {
				gpus++
			}
		}
		job["ranks"] = param.Value{Number: float64(gpus), Where: "-n"}
		s.Experiment, s.Path, s.PathKey = "simai", t.Job, "workload-file"
	}
	delete(s.Setup.Params, "flows")
	s.Setup.Params["job"] = job
	return nil
}

// exemptNVSwitches lets them neither mark nor pause, as in SimAI.
func (s *Scenario) exemptNVSwitches(ids []int) {
	for _, id := range ids {
		s.Setup.Nodes[id].Params = param.Given{"bufferSize": s.SwitchParams["bufferSize"], "pfc": {Text: "off"}, "ecn": param.Flag(false)}
	}
}

// findFolders sends those outputs of a training run among our results whose folders do not exist.
func (o *outputs) findFolders() {
	var moved []string
	o.paths = map[string]string{}
	for _, key := range []string{"FCT_OUTPUT_FILE", "PFC_OUTPUT_FILE", "QLEN_MON_FILE"} {
		path := o.config.values[key].Text
		if _, err := os.Stat(filepath.Dir(path)); err != nil && o.training != nil {
			o.paths[key], moved = filepath.Join(o.resultDir, filepath.Base(path)), append(moved, filepath.Dir(path))
		}
	}
	if len(moved) > 0 {
		o.network.Notes = append(o.network.Notes, fmt.Sprintf("%s: there is no folder %s, so these are written in its place: %s",
			o.config.path, strings.Join(slices.Compact(moved), " or "), strings.Join(slices.Sorted(maps.Values(o.paths)), ", ")))
	}
}

// writeMessages gives the FCT file a line for each message as it ends.
func (o *outputs) writeMessages() {
	used := map[[2]int32]uint16{}
	o.network.OnMessage(func(id uint32, m *fabric.Flow) {
		pair := [2]int32{m.Src, m.Dst}
		o.writeFlow(id, m, [2]uint16{firstSourcePort + used[pair], firstDestinationPort})
		used[pair]++
	})
}
