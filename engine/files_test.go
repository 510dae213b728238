package engine_test

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
)

const smallStudy = "[General]\nnetwork = fncc.networks.Star\n**.incast.bytes = 100kB\n*.host[0].eth[0].captureFile = \"host.pcap\"\n"

func TestResumeChecksEveryOutput(t *testing.T) {
	inFolder(t, files{"omnetpp.ini": smallStudy})
	mustSim(t)
	for _, path := range []string{"host.pcap", "results/General-#0.vec"} {
		whole := read(t, path)
		for _, damaged := range []string{whole[:len(whole)-9], whole[:len(whole)-2] + "77", whole + "0"} {
			assert.Contains(t, mustSim(t, "--resume"), "skipped")
			write(t, path, damaged)
			assert.NotContains(t, mustSim(t, "--resume"), "skipped", path)
		}
	}
	left, _ := filepath.Glob("*/*.partial")
	assert.Empty(t, left)
}

func TestSweepsIntoOneFolderLoseNothing(t *testing.T) {
	inFolder(t, files{"a.ini": smallStudy, "b.ini": strings.Replace(smallStudy, "100kB", "50kB", 1)})
	var sweeps sync.WaitGroup
	for range 4 {
		sweeps.Go(func() {
			_, _, err := sim("-f", "a.ini", "--**.incast.bytes=5MB")
			assert.NoError(t, err)
		})
	}
	sweeps.Wait()
	assert.Contains(t, mustSim(t, "-f", "a.ini", "--**.incast.bytes=5MB", "--resume"), "skipped")

	_, warnings, err := sim("-f", "b.ini")
	require.NoError(t, err)
	assert.Contains(t, warnings, "are kept under names that start with a-")
	assert.Equal(t, "35000000", scalar(read(t, "results/a-General-#0.sca"), "bytesDelivered"))
	assert.Equal(t, "350000", scalar(read(t, "results/General-#0.sca"), "bytesDelivered"))
}

func TestAnInterruptedRerunKeepsTheCompleteResult(t *testing.T) {
	inFolder(t, files{"omnetpp.ini": "[General]\nnetwork = fncc.networks.Star\n**.incast.bytes = 1kB\n"})
	mustSim(t)
	before := read(t, "results/*.sca") + read(t, "results/*.vec")
	ctx, interrupt := context.WithCancel(context.Background())
	go func() {
		defer interrupt()
		assert.Eventually(t, func() bool { _, err := os.Stat("results/General-#0.vec.partial"); return err == nil }, time.Minute, time.Millisecond)
	}()
	var said bytes.Buffer
	assert.ErrorContains(t, engine.Run(ctx, []string{"--**.incast.bytes=1TB"}, io.Discard, &said), "interrupted")
	assert.Contains(t, said.String(), "keeps the complete result of an earlier run")
	assert.Equal(t, before, read(t, "results/*.sca")+read(t, "results/*.vec"))
	assert.Equal(t, "0", scalar(read(t, "results/*.sca.interrupted"), "runComplete"))
}
