package tests

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
)

// applications is a study's part of docs/applications.md.
type applications struct {
	calls     int
	extraTime float64 // that hosts and switches may add to the run
}

func (s *study) drawApplications() {
	if s.keys["**.poisson.load"] != "" {
		s.set("**.poisson.queuePairs", pick(s, 0, 1, 1, 3))
	}
	if s.keys["**.job.rule"] != "" {
		s.set("**.job.queuePairs", pick(s, 0, 1, 1, 2))
	}
	if s.IntN(3) == 0 {
		delay := pick(s, 50e-9, 1e-6)
		s.setf(pick(s, "**.", "*."+s.host+"[1].")+"hostDelay", "%gs", delay)
		s.setf("**.switchDelay", "%gs", pick(s, 0, delay/2))
		s.set("**.messageRate", pick(s, -1, 1e8))
		s.extraTime = 64 * delay
	}
	if s.traffic == "lone" || s.IntN(3) == 0 {
		return
	}
	clients, rounds, operation := pick(s, 1, 3), pick(s, 4, 30), pick(s, "send", "send", "read", "write")
	s.calls = clients * rounds
	s.set("**.rpc.clients", fmt.Sprint("0..", clients-1))
	s.set("**.rpc.servers", pick(s, "", "1..3"))
	s.set("**.rpc.operation", operation)
	s.set("**.rpc.rounds", rounds)
	s.set("**.rpc.outstanding", pick(s, 1, 4))
	s.set("**.rpc.fanOut", pick(s, 1, 2))
	s.setf("**.rpc.requestBytes", "%dB", pick(s, 1, 64, 30001))
	s.setf("**.rpc.responseBytes", "%dB", pick(s, 64, 9001, 60000))
	think := pick(s, 0, 0, 600e-6) // long enough for timers to pass, and for telemetry to grow stale
	s.setf("**.rpc.thinkTime", "%gs", think)
	if operation == "send" {
		s.setf("**.rpc.serviceTime", "%s", pick(s, "0s", "1us"))
		s.set("**.rpc.workers", pick(s, 0, 1))
	}
	s.extraTime += float64(rounds) * (think + 2*s.roundTrip() + 8e-6)
}

func (s *study) checkCalls(t *testing.T, r *studyRun) {
	assert.EqualValues(t, s.calls, r.scalars["rpcsCompleted"], "all calls end")
	for _, time := range r.vectors["rpcTime"] {
		assert.Greater(t, time, 4*s.delay, "a call crosses four links at least")
	}
}
