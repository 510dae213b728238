package tests

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/analysis/results"
)

var (
	root, _      = filepath.Abs("..")
	sim, analyze string
	omnetpp      string // empty unless OMNeT++, INET and the plugin are all there
	whyNoPlugin  string
)

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "fncc-bin")
	if err == nil {
		build := exec.Command("go", "build", "-trimpath", "-pgo=engine/cmd/fncc-sim/default.pgo", "-o", dir, "./engine/cmd/fncc-sim", "./analysis/cmd/fncc-analyze")
		build.Dir, build.Env, build.Stderr = root, append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
		err = build.Run()
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	sim, analyze = filepath.Join(dir, "fncc-sim"), filepath.Join(dir, "fncc-analyze")
	findPlugin()
	m.Run()
	_ = os.RemoveAll(dir)
}

func findPlugin() {
	for _, what := range []string{"inet", "omnetpp"} {
		output, err := exec.Command(root+"/inet-fncc/find-omnetpp.sh", what).CombinedOutput()
		if err != nil {
			omnetpp, whyNoPlugin = "", string(output)
			return
		}
		omnetpp = strings.TrimSpace(string(output))
	}
	if _, err := os.Stat(root + "/lib/libinet-fncc.so"); err != nil {
		omnetpp, whyNoPlugin = "", "the plugin has not been built; run make plugin"
	}
}

// opp returns the path of one of OMNeT++'s programs, or skips the test.
func opp(t *testing.T, program string) string {
	if omnetpp == "" {
		t.Skip("PLUGIN TEST SKIPPED: " + whyNoPlugin)
	}
	return filepath.Join(omnetpp, "bin", program)
}

func tool(t *testing.T, name string) string {
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skip(name + " is not installed")
	}
	return path
}

// onBothBackEnds runs a test with fncc-sim and with opp_run.
func onBothBackEnds(t *testing.T, test func(t *testing.T, program string)) {
	t.Run("engine", func(t *testing.T) { test(t, sim) })
	t.Run("opp_run", func(t *testing.T) { test(t, opp(t, "opp_run")) })
}

func command(dir, program string, args ...string) *exec.Cmd {
	c := exec.Command(program, args...)
	c.Dir, c.Env = dir, append(os.Environ(), "PATH="+filepath.Join(omnetpp, "bin")+":"+os.Getenv("PATH"))
	return c
}

func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	c := command(dir, program, args...)
	c.Stderr = &stderr
	output, err := c.Output()
	require.NoError(t, err, "%s %v\n%s%s", program, args, output[max(0, len(output)-2000):], &stderr)
	return string(output)
}

func fails(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	output, err := command(dir, program, args...).CombinedOutput()
	var exit *exec.ExitError
	require.ErrorAs(t, err, &exit, string(output))
	require.Equal(t, 1, exit.ExitCode(), string(output))
	return string(output)
}

func write(t *testing.T, path, text string) {
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
}

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

// experiment runs an ini file, from the root, into a new folder.
func experiment(t *testing.T, program, ini string, args ...string) string {
	t.Helper()
	dir := t.TempDir()
	assert.NotRegexp(t, "undisposed|Warning", run(t, root, program, append([]string{"-f", ini, "--result-dir=" + dir}, args...)...))
	return dir
}

// ownIni writes an ini file that includes the shipped common.ini.
func ownIni(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "own.ini")
	write(t, path, "include "+root+"/ini/common.ini\n[General]\n"+text)
	return path
}

// outcome holds every number of a run: scalars by "module name", and vectors as their samples.
type outcome map[string]string

// outcomes reads a folder, by file name.
func outcomes(t *testing.T, dir string) map[string]outcome {
	runs := map[string]outcome{}
	paths, err := filepath.Glob(dir + "/*.[sv][ce][ac]")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		name, samples := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), map[*results.Vector][]byte{}
		if runs[name] == nil {
			runs[name] = outcome{}
		}
		require.NoError(t, results.ReadFile(path, results.Handler{
			Scalar: func(s *results.Scalar) { runs[name][s.Module+" "+s.Name] = fmt.Sprint(s.Value) },
			Statistic: func(s *results.Statistic) {
				runs[name][s.Module+" "+s.Name] = fmt.Sprint(s.Fields, s.Bins, s.Attributes)
			},
			Vector: func(v *results.Vector) func(results.Sample) {
				return func(s results.Sample) { samples[v] = fmt.Append(samples[v], s.Time, " ", s.Value, ";") }
			},
			VectorEnd: func(v *results.Vector, _ int64) { runs[name][v.Module+" "+v.Name] = string(samples[v]) },
			Warning:   func(p *results.Problem) { t.Error(p) },
		}))
	}
	return runs
}

// only returns a result of a folder's one run, by the end of its name.
func only(t *testing.T, dir, suffix string) string {
	runs := outcomes(t, dir)
	require.Len(t, runs, 1)
	for _, o := range runs {
		for name, value := range o {
			if strings.HasSuffix(name, suffix) {
				return value
			}
		}
	}
	t.Fatalf("no result %s", suffix)
	return ""
}

// requireSame compares every scalar and every sample. Only the plugin counts handles.
func requireSame(t *testing.T, want, got string) {
	t.Helper()
	wanted, found := outcomes(t, want), outcomes(t, got)
	require.Equal(t, slices.Sorted(maps.Keys(wanted)), slices.Sorted(maps.Keys(found)))
	for name, o := range found {
		keys := maps.Clone(o)
		maps.Copy(keys, wanted[name])
		for key := range keys {
			if strings.HasSuffix(key, " openHandles") {
				require.Contains(t, []string{"", "1"}, o[key], "a handle of an earlier run is still open")
			} else if a, b := wanted[name][key], o[key]; a != b {
				t.Fatalf("%s, %s: %.200s against %.200s", name, key, a, b)
			}
		}
	}
}
