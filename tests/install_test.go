package tests

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/fncc-sim/fncc"

// copyCheckout copies the sources and what has been built, keeping times so that make rebuilds little.
func copyCheckout(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "checkout")
	require.NoError(t, os.Mkdir(dir, 0o700))
	entries, err := os.ReadDir(root)
	require.NoError(t, err)
	for _, entry := range entries {
		if !slices.Contains([]string{".git", "bin", "build", "dist", "results"}, entry.Name()) {
			run(t, root, "cp", "-pPR", entry.Name(), dir)
		}
	}
	if _, err := os.Stat(root + "/build/generated"); err == nil {
		require.NoError(t, os.Mkdir(dir+"/build", 0o700))
		run(t, root, "cp", "-pPR", "build/generated", dir+"/build")
	}
	return dir
}

func mainJob(t *testing.T, bin string) {
	dir := t.TempDir()
	run(t, dir, bin+"/fncc-sim", "init", "study")
	run(t, dir, bin+"/fncc-sim", "-f", "study/ini/fattree.ini", "--**.poisson.duration=50us", "-r", "3,4")
	assert.Regexp(t, `fncc +\d+ +0 .*\n +hpcc `, run(t, dir, bin+"/fncc-analyze", "study/results", "--percentiles", "50"))
	for _, program := range []string{"fncc-sim", "fncc-analyze"} {
		assert.Equal(t, program+" v0.0.1\n", run(t, dir, bin+"/"+program, "--version"))
		assert.Contains(t, run(t, dir, bin+"/"+program, "--help"), "Examples:")
	}
}

// snippets returns a page's fenced blocks whose first line is a comment that names a file.
func snippets(t *testing.T, page string) map[string]string {
	files := map[string]string{}
	for _, m := range regexp.MustCompile("(?s)```\\w+\n((?://|#) (\\S+\\.\\w+)\n.*?)```").FindAllStringSubmatch(read(t, filepath.Join(root, page)), -1) {
		files[m[2]] = m[1]
	}
	require.NotEmpty(t, files)
	return files
}

func TestInstalledCopiesNeedNoCheckout(t *testing.T) {
	checkout, prefix, unpacked := copyCheckout(t), t.TempDir(), t.TempDir()
	run(t, checkout, tool(t, "make"), "install", "dist", "PREFIX="+prefix, "VERSION=v0.0.1")
	archives, _ := filepath.Glob(checkout + "/dist/*.tar.gz")
	require.Len(t, archives, 1)
	run(t, unpacked, "tar", "--strip-components=1", "-xzf", archives[0])
	require.NoError(t, os.RemoveAll(checkout))

	mainJob(t, unpacked+"/bin")
	for _, program := range []string{"fncc-sim", "fncc-analyze"} {
		for _, linked := range regexp.MustCompile(`\tdep\t(\S+)`).FindAllStringSubmatch(run(t, root, "go", "version", "-m", unpacked+"/bin/"+program)+"\tdep\tgo", -1) {
			licences, _ := filepath.Glob(unpacked + "/share/fncc/licenses/" + linked[1] + "/[LlC][IiO][CcP]*")
			assert.NotEmpty(t, licences, "the archive lacks the licence of %s", linked[1])
		}
	}
	t.Run("a user's own network under opp_run", func(t *testing.T) {
		oppRun, dir := opp(t, "opp_run"), t.TempDir()
		for name, text := range snippets(t, "docs/omnetpp.md") {
			write(t, filepath.Join(dir, name), strings.ReplaceAll(text, "PREFIX", prefix))
		}
		c := command(dir, oppRun)
		c.Env = append(c.Env, "LD_DEBUG=files")
		output, err := c.CombinedOutput()
		require.NoError(t, err, "%s", output[max(0, len(output)-2000):])
		assert.NotContains(t, string(output), root+"/", "it must load nothing from the checkout")
		run(t, dir, prefix+"/bin/fncc-sim", "--result-dir=engine")
		requireSame(t, dir+"/engine", dir+"/results")
		assert.Contains(t, run(t, dir, prefix+"/bin/fncc-analyze", "results", "--percentiles", "50"), "Report:")
		run(t, dir, oppRun, "-f", prefix+"/share/fncc/ini/fattree.ini", "-r", "3", "--**.poisson.duration=2us", "--result-dir="+t.TempDir())
	})
}

// offline resolves dependencies from the module cache, which building this project has filled.
func offline(t *testing.T) []string {
	cache := strings.TrimSpace(run(t, root, "go", "env", "GOMODCACHE"))
	return []string{"GOPROXY=file://" + cache + "/cache/download", "GOSUMDB=off", "GOFLAGS=-mod=mod -modcacherw -trimpath"}
}

func runWith(t *testing.T, environment []string, dir, program string, args ...string) {
	t.Helper()
	c := command(dir, program, args...)
	c.Env = append(c.Env, environment...)
	output, err := c.CombinedOutput()
	require.NoError(t, err, string(output))
}

func TestGoInstallThroughAGitURL(t *testing.T) {
	git, checkout, home := tool(t, "git"), copyCheckout(t), t.TempDir()
	require.NoError(t, errors.Join(os.RemoveAll(checkout+"/lib"), os.RemoveAll(checkout+"/build")))
	write(t, home+"/gitconfig", fmt.Sprintf("[user]\nname = test\nemail = test@example.org\n[url \"file://%s\"]\ninsteadOf = https://%s\n", checkout, module))
	environment := append(offline(t), "GIT_CONFIG_GLOBAL="+home+"/gitconfig", "GIT_ALLOW_PROTOCOL=file", "GONOPROXY="+module,
		"GOMODCACHE="+home+"/modules", "GOBIN="+home+"/bin", "CGO_ENABLED=0")
	for _, step := range []string{"init -q", "add -A", "commit -qm release", "tag v0.0.1"} {
		runWith(t, environment, checkout, git, strings.Fields(step)...)
	}
	runWith(t, environment, home, "go", "install", module+"/engine/cmd/fncc-sim@v0.0.1", module+"/analysis/cmd/fncc-analyze@v0.0.1")
	require.NoError(t, os.RemoveAll(checkout))
	mainJob(t, home+"/bin")
}

func TestTheGuidesSchemeInItsOwnModule(t *testing.T) {
	dir, lines := t.TempDir(), 0
	for name, text := range snippets(t, "docs/new-scheme.md") {
		write(t, filepath.Join(dir, name), text)
		if strings.HasPrefix(name, "derived/") {
			assert.Less(t, strings.Count(text, "\n"), 40)
		} else if !strings.HasPrefix(name, "pull/") && !strings.HasPrefix(name, "search/") {
			lines += strings.Count(text, "\n")
		}
	}
	assert.Less(t, lines, 100)
	write(t, dir+"/go.mod", fmt.Sprintf("module example.org/aimd\ngo 1.26\nrequire %s v0.0.0\nreplace %s => %s\n", module, module, root))
	runWith(t, offline(t), dir, "go", "test", ".", "./pull")
	runWith(t, offline(t), dir, "go", "build", "-o", "my-sim", "./sim")
	run(t, dir, "./my-sim", "init", "study")
	write(t, dir+"/study/ini/aimd.ini", regexp.MustCompile("(?s)<<'END'\n(.*?)END").FindStringSubmatch(read(t, root+"/docs/new-scheme.md"))[1])
	run(t, dir, "./my-sim", "-f", "study/ini/aimd.ini", "--result-dir", dir+"/engine")
	assert.Equal(t, "2", outcomes(t, dir+"/engine")["General-cc=aimd-#0"]["Dumbbell.controller flowsCompleted"])

	run(t, dir, "./my-sim", "-f", "study/ini/aimd.ini", "-r", "2", "--**.tracedFlows=\"0\"", "--result-dir", dir+"/traced")
	assert.Contains(t, read(t, dir+"/traced/General-cc=sharedStep-#0.vec"), "flow0/step:vector")
	assert.NotEqual(t, outcomes(t, dir+"/engine")["General-cc=fncc-#0"]["Dumbbell.controller endTime"], only(t, dir+"/traced", " endTime"))
	runWith(t, offline(t), dir, "go", "run", "./search")

	write(t, dir+"/least/main.go", snippets(t, "docs/multipath.md")["least/main.go"])
	runWith(t, offline(t), dir, "go", "build", "-o", "least-sim", "./least")
	run(t, dir, "./least-sim", "-f", "study/ini/multipath.ini", "-r", "0", `--**.scheme="nscc"`, `--**.balancer="least"`, "--result-dir", dir+"/balanced")
	assert.NotEqual(t, "0", only(t, dir+"/balanced", " packetsOutOfOrder"))

	for name, text := range snippets(t, "docs/lossless.md") {
		write(t, filepath.Join(dir, name), text)
	}
	runWith(t, offline(t), dir, "go", "test", "./reverie")
	runWith(t, offline(t), dir, "go", "run", "./reverie", "-f", "study/ini/lossless.ini", "-r", "4", `--**.bufferPolicy="reverie"`, "--**.reverie.gamma=0.9", "--result-dir", dir+"/reverie")
	assert.NotEqual(t, "0", only(t, dir+"/reverie", " pauseFrames"))

	for name, text := range snippets(t, "docs/applications.md") {
		if strings.HasSuffix(name, ".go") {
			write(t, filepath.Join(dir, name), text)
		}
	}
	heartbeats := []string{"-f", "study/ini/rpc.ini", "-r", "0", "--**.heartbeat.beats=5"}
	runWith(t, offline(t), dir, "go", "build", "-o", "beat-sim", "./heartbeat/sim")
	run(t, dir, "./beat-sim", append(heartbeats, "--result-dir", dir+"/beats")...)
	assert.Equal(t, "75", only(t, dir+"/beats", " heartbeatsHeard"))

	t.Run("under opp_run", func(t *testing.T) {
		oppRun := opp(t, "opp_run")
		require.NoError(t, os.Symlink(root+"/lib", dir+"/study/lib"))
		runWith(t, offline(t), dir, "go", "build", "-buildmode=c-shared", "-o", "libaimd.so", "./lib")
		run(t, dir, oppRun, "-f", "study/ini/aimd.ini")
		requireSame(t, dir+"/engine", dir+"/study/results")

		runWith(t, offline(t), dir, "go", "build", "-buildmode=c-shared", "-o", "libbeat.so", "./heartbeat/lib")
		run(t, dir, oppRun, append(heartbeats, "--fncc-library="+dir+"/libbeat.so", "--result-dir="+dir+"/plugin-beats")...)
		requireSame(t, dir+"/beats", dir+"/plugin-beats")

		write(t, dir+"/aimd.go", strings.Replace(read(t, dir+"/aimd.go"), "ack.New * s.flow.Payload / s.window", "ack.New / s.holdUntil", 1))
		runWith(t, offline(t), dir, "go", "build", "-buildmode=c-shared", "-o", "libaimd.so", "./lib")
		assert.Regexp(t, `panic in the Go library: runtime error: integer divide by zero \(in example.org/aimd.*aimd.go:\d+\).*in module \(fncc::RdmaNic\) Dumbbell.sender\[0\].nic`,
			fails(t, dir, oppRun, "-f", "study/ini/aimd.ini"))
	})
}
