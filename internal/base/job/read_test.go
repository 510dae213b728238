package job

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io/fs"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/fncc-sim/fncc/gokernels/textfile"
)

type files map[string]string

func (f files) source(path string) Source {
	return Source{Path: path, Read: func(path string) ([]byte, error) {
		if text, found := f[path]; found {
			return []byte(text), nil
		}
		return nil, fs.ErrNotExist
	}}
}

func load(text string) (*Job, error) { return Load(files{"f": text}.source("f")) }

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

const (
	someGOAL = "/* a\ncomment */ num_ranks 2\r\nrank 0{\r\na:calc 5 cpu 1\n// x\nb: send 10b to 1 tag 12345678901 cpu 0 nic 1\na: calc 1\nb irequires a\n}\nrank 1 {recv 10b from -1 tag -1}\n"
	someAICB = "HYBRID_TRANSFORMER_FWD_IN_BCKWD model_parallel_NPU_group: 2 ep: 2 all_gpus: 8 pp_comm 5\n2\n" +
		"a -1 100 ALLGATHER 8 200 REDUCESCATTER 9 300 ALLREDUCE_DP_EP 10 0\nb\t-1 1 ALLTOALL_EP 5000 2 NONE 0 3 ALLREDUCE 11 0"
)

func TestGOAL(t *testing.T) {
	for _, text := range []string{someGOAL, gzipped(someGOAL)} {
		j, err := load(text)
		require.NoError(t, err)
		assert.Equal(t, []Op{{Amount: 5000, Stream: 2, Origin: 4}, {Kind: Send, Amount: 10, Peer: 1, Tag: 12345678901, Stream: 1, Origin: 6}, {Amount: 1000, Stream: 1, Origin: 7}}, j.Ranks[0].Ops)
		assert.Equal(t, []int32{^1}, j.Ranks[0].after(0), "the first of two labels stands")
		assert.Equal(t, []Op{{Kind: Receive, Amount: 10, Peer: Any, Tag: Any, Origin: 10}}, j.Ranks[1].Ops)
		assert.Contains(t, j.Warnings[0], "f:6: nic is not honoured")
	}
}

func TestAICB(t *testing.T) {
	j, err := load(someAICB)
	require.NoError(t, err)
	var got []string
	for id, op := range j.Ranks[7].Ops {
		if line := fmt.Sprint(op.Kind, " ", op.Amount, " ", j.Ranks[7].after(int32(id))); op.Kind == Compute {
			got = append(got, line)
		} else {
			got = append(got, fmt.Sprint(line, " of ", j.Families[op.Peer].Size, " by ", j.Families[op.Peer].Stride))
		}
	}
	assert.Equal(t, []string{
		"compute 100000 [1]", "allGather 4096 [2] of 2 by 1", "compute 1000 [3]", "allToAll 5000 [4] of 2 by 2",
		"compute 2000 [5]", "compute 3000 [6 7]", "allReduce 11 [10] of 4 by 2",
		"compute 200000 [8]", "reduceScatter 9 [9] of 2 by 1", "compute 300000 [10]", "allReduce 10 [] of 2 by 4",
	}, got)
}

func number(field protowire.Number, value uint64) string {
	return string(protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), value))
}

func framed(content string) string { return string(protowire.AppendString(nil, content)) }

func nested(field protowire.Number, content string) string {
	return string(protowire.AppendTag(nil, field, protowire.BytesType)) + framed(content)
}

func attribute(name, value string) string { return nested(10, nested(1, name)+value) }

func trace(nodes ...string) string {
	text := framed(nested(1, "0.0.4"))
	for _, node := range nodes {
		text += framed(node)
	}
	return text
}

var someTrace = trace(
	number(1, 9)+number(3, collectiveNode)+nested(5, "\x00\x04")+number(4, 77)+attribute("comm_type", number(9, 2))+attribute("comm_size", number(13, 50))+attribute("pg_name", nested(29, "7")),
	number(3, computeNode)+number(7, 3)+attribute("is_cpu_op", number(7, 1)),
	number(1, 4)+number(3, computeNode)+number(5, 0)+attribute("num_ops", number(17, 2*4000))+attribute("tensor_size", number(11, 100)),
	number(1, 5)+number(3, sendNode)+attribute("comm_dst", number(7, 1))+attribute("comm_tag", number(7, 6))+attribute("comm_size", number(9, 8)),
)

func TestChakra(t *testing.T) {
	all := files{"t.0.et": someTrace, "t.1.et.gz": gzipped(someTrace), "g.json": `{"7": [1, 0]}`}
	for _, path := range []string{"t", "t.0.et", "t.1.et.gz"} {
		source := all.source(path)
		source.Groups, source.FlopRate, source.MemoryRate = "g.json", 1e9, 1e9
		j, err := Load(source)
		require.NoError(t, err)
		require.NoError(t, j.Unfit)
		assert.Equal(t, []Op{
			{Amount: 3e6, Stream: cpuStream, Origin: 2}, {Amount: 4e6, Stream: gpuStream, Origin: 3},
			{Kind: Send, Amount: 8, Peer: 1, Tag: 6, Stream: communicationStream, Origin: 4}, {Kind: AllGather, Amount: 100, Peer: 1, Stream: communicationStream, Origin: 1},
		}, j.Ranks[1].Ops)
		assert.Equal(t, []int32{3, 1}, j.Ranks[1].after(0))
		assert.Equal(t, []int32{1, 0}, j.Families[1].Members)
	}
	j, err := Load(all.source("t"))
	require.NoError(t, err)
	assert.ErrorContains(t, j.Unfit, `t.0.et, node number 1: the group "7" is not known`)
	assert.Contains(t, j.Warnings[0], "t: not honoured: control dependencies on nodes that the trace lacks (2)")
	assert.Contains(t, j.Warnings[1], "2 computes have num_ops and no duration")

	described := trace(number(1, 20)+number(3, metadataNode)+nested(8, nested(1, `['[{"pg_name": "7", "ranks": [0, 1]}]']`))) + someTrace[len(trace()):]
	j, err = Load(files{"t.0.et": described, "t.1.et": described}.source("t"))
	require.NoError(t, err)
	assert.NoError(t, j.Unfit)
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"num_ranks 2\nrank 1 {}":                                                 "f:2: expected the block of rank 0",
		"num_ranks 1\nrank 0 {\nsend 1b to 1\n}":                                 "f:3: expected a rank from 0 to 0",
		"num_ranks 1\nrank 0 {\na: calc 1\na requires b\n}":                      `f:4: no operation above in this block has the label "b"`,
		"num_ranks 1\nrank 0 {\ncalc 1 us\n}":                                    `f:3: expected the end of the line, found "us"`,
		"num_ranks 1\nrank 0 {\ncalc 1\n":                                        "f:4: expected send, recv, calc, a dependency or }",
		"num_ranks 1\nrank 0 {\na: calc 1\nb: calc 1\nb requires b\n}":           "f:4: this operation can never start",
		"num_ranks 99999999999":                                                  "f:1: expected a number of ranks from 0 to 65536",
		"\x7f\x10\x00\x00\x00\x00\x00\x00":                                       "compiled GOAL",
		"HYBRID_TRANSFORMER x\n999999999\n":                                      "f:2: the file ends after 0 of its 999999999 layers",
		"HYBRID_TRANSFORMER x\n1\na -1 1 GOSSIP 1 1 NONE 0 1 NONE 0 1":           `f:3: "GOSSIP" is not NONE`,
		"HYBRID_TRANSFORMER model_parallel_NPU_group: 3 all_gpus: 8\n0\n":        "f:1: 8 GPUs are no multiple of 3",
		trace() + "\xff\xff\xff\xff\xff\xff\x7f":                                 "f, node number 1: its length goes past the end of the file",
		trace("", ""):                                                            "node number 2: an earlier node has the id 0 too",
		trace(number(3, collectiveNode) + attribute("comm_type", number(9, 10))): "comm_type 10 is not from 0 to 9",
		gzipped(string(make([]byte, 60<<20))):                                    "it unpacks to more than 200 times its size",
		"hello":                                                                  "f:1: this is not a GOAL schedule",
	} {
		_, err := load(text)
		assert.ErrorContains(t, err, want)
	}
	_, err := Load(files{"t.0.et": someTrace, "t.2.et": someTrace}.source("t.2.et"))
	assert.ErrorContains(t, err, "needs a file for each rank from 0")
}

func TestThePublicFilesCounts(t *testing.T) {
	const dir = "../../../../shared/data/ai-workloads/"
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the public files are not beside the checkout, in ../shared/data")
	}
	for name, want := range map[string]Summary{
		"binary_tree_32.goal":          {Ranks: 32, Sends: 31, Receives: 31, Dependencies: 26, Bytes: 31},
		"all_reduce-4/all_reduce.0.et": {Ranks: 4, Collectives: 4, Bytes: 4 << 20},
		"feeder_tests_trace.tar.gz":    {Ranks: 1, Computes: 3643, Collectives: 21, Wrappers: 14, Dependencies: 181_878, Bytes: 102_441_032, ComputeTime: 0.34508},
		"G13B-M1-C01_GPT13B_megatron_tp8_pp1_mbs1_A100.txt": {
			Ranks: 8, Layers: 92, Computes: 276, Collectives: 174, Dependencies: 449, Bytes: 16_719_585_296, ComputeTime: 0.208196033,
		},
	} {
		j, err := Load(Source{Path: dir + name, Read: textfile.Read})
		require.NoError(t, err)
		j.Summary.Format, j.Summary.picos = "", 0
		assert.Equal(t, want, j.Summary, name)
	}
}

// fuzz also runs what it has read, on a network that takes no time.
func fuzz(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		j, err := load(text)
		if err != nil {
			assert.Regexp(t, `^f(:\d+|, node number \d+|: f?.*\.et)?: \S+ \S`, err.Error(), "an error starts with its place")
		} else if j.Unfit == nil && len(j.Ranks) <= 16 {
			done, total := simulate(t, j, usual, 1).Progress()
			assert.LessOrEqual(t, done, total)
		}
	})
}

func FuzzGOAL(f *testing.F) { fuzz(f, someGOAL, gzipped(someGOAL)) }
func FuzzChakra(f *testing.F) {
	fuzz(f, someTrace, trace(number(3, collectiveNode)+attribute("comm_type", number(9, 6))))
}
func FuzzAICB(f *testing.F) { fuzz(f, someAICB) }
