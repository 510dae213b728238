package tests

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

// drawCluster adds what real jobs have to a study with a job or an outage.
func (s *study) drawCluster() {
	if s.fault == "outage" {
		s.setf("**.rerouteDelay", "%s", pick(s, "0s", "20us", "500us"))
	}
	if s.keys["**.job.rule"] == "" {
		return
	}
	if s.IntN(3) > 0 {
		s.set("**.job.library", "nccl")
		s.set("**.job.gpu", pick(s, "h100", "h100", "a100"))
		s.set("**.job.algorithm", pick(s, "auto", "auto", "ring", "tree"))
		s.set("**.job.protocol", pick(s, "auto", "auto", "ll", "ll128", "simple"))
		s.set("**.job.channels", pick(s, -1, -1, 3))
	} else if s.traffic != "goal" && s.IntN(2) == 0 {
		s.set("**.job.algorithm", pick(s, "nvls", "nvlsTree"))
	} else if s.traffic == "collective" {
		s.set("**.job.dimensions", fmt.Sprint("2,", min(s.hosts, 8)/2))
	}
	s.set("**.job.pxn", pick(s, "auto", "on", "off"))
	if s.traffic == "model" {
		s.set("**.job.zeroStage", s.IntN(4))
		s.set("**.job.sequenceParallel", s.IntN(2) == 0)
	}
	s.set("**.job.slowRanks", pick(s, "", "1:1.5"))
	s.set("**.job.computeJitter", pick(s, 0, 0.2))
	if s.traffic == "model" && s.IntN(2) == 0 { // a shape, which chooses connections by itself
		s.set("**.job.hiddenSize", 64)
		s.set("**.job.queuePairs", -1)
	}
}

func (s *study) checkSteps(t *testing.T, r *studyRun) {
	if s.keys["**.job.rule"] == "" || math.IsNaN(r.scalars["jobTime"]) {
		return
	}
	parts := 0.0
	for _, part := range []string{"Compute", "Bubble", "Tensor", "Data", "Pipeline", "Expert", "Other", "Idle"} {
		parts += r.sums["job"+part+"Time"]
	}
	whole := r.sums["jobTime"] - r.scalars["jobTime"] // the controller's comes last
	assert.InEpsilon(t, whole, parts, 1e-9, "a job's parts add up")
	assert.InEpsilon(t, whole, r.sums["jobCriticalComputeTime"]+r.sums["jobCriticalCommunicationTime"], 1e-9, "its critical path has no gap")
}
