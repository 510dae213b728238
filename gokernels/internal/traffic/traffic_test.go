package traffic

import (
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func world(hosts int, warnings *[]string) *World {
	w := &World{Priority: 3, Warn: func(message string) { *warnings = append(*warnings, message) }}
	for id := range hosts {
		w.Hosts = append(w.Hosts, Host{int32(id), 100 * units.Gbps})
	}
	w.Resolve = func(name string) (int32, error) {
		if id, err := strconv.Atoi(name); err == nil && id >= 0 && id < hosts {
			return int32(id), nil
		}
		return 0, fmt.Errorf("no host %q", name)
	}
	return w
}

func TestBuiltinDistributions(t *testing.T) {
	assert.InDelta(t, 1_711_250, Builtin("websearch").Mean(), 1e-6)
	assert.InDelta(t, 120_420.75, Builtin("hadoop").Mean(), 1e-6)
	for percent, want := range map[float64]units.Bytes{0: 1, 7.5: 5000, 15: 10_000, 65: 600_000, 98.5: 20_000_000} {
		assert.Equal(t, want, Builtin("websearch").Size(percent))
	}
}

func TestPoissonOffersItsLoadWithExponentialGaps(t *testing.T) {
	plan, err := Build(world(16, nil), map[string]param.Given{"poisson": {"load": {Number: 0.5}, "sizes": {Text: "hadoop"}, "duration": {Number: 0.2}}})
	require.NoError(t, err)
	assert.InEpsilon(t, 16*0.5*12.5e9*0.2/120_420.75, len(plan.Flows), 0.01)
	assert.InEpsilon(t, 0.5, plan.OfferedLoad, 0.04)
	long, meanGap, pairs := 0, 200*units.Millisecond/units.Time(len(plan.Flows)), map[[2]int32]bool{}
	for i, flow := range plan.Flows[1:] {
		require.NoError(t, flow.Check())
		if pairs[[2]int32{flow.Src, flow.Dst}] = true; flow.Start-plan.Flows[i].Start > meanGap {
			long++
		}
	}
	assert.Len(t, pairs, 16*15)
	assert.InDelta(t, 1/math.E, float64(long)/float64(len(plan.Flows)), 0.005)
}

func TestPatternsHaveTheirShapes(t *testing.T) {
	for name, c := range map[string]struct {
		given                     param.Given
		flows, senders, receivers int
	}{
		"incast": {param.Given{"senders": {Number: 4}}, 4, 4, 1}, "permutation": {param.Given{}, 7, 7, 7}, "allToAll": {param.Given{"hosts": {Text: "1..3, 6"}}, 12, 4, 4},
		"allReduce": {param.Given{"algorithm": {Text: "tree"}}, 12, 7, 7},
	} {
		c.given["bytes"] = param.Value{Number: 7000}
		plan, err := Build(world(7, nil), map[string]param.Given{name: c.given})
		require.NoError(t, err)
		senders, receivers := map[int32]bool{}, map[int32]bool{}
		for _, flow := range plan.Flows {
			assert.NoError(t, flow.Check())
			senders[flow.Src], receivers[flow.Dst] = true, true
		}
		assert.Equal(t, []int{c.flows, c.senders, c.receivers}, []int{len(plan.Flows), len(senders), len(receivers)}, name)
	}
}

func read(text string) ([]Flow, []string, error) {
	var warnings []string
	plan := &Plan{}
	err := plan.addFile(world(4, &warnings), "f", text)
	return plan.Flows, warnings, err
}

func TestFlowFilesAsPeopleSaveThem(t *testing.T) {
	want := []Flow{{Src: 0, Dst: 1, Bytes: 1500, Start: units.Millisecond, Priority: 3}, {Src: 2, Dst: 3, Bytes: 7, Start: 2500 * units.Millisecond, Priority: 3}}
	for name, text := range map[string]string{
		"clean":             "src,dst,bytes,start_s\n0,1,1500,0.001\n2,3,7,2.5\n",
		"title and blanks":  "My flows, 2 of them\n\n Src , DST,Bytes,Start_S \n\n0, 1, 1500, 0.001 \n,,,\n2,3,7,2.5",
		"a numeric title":   "2024\nsrc,dst,bytes,start_s\n0,1,1500,1e-3\n2.0,3.0,7.0,2.5\n",
		"semicolons":        "sep=;\nsrc;dst;bytes;start_s\n0;1;1500;0,001\n2;3;7;2,5\n",
		"tabs, other order": "start_s\tbytes\tdst\tsrc\n0.001\t1500\t1\t0\n2.5\t7\t3\t2\n",
		"quotes":            `"src","dst","bytes","start_s"` + "\n\"0\",\"1\",\"1500\",\"0.001\"\n2,3,7,2.5\n",
		"HPCC's format":     "2 \n0 1 3 0\t1500 0.001\n\n2 3 3\n0 7 2.5\n\nprose at the end",
	} {
		flows, warnings, err := read(text)
		assert.NoError(t, err, name)
		assert.Equal(t, want, flows, name)
		assert.Empty(t, warnings, name)
	}
}

func TestBadFlowFilesNameLineAndCause(t *testing.T) {
	const header = "title\nsrc,dst,bytes,start_s\n"
	for text, want := range map[string]string{
		header + "0,1,5,0\n1,1,5,0\n":   "f:4: a flow from host 1 to itself",
		header + "0,1,1,500,0\n":        `f:3: the cell "0" has no column`,
		header + "0,1,1.500,0\n":        `f:3: the size "1.500" is ambiguous`,
		header + "0,1,,0\n":             "f:3: no value for bytes",
		header + "0,9,5,0\n":            `f:3: no host "9"`,
		header + "0,1,5,-1\n":           `f:3: the time "-1"`,
		"src,dst,size\n":                "f:1: the header has no column bytes",
		"src,dst,bytes,bytes,start_s\n": "f:1: the header has two columns bytes",
		"":                              "f:1: found neither",
		"3\n0 1 3 100 5 2\n":            "f:2: the file ends after 1 of the 3 flows",
		"1\n0 1 7 100 5 2\n":            "f:2: a flow of priority 7",
		"1\n0 1 3 100 0 2\n":            "f:2: a flow of 0 bytes",
		"99999999999\n0 1 3 100 5 2\n":  "f:1: 99999999999 flows; the limit is 16000000",
	} {
		_, _, err := read(text)
		assert.ErrorContains(t, err, want)
	}
	_, warnings, err := read("1\n0 1 3 100 5 2\n1 0 3 100 5 2\n")
	assert.NoError(t, err)
	assert.Equal(t, []string{"f:3: records after the declared 1 flows are left out, as in the HPCC simulator"}, warnings)
}

func TestCDFFiles(t *testing.T) {
	for _, text := range []string{"0 0\n100 7\n500 100\n", "# sizes\n0\t0 \n\n100 0.07\n500 1"} {
		cdf, err := ParseCDF("f", text)
		assert.NoError(t, err)
		assert.Equal(t, CDF{{0, 0}, {100, 7}, {500, 100}}, cdf)
	}
	for text, want := range map[string]string{
		"0 0\n100 50\n200 40\n300 100": "f:3: the CDF does not rise", "0 0\n100 50\n100 100": "f:3: the CDF does not rise",
		"0 0\n100 99\n": "f:2: the CDF ends at 99", "5 10\n": "f:1: the CDF starts at 10", "0 0\n9 0,5\n": `f:2: the share "0,5"`, "": "at least two points",
	} {
		_, err := ParseCDF("f", text)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzFlowFile(f *testing.F) {
	f.Add([]byte("title\nsrc;dst;bytes;start_s;stop_s\n0;1;1500;0,001;2\n"))
	f.Add([]byte("2\n0 1 3 100 1500 2.0\n2 3 3 100 7 2.5\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, _ := textfile.Decode("f", data)
		flows, _, _ := read(text)
		for _, flow := range flows {
			require.NoError(t, flow.Check())
		}
	})
}

func FuzzCDF(f *testing.F) {
	f.Add("0 0\n100 0.5\n1e6 1\n")
	f.Fuzz(func(t *testing.T, text string) {
		if cdf, err := ParseCDF("f", text); err == nil {
			require.LessOrEqual(t, cdf.Size(10), cdf.Size(99.9))
			require.Positive(t, cdf.Size(0))
		}
	})
}
