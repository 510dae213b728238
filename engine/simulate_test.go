package engine_test

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cc/fncc"
	"github.com/fncc-sim/fncc/gokernels/cc/hpcclaw"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const twoSchemes = `
[General]
network = fncc.networks.Dumbbell
**.scheme = ${cc="fncc","twin"}
**.flows.list = "0 2 1MB 0s; 1 3 2MB 10us"
`

var twin = engine.Parts{Schemes: []cc.Scheme{fncc.Derive(hpcclaw.Variant{Name: "twin"})}}

func TestSimulateReturnsWhatTheFilesWouldHold(t *testing.T) {
	dir := t.TempDir()
	file := dir + "/omnetpp.ini"
	all := make([][]engine.Result, 4)
	var group sync.WaitGroup
	for i := range all {
		group.Go(func() {
			var err error
			all[i], err = engine.Simulate(t.Context(), engine.Options{File: file, Text: twoSchemes, Parts: twin, Threads: i, Overrides: map[string]string{"**.ackEvery": "2"}})
			assert.NoError(t, err)
		})
	}
	group.Wait()
	left, _ := os.ReadDir(dir)
	assert.Empty(t, left)

	require.NoError(t, os.WriteFile(file, []byte(twoSchemes), 0o600))
	require.NoError(t, twin.Run(t.Context(), []string{"-f", file, "-r", "0", "--**.ackEvery=2"}, io.Discard, io.Discard))
	scalars, _ := os.ReadFile(dir + "/results/General-cc=fncc-#0.sca")
	vectors, _ := os.ReadFile(dir + "/results/General-cc=fncc-#0.vec")
	for _, results := range all {
		require.Len(t, results, 2)
		assert.Equal(t, map[string]string{"cc": "twin", "repetition": "0"}, results[1].Variables)
		assert.Contains(t, string(scalars), fmt.Sprintf(" resultFingerprint %.0f\n", results[0].Scalar("resultFingerprint")))
		second := results[0].Flows[1]
		assert.Equal(t, engine.Flow{ID: 1, Src: 1, Dst: 3, Bytes: 2 * units.MB, Start: 10 * units.Microsecond, FCT: second.FCT, IdealFCT: second.IdealFCT}, second)
		assert.Contains(t, string(vectors), fmt.Sprintf("4\t0.00001\t%.14g\n", second.FCT))
		assert.Greater(t, second.Slowdown(), 1.0)
	}
}

func TestSimulateCanBeCancelledAndNamesFaults(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := engine.Simulate(ctx, engine.Options{Text: twoSchemes, Runs: "0", Overrides: map[string]string{"**.flows.list": `"0 2 1000GB 0s"`}})
	assert.ErrorIs(t, err, context.DeadlineExceeded)

	results, err := engine.Simulate(t.Context(), engine.Options{File: "mine.ini", Text: twoSchemes})
	assert.Len(t, results, 1)
	assert.ErrorContains(t, err, `mine.ini:4: unknown scheme "twin"`)
}
