package cli

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func analyze(args ...string) (stdout, stderr string, status int) {
	var out, errOut bytes.Buffer
	status = Run(args, &out, &errOut)
	return out.String(), errOut.String(), status
}

// fake is a run of the Hadoop fat-tree in which all 20 flows have one slowdown.
type fake struct {
	cc                    string
	seed                  int
	slowdown              float64
	simulator, parameters string
	variables             string // further itervar lines
	ending                string // replaces the runComplete lines
}

func (f fake) write(t *testing.T, dir string) (base string) {
	cc := strconv.Quote(f.cc)
	header := fmt.Sprintf("version 3\nrun %s\nattr configname Paper\nattr experiment fattree\nattr inifile ini/fattree.ini\nattr runnumber %d\n"+
		"attr repetition %d\nitervar cc %q\nitervar workload hadoop\n%s\n", strconv.Quote(fmt.Sprint(f.cc, f.seed, f.simulator, f.parameters)), f.seed, f.seed, cc, f.variables)
	scalars := "scalar N.c flowsStarted 20\nscalar N.c flowsUnfinished 0\nscalar N.c packetsDropped 0\n"
	if f.ending == "" {
		f.ending = fmt.Sprintf("scalar N.c runComplete 1\nattr seed %d\nattr simulator e%s\nattr parameters p%s\n", f.seed, f.simulator, f.parameters)
	}
	vectors := ""
	for id, name := range []string{"flowSrc", "flowDst", "flowBytes", "flowFct", "flowIdealFct"} {
		vectors += fmt.Sprintf("vector %d N.c %s:vector TV\n", id, name)
		for i := range 20 {
			vectors += fmt.Sprintln(id, float64(i)/1000, []float64{1, 2, float64(500 + 4000*i), f.slowdown / 1024, 1.0 / 1024}[id])
		}
	}
	base = filepath.Join(dir, fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(header))))
	require.NoError(t, os.WriteFile(base+".sca", []byte(header+scalars+f.ending), 0o600))
	require.NoError(t, os.WriteFile(base+".vec", []byte(header+vectors), 0o600))
	return base
}

// pairs has reductions of 50, 40 and 60%.
func pairs(t *testing.T) string {
	dir := t.TempDir()
	for seed, slowdowns := range [][2]float64{{2, 4}, {3, 5}, {4, 10}} {
		fake{cc: "fncc", seed: seed, slowdown: slowdowns[0]}.write(t, dir)
		fake{cc: "hpcc", seed: seed, slowdown: slowdowns[1]}.write(t, dir)
	}
	return dir
}

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

// 50 ± 4.302653 * 10 / sqrt(3)
const pairedClaim = "hadoop-hpcc,27.4,50,25.1586,74.8414,reproduced\n"

func TestTheReportPairsBySeed(t *testing.T) {
	dir := pairs(t)
	fake{cc: "fncc", seed: 3, slowdown: 99}.write(t, dir) // has no partner
	stdout, stderr, status := analyze(dir, "--buckets", "40k", "--percentiles", "90", "--warmup", "5ms")
	require.Zero(t, status, stderr)
	assert.Contains(t, stdout, "Report: "+dir)
	claims := read(t, dir+"/report/claims.csv")
	assert.Contains(t, claims, pairedClaim)
	assert.Contains(t, claims, "hadoop-dcqcn,88.9,,,,not run\n")
	assert.Equal(t, 29, strings.Count(claims, "\n"))
	assert.Contains(t, read(t, dir+"/report/flows.csv"), ",fncc,hadoop,1,2,4500,0.001,0.001953125,2,,0,,\n")
	figure := dir + "/report/fattree-paper-workload-hadoop-slowdown-p90"
	assert.Regexp(t, `hpcc,40000,6.33333+,-1.65\d+,14.31\d+,15\n`, read(t, figure+".csv"), "five flows of each run are past the warm-up")
	for _, extension := range []string{".svg", ".pdf", ".png"} {
		assert.FileExists(t, figure+extension)
	}
	_, _, status = analyze(dir, "--percentiles", "50")
	assert.Zero(t, status)
	assert.NoFileExists(t, figure+".png", "a figure of the earlier report")
}

func TestDamagedAndDifferentRunsStayOutOfTheClaims(t *testing.T) {
	dir := pairs(t)
	for _, cc := range []string{"fncc", "hpcc"} {
		fake{cc: cc, seed: 4, slowdown: 7, ending: "scalar N.c runComplete 0\n"}.write(t, dir)
		fake{cc: cc, seed: 5, slowdown: 7, ending: "scalar N.c runCompl"}.write(t, dir)
		require.NoError(t, os.Truncate(fake{cc: cc, seed: 6, slowdown: 7}.write(t, dir)+".vec", 1200))
	}
	other := filepath.Join(dir, "zz")
	require.NoError(t, os.Mkdir(other, 0o700))
	fake{cc: "fncc", seed: 0, slowdown: 7, simulator: "opp"}.write(t, other)
	fake{cc: "hpcc", seed: 1, slowdown: 7, parameters: "other"}.write(t, other)
	require.NoError(t, os.WriteFile(dir+"/junk.sca", []byte("version 3\nrun X\nnonsense\n"), 0o600))

	_, stderr, status := analyze(dir, "--percentiles", "50")
	assert.Equal(t, statusBadFile, status)
	assert.Contains(t, read(t, dir+"/report/claims.csv"), pairedClaim)
	for _, want := range []string{"junk.sca:3: unknown keyword", "it was interrupted", "is cut short", "its simulator is eopp", "its parameters have other values"} {
		assert.Contains(t, stderr, want)
		assert.Contains(t, read(t, dir+"/report/index.html"), want)
	}
}

func TestNothingToShow(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{dir: "holds no .sca or .vec files", dir + "/gone": "does not exist"} {
		_, stderr, status := analyze(path)
		assert.Equal(t, 1, status)
		assert.Contains(t, stderr, want)
	}
	require.NoError(t, os.Remove(fake{cc: "fncc"}.write(t, dir)+".vec"))
	_, stderr, status := analyze(dir)
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "vector-recording")

	require.NoError(t, os.MkdirAll(dir+strings.Repeat("/d", 34), 0o700))
	_, stderr, status = analyze("summary", dir)
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "deeper than the limit of 32")
}

func TestCompare(t *testing.T) {
	dir := pairs(t)
	stdout, stderr, status := analyze("compare", dir, dir, "--run-a", "cc=hpcc", "--run-b", "cc=fncc", "--name", "median*", "--csv")
	require.Zero(t, status, stderr)
	// The differences are -2, -2 and -6: -3.33 ± 4.302653 * 2.3094 / sqrt(3).
	assert.Regexp(t, `^setting,result,pairs,a,b,difference,ci_low,ci_high\n,flows medianSlowdown,3,6.333\d+,3,-3.333\d+,-9.0702\d+,2.4035\d+\n$`, stdout)
}

const hostile = `version 3
run "=cmd|'/c calc'!A0"
attr configname "../../<img src=x onerror=alert(1)>"
itervar x "\"@SUM(A1)\""
scalar "+Net" "../../<script>alert(1)</script>" -5
statistic Net h
field count 3
bin -inf 0
bin 0 1
bin 1 2
bin 2 0
vector 0 Net.<b> "q\x1b[2J" ETV
0 1 0.5 nan
0 2 598190.566261499551 -inf
0 3 598191 4
`

func TestTextStaysText(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(dir+"/h.sca", []byte(hostile), 0o600))
	stdout, _, _ := analyze("export", dir)
	assert.Contains(t, stdout, "'=cmd|'/c calc'!A0,../../<img src=x onerror=alert(1)>,,scalar,'+Net,../../<script>alert(1)</script>,,,,,,-5,,'@SUM(A1)\n")
	assert.Contains(t, stdout, ",2,598190.566261499551,-Inf,")

	stdout, _, _ = analyze("export", dir, "--format", "json", "--name", "q*")
	var rows []map[string]any
	require.NoError(t, json.Unmarshal([]byte(stdout), &rows))
	assert.Equal(t, []any{nil, "-Inf", 4.0}, []any{rows[0]["value"], rows[1]["value"], rows[2]["value"]})

	stdout, _, _ = analyze("list", dir)
	assert.NotContains(t, stdout, "\x1b")
	assert.Contains(t, stdout, "3 points")

	for _, command := range []string{"plot", "report"} {
		_, stderr, status := analyze(command, dir, "-o", dir+"/a/b/"+command)
		require.Zero(t, status, stderr)
	}
	pictures := 0
	require.NoError(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			assert.Regexp(t, `^/(h\.sca|a/b/(plot|report)/[a-z0-9.-]+)$`, strings.TrimPrefix(path, dir))
		}
		if strings.HasSuffix(path, ".svg") {
			pictures++
			assert.NoError(t, xml.Unmarshal([]byte(read(t, path)), new(any)))
			assert.NotRegexp(t, `<script|<b>`, read(t, path))
		}
		return err
	}))
	assert.Equal(t, 6, pictures)
}

func TestPublicFilesHaveTheirKnownCounts(t *testing.T) {
	const dir = "../../../../shared/data/omnetpp-results/"
	table, err := os.ReadFile(dir + "SOURCES.tsv")
	if err != nil {
		t.Skip("the public result files are not beside the checkout, in ../shared/data")
	}
	for _, row := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		c := strings.Split(row, "\t")
		stdout, stderr, status := analyze("summary", "--json", dir+c[0])
		assert.Zero(t, status, stderr)
		assert.JSONEq(t, fmt.Sprintf(`{"runs":%s,"scalars":%s,"statistics":%s,"vectors":%s,"points":%s}`, c[6], c[7], c[8], c[9], c[10]), stdout, c[0])
	}
	_, stderr, status := analyze(dir, "-o", t.TempDir())
	assert.Zero(t, status, stderr)
}
