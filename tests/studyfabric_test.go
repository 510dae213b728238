package tests

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/schemes"
)

// fabric is a study's part of docs/lossless.md.
type fabric struct {
	otherScheme string  // of a second source
	stalledFor  float64 // seconds
	isSlow      bool    // some host has a receive buffer
	hasWatchdog bool
}

func (s *study) drawFabric() {
	if s.IntN(2) == 0 {
		s.set("**.bufferPolicy", pick(s, "dt", "abm"))
		s.setf("**.cellSize", "%dB", pick(s, 1, 208))
		s.setf("**.bufferReserve", "%dB", pick(s, 0, 1248))
		s.set("**."+strings.Trim(s.keys["**.bufferPolicy"], `"`)+".classAlphas", pick(s, "", "3:0.004", "3:0.02 4:0.004"))
	}
	s.set("**.classTelemetry", s.IntN(3) == 0)
	if s.IntN(2) == 0 {
		s.set("**.classWeights", pick(s, "3:1 4:3", "3:15 4:14"))
	} else if s.IntN(2) == 0 {
		s.set("**.strictClasses", pick(s, "3", "4"))
	}
	if s.IntN(4) == 0 {
		s.setf("**.pauseDelay", "%s", pick(s, "300ns", "2us"))
	}
	if s.traffic == "lone" {
		return
	}
	if s.IntN(3) > 0 {
		s.drawSecondSource()
	}
	host := fmt.Sprintf("*.%s[%d].", s.host, s.IntN(s.hosts))
	switch s.isSlow = true; s.IntN(4) {
	case 0:
		s.setf(host+"drainRate", "%gGbps", s.gbps/4)
		s.slowest = min(s.slowest, s.gbps/4)
	case 1:
		from, length := s.IntN(20), 1+s.IntN(300)
		s.set(host+"stalls", fmt.Sprintf("%dus..%dus", from, from+length))
		s.stalledFor = float64(length) * 1e-6
	default:
		s.isSlow = false
	}
	if s.hasWatchdog = s.IntN(3) == 0; s.hasWatchdog {
		s.set("**.watchdog", pick(s, "drop", "forward"))
		s.setf("**.watchdogDetect", "%s", pick(s, "50us", "1ms"))
	}
}

func (s *study) drawSecondSource() {
	source := pick(s, "incast2", "incast2", "job2")
	if s.keys["**.job.rule"] == "" {
		source = "incast2"
	}
	// Keys are sorted, and these must come before **.scheme.
	key := "**." + source + "."
	s.setf(key+"bytes", "%dkB", pick(s, 20, 200))
	s.set(key+"hosts", "0..3")
	s.set(key+"priority", pick(s, 3, 4, 4))
	if s.IntN(4) > 0 {
		s.otherScheme = pick(s, schemes.Builtin().All()...).Name
		s.set(key+"scheme", s.otherScheme)
	}
}

// hasScheme reports whether a source has one of some schemes.
func (s *study) hasScheme(names ...string) bool {
	return slices.Contains(names, s.scheme) || slices.Contains(names, s.otherScheme)
}

func (s *study) checkPauses(t *testing.T, r *studyRun) {
	paused := r.scalars["networkPausedTime"]
	assert.LessOrEqual(t, r.sums["pausedTime"], paused*(1+1e-9), "every pause has a root")
	assert.LessOrEqual(t, paused, 2*r.sums["pausedTime"]*(1+1e-9), "and only one in each class")
	if r.sums["pausedTime3"]+r.sums["pausedTime4"] > 0 {
		assert.InEpsilon(t, paused, r.sums["pausedTime3"]+r.sums["pausedTime4"], 1e-9, "every pause has one root")
	}
	if !s.losesFrames() {
		assert.Equal(t, r.scalars["pauseFrames"] > 0, paused > 0, "pauses take time")
	}
	for i, held := range r.vectors["flowPausedTime"] {
		assert.False(t, held > paused*(1+1e-9), "flow %d is held for longer than all pauses last", i)
	}
	assert.LessOrEqual(t, r.sums["peakPool"], r.sums["poolSize"], "a pool overflows")
}
