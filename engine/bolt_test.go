package engine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
)

// The expected values are measured with the star of serhatarslan-hub/bolt_cc_ns3 at 0cf98ccfe, with its defaults: packets
// of 5,000 B, of which 4,959 are payload, and a window of 62,420 B. Its queue leaves out a frame that the device holds.
func TestBoltAgreesWithItsAuthorsSimulator(t *testing.T) {
	for _, peer := range []struct {
		senders, bytes, gapMicros int
		meanMicros, lastMicros    float64
		peakQueue                 float64
	}{
		{2, 4_959_000, 100, 707.1, 714.9, 50_000},
		{16, 991_800, 0, 1150.6, 1287.6, 750_000},
		{50, 495_900, 0, 1932.9, 2004.8, 2_450_000},
	} {
		var flows []string
		for i := range peer.senders {
			flows = append(flows, fmt.Sprintf("%d 0 %dB %dus", i+1, peer.bytes, i*peer.gapMicros))
		}
		inFolder(t, files{"omnetpp.ini": fmt.Sprintf(`[General]
network = fncc.networks.Star
*.numHosts = %d
*.linkDelay = 1048ns
**.scheme = "bolt"
**.payload = 4960B
**.baseRtt = 4994ns
**.flows.list = "%s"
`, peer.senders+1, strings.Join(flows, ";"))})
		runs, err := engine.Simulate(t.Context(), engine.Options{File: "omnetpp.ini"})
		require.NoError(t, err)
		var mean, last float64
		for _, f := range runs[0].Flows {
			micros := f.FCT * 1e6
			mean, last = mean+micros/float64(peer.senders), max(last, micros)
		}
		assert.InEpsilon(t, peer.meanMicros, mean, 0.1)
		assert.InEpsilon(t, peer.lastMicros, last, 0.03)
		assert.InDelta(t, peer.peakQueue+5000, runs[0].Scalar("networkPeakQueue"), max(2*5000, 0.02*peer.peakQueue))
	}
}
