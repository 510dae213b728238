package tests

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// releases are the commits whose users must lose nothing, oldest first.
var releases = []string{"c02380a", "4f6a679"}

// lastHopReductions are what each release's own report made of its runs of hops.ini.
var lastHopReductions = map[string]string{"c02380a": "46.2963", "4f6a679": "43.5185"}

// unpackRelease writes a release's sources into a new folder.
func unpackRelease(t *testing.T, commit string) string {
	git, dir := tool(t, "git"), t.TempDir()
	if command(root, git, "cat-file", "-e", commit+"^{commit}").Run() != nil {
		t.Skipf("RELEASE TEST SKIPPED: this clone lacks the released commit %s; git fetch --unshallow brings it", commit)
	}
	run(t, root, git, "archive", "-o", dir+"/release.tar", commit, "--", ".", ":!ini/build")
	run(t, dir, "tar", "-xf", "release.tar")
	return dir
}

// brokenAPI lists the changes to the exported Go API that could stop a program from compiling.
func brokenAPI(t *testing.T, before, after string) string {
	apidiff := strings.TrimSpace(run(t, root, "go", "tool", "-n", "apidiff"))
	old, now := filepath.Join(t.TempDir(), "old"), filepath.Join(t.TempDir(), "new")
	for dir, file := range map[string]string{before: old, after: now} {
		runWith(t, []string{"GOFLAGS=-trimpath"}, dir, apidiff, "-m", "-w", file, module)
	}
	return run(t, root, apidiff, "-m", "-incompatible", old, now)
}

func TestWhatUsersHaveFromAReleaseKeepsWorking(t *testing.T) {
	for _, commit := range releases {
		t.Run(commit, func(t *testing.T) {
			release := unpackRelease(t, commit)
			runWith(t, []string{"CGO_ENABLED=0"}, release, "go", "build", "-trimpath", "-o", "bin/", "./engine/cmd/fncc-sim")
			t.Run("Go API", func(t *testing.T) { assert.Empty(t, brokenAPI(t, release, root)) })
			t.Run("C program", func(t *testing.T) { requireCProgramRuns(t, release) })
			t.Run("NED parameters and flags", func(t *testing.T) { requireNamesKept(t, release) })
			t.Run("ini and NED files", func(t *testing.T) { requireFilesRun(t, release) })
			t.Run("result files", func(t *testing.T) { requireResultsOpen(t, release, lastHopReductions[commit]) })
		})
	}
}

func TestTheAPICheckSeesARemovedName(t *testing.T) {
	before, after := t.TempDir(), t.TempDir()
	for dir, names := range map[string]string{before: "Kept, Gone = 1, 2", after: "Kept = 1"} {
		write(t, dir+"/go.mod", "module "+module+"\n")
		write(t, dir+"/api/api.go", "package api\n\nconst "+names+"\n")
	}
	assert.Contains(t, brokenAPI(t, before, after), "Gone: removed")
}

func requireCProgramRuns(t *testing.T, release string) {
	cc, dir := tool(t, "cc"), t.TempDir()
	run(t, root, "go", "build", "-trimpath", "-pgo=engine/cmd/fncc-sim/default.pgo", "-buildmode=c-shared", "-o", dir+"/libfncc.so", "./cshim/libfncc")
	// Taking every function's address makes the link fail if one is gone.
	all := "#include \"fncc.h\"\nvoid *released[] = {\n"
	for _, name := range regexp.MustCompile(`(?m)^\w+ (fncc_\w+)\(`).FindAllStringSubmatch(read(t, release+"/cshim/fncc.h"), -1) {
		all += "(void *)" + name[1] + ",\n"
	}
	write(t, dir+"/all.c", all+"};\n")
	outputs := map[string]string{}
	for _, header := range []string{release, root} {
		run(t, dir, cc, "-I"+header+"/cshim", release+"/cshim/example/kernels.c", "all.c", "-L.", "-lfncc", "-Wl,-rpath,"+dir, "-o", "program")
		outputs[header] = run(t, dir, "./program")
	}
	assert.NotEmpty(t, outputs[release])
	assert.Equal(t, outputs[root], outputs[release])

	// A struct that has changed would make an old program read or write the wrong bytes.
	for _, declaration := range regexp.MustCompile(`(?s)typedef struct \{.*?\} \w+;`).FindAllString(read(t, release+"/cshim/fncc.h"), -1) {
		assert.Contains(t, withoutComments(read(t, root+"/cshim/fncc.h")), withoutComments(declaration))
	}
}

func withoutComments(c string) string {
	return strings.Join(strings.Fields(regexp.MustCompile(`(?s)/\*.*?\*/`).ReplaceAllString(c, "")), " ")
}

func requireNamesKept(t *testing.T, release string) {
	declaration := regexp.MustCompile(`(?m)^\s*(?:volatile )?(?:bool|int|double|string|network|module|simple) \w+`)
	for _, pattern := range []string{"/ned/fncc/*.ned", "/ned/fncc/*/*.ned"} {
		files, _ := filepath.Glob(release + pattern)
		require.NotEmpty(t, files)
		for _, file := range files {
			now := strings.Fields(strings.Join(declaration.FindAllString(read(t, root+strings.TrimPrefix(file, release)), -1), " "))
			assert.Subset(t, now, strings.Fields(strings.Join(declaration.FindAllString(read(t, file), -1), " ")), file)
		}
	}
	flags := regexp.MustCompile(`--[a-z-]+ `)
	assert.Subset(t, flags.FindAllString(run(t, root, sim, "--help"), -1), flags.FindAllString(run(t, root, release+"/bin/fncc-sim", "--help"), -1))
}

// releasedRuns are short, and of schemes whose results have not been corrected since.
var releasedRuns = [][]string{
	{"ini/dumbbell.ini", "-r", `$gbps==200 && $cc!="fncc"`, "--sim-time-limit=400us"},
	{"ini/hops.ini", "-c", "Paper", "-r", `$cc=="hpcc"`, "--sim-time-limit=350us"},
	{"ini/fattree.ini", "-r", "4", "--*.k=4", "--**.poisson.duration=100us"},
	{"ini/failure.ini", "-r", "1", "--sim-time-limit=600us"},
	{"ini/topologies.ini", "-r", "1", "--**.poisson.duration=30us"},
	{"ini/shootout.ini", "-r", `$workload=="incast" && $cc!="fncc" && $repetition==0`, "--sim-time-limit=60us"},
}

func runReleased(t *testing.T, release, program string, args []string) string {
	dir := t.TempDir()
	run(t, release, program, slices.Concat([]string{"-f"}, args, []string{"--result-dir=" + dir})...)
	return dir
}

// requireFilesRun runs a release's study folder, with its own copy of the NED files, as fncc-sim init wrote it.
func requireFilesRun(t *testing.T, release string) {
	require.NoError(t, os.Symlink(root+"/lib", release+"/lib"))
	var want []map[string]outcome
	for _, args := range releasedRuns {
		want = append(want, outcomes(t, runReleased(t, release, release+"/bin/fncc-sim", args)))
	}
	onBothBackEnds(t, func(t *testing.T, program string) {
		for i, args := range releasedRuns {
			got := outcomes(t, runReleased(t, release, program, args))
			for name, results := range want[i] {
				for key, value := range results {
					corrected := strings.HasSuffix(key, " offeredLoad") && strings.Contains(name, "incast") // it counts the incasts
					require.True(t, corrected || got[name][key] == value, "%v, %s, %s: %.100s is now %.100s", args, name, key, value, got[name][key])
				}
			}
		}
	})
}

func requireResultsOpen(t *testing.T, release, lastHopReduction string) {
	dir := runReleased(t, release, release+"/bin/fncc-sim", []string{"ini/hops.ini", "-r", "6..8"})
	var summary map[string]int
	require.NoError(t, json.Unmarshal([]byte(run(t, root, analyze, "summary", "--json", dir)), &summary))
	for name, prefix := range map[string]string{"scalars": "^scalar ", "vectors": "^vector ", "points": "^[0-9]"} {
		lines, err := exec.Command("grep", "-rhE", prefix, dir).Output()
		require.NoError(t, err)
		assert.Equal(t, strings.Count(string(lines), "\n"), summary[name], name)
	}
	run(t, root, analyze, dir)
	assert.Contains(t, read(t, dir+"/report/claims.csv"), "id,paper,measured,ci_low,ci_high,verdict\n")
	assert.Regexp(t, "hop-last,38.5,"+lastHopReduction+",,,reproduced", read(t, dir+"/report/claims.csv"), "what that release measured")
	assert.Contains(t, read(t, dir+"/report/flows.csv"), "run,cc,workload,src,dst,bytes,start_s,fct_s,slowdown,", "new columns come behind the released ones")
}
