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
	w := &World{Priority: 3, Payloads: []units.Bytes{1000}, Note: func(string) {}, Warn: func(message string) { *warnings = append(*warnings, message) }}
	for id := range hosts {
		w.Hosts = append(w.Hosts, Host{int32(id), 100 * units.Gbps, 100 * units.Gbps, int32(id)})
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
	assert.InEpsilon(t, 0.5, plan.Load.Offered, 0.04)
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
	err := plan.addFile(world(4, &warnings), "f", text, "auto")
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
		"a row of units":    "src,dst,bytes,start_s\n-,-,[B],(s)\n0,1,1500,0.001\n2,3,7,2.5\n",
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
		header + "0,1,5,0\n1,1,5,0\n":     "f:4: a flow from host 1 to itself",
		header + "0,1,1,500,0\n":          `f:3: the cell "0" has no column`,
		header + "0,1,1.500,0\n":          `f:3: the size "1.500" is ambiguous`,
		header + "0,1,,0\n":               "f:3: no value for bytes",
		header + "0,9,5,0\n":              `f:3: no host "9"`,
		header + "0,1,5,-1\n":             `f:3: the time "-1"`,
		header + "-,-,kB,s\n0,1,5,0\n":    `f:3: this row is not a flow; if it holds units, bytes must be in B, not in "kB"`,
		"2\n0 1 3 9 2.0 3\n0 1 3 9 2 3\n": `f:3: the records could be "src dst priority port bytes start" or "src dst priority packets start stop"`,
		"src,dst,size\n":                  "f:1: the header has no column bytes",
		"src,dst,bytes,bytes,start_s\n":   "f:1: the header has two columns bytes",
		"":                                "f:1: found neither",
		"3\n0 1 3 100 5 2\n":              "f:2: the file ends after 1 of the 3 flows",
		"1\n0 1 7 100 5 2\n":              "f:2: a flow of priority 7",
		"1\n0 1 3 100 0 0\n":              "f:2: a flow of 0 bytes",
		"99999999999\n0 1 3 100 5 2\n":    "f:1: 99999999999 flows; the limit is 16000000",
	} {
		_, _, err := read(text)
		assert.ErrorContains(t, err, want)
	}
	_, warnings, err := read("1\n0 1 3 100 5 2\n1 0 3 100 5 2\n")
	assert.NoError(t, err)
	assert.Equal(t, []string{"f:3: records after the declared 1 flows are left out, as in the HPCC simulator"}, warnings)
}

func TestCountedFilesAreToldApartByTheirContent(t *testing.T) {
	const s = units.Second
	for text, want := range map[string]Flow{
		"1\n0 1 3 200 5000 2.0\n":   {Bytes: 5000, Start: 2 * s, Label: 200},
		"1\n0 1 3 5000 2.0\n":       {Bytes: 5000, Start: 2 * s, Label: 100},
		"1\n0 1 3 400 2.0 2.5\n":    {Bytes: 400_000, Start: 2 * s, Stop: 5 * s / 2, Label: 100},
		"1\n0 1 3 70000 2 9.5\n":    {Bytes: 70_000_000, Start: 2 * s, Stop: 19 * s / 2, Label: 100},
		"1\n0 1 3 400 0 1e9\n":      {Bytes: 400_000, Label: 100},
		"1\n0 1 3 100 2.000000 1\n": {Bytes: 2, Start: s, Label: 100},
	} {
		flows, warnings, err := read(text)
		want.Dst, want.Priority = 1, 3
		assert.NoError(t, err, text)
		assert.Equal(t, []Flow{want}, flows, text)
		assert.Empty(t, warnings, text)
	}
	flows, warnings, err := read("1\n0 1 3 100 1 2\n")
	require.NoError(t, err)
	assert.EqualValues(t, 1, flows[0].Bytes)
	assert.Contains(t, warnings[0], "and are read as the first")
}

func TestIncastByLoad(t *testing.T) {
	incast := param.Given{"load": {Number: 0.02}, "bytes": {Number: 50_000}, "senders": {Number: 5}}
	plan, err := Build(world(16, nil), map[string]param.Given{"poisson": {"load": {Number: 0.001}, "duration": {Number: 0.5}}, "incast": incast})
	require.NoError(t, err)
	// 2% of 16 links of 12.5 GB/s for 0.5 s, in rounds of 250 kB.
	assert.InEpsilon(t, 8000, len(plan.Operations), 0.04)
	assert.InEpsilon(t, float64(len(plan.Operations))*250e3/1e11, plan.Load.Incast, 1e-9)
	assert.InEpsilon(t, 0.021, plan.Load.Target, 1e-9)
	assert.Greater(t, plan.Load.Offered, plan.Load.Incast)
	long := 0
	for i, next := range plan.Operations[1:] {
		if next.Start-plan.Operations[i].Start > 500*units.Millisecond/8000 {
			long++
		}
	}
	assert.InDelta(t, 1/math.E, float64(long)/8000, 0.02)
}

func FuzzFlowFile(f *testing.F) {
	f.Add([]byte("title\nsrc;dst;bytes;start_s;stop_s\n0;1;1500;0,001;2\n"))
	f.Add([]byte("2\n0 1 3 100 1500 2.0\n2 3 3 100 7 2.5\n"))
	f.Add([]byte("2\n0 1 3 1500 2.0\n2 3 3 7 2.5\n"))
	f.Add([]byte("1\n0 1 3 400 2.0 2.5\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, _ := textfile.Decode("f", data)
		flows, _, _ := read(text)
		for _, flow := range flows {
			require.NoError(t, flow.Check())
		}
	})
}
