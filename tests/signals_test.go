package tests

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// startBusy starts a long run, and returns once its vector file shows that it is simulating.
func startBusy(t *testing.T, program string) (c *exec.Cmd, dir string, output *bytes.Buffer) {
	dir, output = t.TempDir(), &bytes.Buffer{}
	c = command(root, program, "-f", "ini/fairness.ini", "--result-dir="+dir, "--**.samplePeriod=100ns", "--**.vector-buffer=1KiB", `--**.flows.list="0 4 1TB 0s; 1 4 1TB 0s"`)
	c.Stdout, c.Stderr = output, output
	require.NoError(t, c.Start())
	t.Cleanup(func() { _ = c.Process.Kill() })
	require.Eventually(t, func() bool {
		files, _ := filepath.Glob(dir + "/*.vec*")
		return slices.ContainsFunc(files, func(path string) bool {
			info, err := os.Stat(path)
			return err == nil && info.Size() > 50_000
		})
	}, time.Minute, 2*time.Millisecond)
	return c, dir, output
}

func TestSignalsStopARunInGoodOrder(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
			t.Run(signal.String(), func(t *testing.T) {
				t.Parallel()
				for range 20 {
					c, dir, output := startBusy(t, program)
					require.NoError(t, c.Process.Signal(signal))
					_ = c.Wait()
					require.Equal(t, 2, c.ProcessState.ExitCode(), output.String())
					require.NotRegexp(t, "fatal error|not conserved", output.String())
					require.Equal(t, "0", only(t, dir, " runComplete"))
				}
			})
		}
	})
}

func TestAKilledRunLeavesNothingThatLooksComplete(t *testing.T) {
	c, dir, _ := startBusy(t, sim)
	require.NoError(t, c.Process.Kill())
	_ = c.Wait()
	whole, _ := filepath.Glob(dir + "/*.[sv][ce][ac]")
	assert.Empty(t, whole)
}

// The probe reports the handlers' flags from inside the process, every millisecond.
const probe = `#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
static int onstack(int number) { struct sigaction a; sigaction(number, 0, &a); return a.sa_handler != SIG_DFL && (a.sa_flags & SA_ONSTACK); }
static void *watch(void *unused) {
    for (FILE *out = fopen(getenv("PROBE_FILE"), "w");; usleep(1000)) { fprintf(out, "%d%d\n", onstack(SIGINT), onstack(SIGTERM)); fflush(out); }
    return unused;
}
__attribute__((constructor)) static void begin(void) { pthread_t thread; pthread_create(&thread, 0, watch, 0); }
`

func TestBothHandlersHaveSAONSTACKInEveryRun(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		dir, cc := t.TempDir(), tool(t, "cc")
		write(t, dir+"/probe.c", probe)
		run(t, dir, cc, "-shared", "-fPIC", "-pthread", "probe.c", "-o", "probe.so")
		if program == sim { // only a dynamically linked program can be probed
			program = dir + "/sim"
			run(t, root, "go", "build", "-trimpath", "-ldflags=-linkmode=external", "-o", program, "./engine/cmd/fncc-sim")
		}
		// The second run is long, and is the one that is probed.
		ini := ownIni(t, "network = fncc.networks.Star\n**.flows.list = \"0 1 ${size=1B,1TB} 0s\"\n**.sampled = true\n**.vector-buffer = 1KiB\n")
		c := command(root, program, "-f", ini, "--result-dir="+dir)
		c.Env = append(c.Env, "LD_PRELOAD="+dir+"/probe.so", "PROBE_FILE="+dir+"/flags")
		require.NoError(t, c.Start())
		defer func() { _, _ = c.Process.Kill(), c.Wait() }()
		require.Eventually(t, func() bool {
			files, _ := filepath.Glob(dir + "/*1TB*.vec*")
			return len(files) > 0 && len(read(t, files[0])) > 50_000
		}, time.Minute, 5*time.Millisecond)
		before := len(read(t, dir+"/flags"))
		require.Eventually(t, func() bool { return len(read(t, dir+"/flags")) > before+30 }, time.Minute, time.Millisecond)
		assert.Equal(t, []string{"11"}, slices.Compact(strings.Fields(read(t, dir+"/flags")[before+3:][:27])))
	})
}
