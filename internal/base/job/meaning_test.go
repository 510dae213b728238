package job

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func steps(t *testing.T, text string) (lines []string) {
	j, err := load(text)
	require.NoError(t, err)
	p := j.Ranks[0]
	for id, op := range p.Ops {
		if op.Kind == Compute {
			lines = append(lines, fmt.Sprint(op.Amount/1000, p.after(int32(id))))
		} else {
			lines = append(lines, fmt.Sprintf("%v:%d:%dx%d%v", op.Kind, op.Amount, j.Families[op.Peer].Size, j.Families[op.Peer].Stride, p.after(int32(id))))
		}
	}
	return lines
}

func TestThePoliciesOfSimAI(t *testing.T) {
	const layers = " all_gpus: 8\n2\na -1 1 ALLTOALL 10 2 ALLTOALL 20 3 ALLREDUCE 30 0\nb -1 4 NONE 0 5 ALLGATHER 50 6 ALLREDUCE 60 0\n"
	const hybrid = "1 [1] allToAll:10:M[2] 4 [3] 5 [4 5] allGather:50:M[7] 6 [6 7] allReduce:60:D[10] 2 [8 9] allToAll:20:M[] 3 [10] allReduce:30:D[]"
	const transformer = "1 [1] allToAll:10:2x1[2] 4 [3] 5 [4] allGather:50:2x1[5] 6 [6 7] allReduce:60:4x2[10] 2 [8] allToAll:20:2x1[9] 3 [10] allReduce:30:4x2[]"
	for header, want := range map[string]string{
		"HYBRID_TRANSFORMER model_parallel_NPU_group:2":                      transformer,
		"HYBRID_TRANSFORMER model_parallel_NPU_group : 2 pp: 1 pp_comm 4096": transformer,
		"HYBRID_DATA_MODEL model_parallel_NPU_group: 2":                      strings.NewReplacer("M", "2x1", "D", "4x2").Replace(hybrid),
		"HYBRID_MODEL_DATA model_parallel_NPU_group: 2":                      strings.NewReplacer("M", "2x4", "D", "4x1").Replace(hybrid),
		"MODEL":                                 "1 [1] allToAll:10:8x1[2] 4 [3] 5 [4 5] allGather:50:8x1[6] 6 [6] 2 [7 8] allToAll:20:8x1[] 3 []",
		"DATA":                                  "1 [1] 4 [2] 6 [3 4] allReduce:60:8x1[6] 5 [5] 3 [6] allReduce:30:8x1[]",
		"DISTRIBUTED_INFERENCE":                 "1 [1] allToAll:10:8x1[2] 4 []",
		"MICRO":                                 "allReduce:30:8x1[]",
		"HYBRID_DLRM DLRM_LAST_BOTTOM_LAYER: 0": "1 [1 2] allToAll:10:8x1[6] 4 [3] 6 [4 5] allReduce:60:8x1[8] 5 [6 7] allToAll:20:8x1[] 3 [8] allReduce:30:8x1[]",
	} {
		assert.Equal(t, want, strings.Join(steps(t, header+layers), " "), header)
	}
	_, err := load("HYBRID_DATA_MODEL" + layers)
	assert.ErrorContains(t, err, "f:1: the policy HYBRID_DATA_MODEL divides the GPUs by the dimensions")
	j, err := load("DATA all_gpu: 3 checkpoints: 2 0 1" + layers)
	require.NoError(t, err)
	assert.Equal(t, []string{`f:1: not honoured: the unknown words "all_gpu 3"; did you mean "all_gpus"?; checkpoints: no forward phase is run again; ` +
		"3 collectives in phases that do not communicate under this policy, in SimAI too"}, j.Warnings)
}

func TestAnUpdateFollowsEachCollective(t *testing.T) {
	j, err := load("HYBRID_TRANSFORMER model_parallel_NPU_group: 2 all_gpus: 2\n1\na -1 1 ALLREDUCE 10 2 ALLREDUCE 20 3 ALLREDUCE 30 300")
	require.NoError(t, err)
	assert.EqualValues(t, (1+300+2+300+3)*1000, simulate(t, j, usual, 1).Outcome(0).End, "but not that of a group of one")
}

func compute(id, micros uint64, more string) string {
	return number(1, id) + number(3, computeNode) + number(7, micros) + more
}

func collectiveOf(id, kind, bytes uint64, more string) string {
	return number(1, id) + number(3, collectiveNode) + attribute("comm_type", number(9, kind)) + attribute("comm_size", number(9, bytes)) + more
}

func loadRanks(t *testing.T, traces ...string) *Job {
	all := files{}
	for rank, text := range traces {
		all[fmt.Sprintf("t.%d.et", rank)] = text
	}
	j, err := Load(all.source("t"))
	require.NoError(t, err)
	return j
}

func TestControlDependenciesHoldOutsideCycles(t *testing.T) {
	onCPU := attribute("is_cpu_op", number(7, 1))
	j := loadRanks(t, trace(compute(1, 10, number(5, 2)), compute(2, 20, number(4, 1)), compute(3, 40, number(4, 1)+onCPU)))
	assert.Equal(t, []string{"t: not honoured: control dependencies that form cycles (1)"}, j.Warnings)
	assert.EqualValues(t, 70e6, simulate(t, j, usual, 1).Outcome(0).End)
}

func TestMembersMustAgree(t *testing.T) {
	reduce, small, gather := collectiveOf(1, 0, 1000, ""), collectiveOf(2, 0, 4, ""), collectiveOf(1, 2, 500, "")
	assert.ErrorContains(t, loadRanks(t, trace(reduce), trace(small)).Unfit, "t.0.et, node number 1: the members of a group disagree: rank 0 has 1 of this allReduce of 1000 bytes, and rank 1 has 0")
	assert.ErrorContains(t, loadRanks(t, trace(reduce), trace(gather)).Unfit, "disagree")
	assert.ErrorContains(t, loadRanks(t, trace(reduce), trace(reduce, small)).Unfit, "rank 1 has 1 of this allReduce of 4 bytes")
	assert.NoError(t, loadRanks(t, trace(collectiveOf(1, 6, 8, "")), trace(collectiveOf(1, 6, 80, ""))).Unfit, "an all-to-all may be uneven")
	assert.NoError(t, simulate(t, loadRanks(t, trace(reduce, small), trace(reduce, small)), usual, 1).Mismatch())
	swapped := loadRanks(t, trace(reduce, small), trace(collectiveOf(1, 0, 4, ""), collectiveOf(2, 0, 1000, "")))
	assert.ErrorContains(t, simulate(t, swapped, usual, 1).Mismatch(), "disagree on the order")
}

func TestEachRankHasItsOwnGroupOfAName(t *testing.T) {
	part := func(ranks string) string {
		return trace(number(1, 1)+number(3, metadataNode)+nested(8, nested(1, `['[{"pg_name": "1", "ranks": [`+ranks+`]}]']`)), collectiveOf(2, 0, 100, attribute("pg_name", nested(29, "1"))))
	}
	assert.Equal(t, []string{"50>3", "50>3"}, simulate(t, loadRanks(t, part("0, 1"), part("0, 1"), part("2, 3"), part("2, 3")), usual, 1).from(2))
}

func TestWhatATraceLeavesOpenIsNamed(t *testing.T) {
	send, receive := trace(number(3, sendNode)+attribute("comm_size", number(9, 8))), trace(number(3, receiveNode))
	assert.Equal(t, []string{"8>1"}, simulate(t, loadRanks(t, send, receive), usual, 1).from(0))
	assert.ErrorContains(t, loadRanks(t, send, receive, trace()).Unfit, "the node names no peer")
	inOne := trace(collectiveOf(1, 0, 8, attribute("involved_dim", nested(28, nested(1, "\x01\x00")))))
	assert.Contains(t, loadRanks(t, inOne, inOne).Warnings[0], "involved_dim")

	for _, path := range []string{"t", "t.0.et"} {
		_, err := Load(files{"t.0.et": send, "t.1.et": send, "t.3.et.gz": send}.source(path))
		assert.ErrorContains(t, err, "t.2.et is missing, and t.3.et.gz is there")
	}
	_, err := load(`{"workload_graph": []}`)
	assert.ErrorContains(t, err, "this is JSON")
	for text, want := range map[string]string{
		"\ufeff{\"1\": [0]}":           "",
		"{\n\"1\": [0],\n\"2\": [0,]}": "g:3: expected a JSON object",
		"{\n\"1\": \"0\"}":             `g:2: expected a JSON object that gives each group's name a list of ranks, and "1" has`,
		"{\"1\": [0],\n\"1\": [0]}":    `g:2: the group "1" is listed twice`,
		"":                             "the file of groups",
	} {
		all := files{"t.0.et": trace(), "g": text}
		if text == "" {
			delete(all, "g")
		}
		source := all.source("t")
		source.Groups = "g"
		if _, err := Load(source); want == "" {
			assert.NoError(t, err)
		} else {
			assert.ErrorContains(t, err, want)
		}
	}
}

// The test's network delivers in a random order.
func TestMessagesMatchInTheOrderOfSending(t *testing.T) {
	for _, wanted := range []string{"from 0 tag 5", "from -1 tag 5", "from 0 tag -1", "from -1 tag -1"} {
		for _, wait := range []string{"", "w: calc 9\n"} {
			sends, receives := "", wait
			for i := range 40 {
				sends += fmt.Sprintf("send %db to 1 tag 5\n", i+1)
				if receives += fmt.Sprintf("r%d: recv 1b %s\n", i, wanted); wait != "" {
					receives += fmt.Sprintf("r%d requires w\n", i)
				}
			}
			j, err := load("num_ranks 2\nrank 0 {\n" + sends + "}\nrank 1 {\n" + receives + "}")
			require.NoError(t, err)
			n := simulate(t, j, usual, 1)
			for _, m := range n.sent {
				require.EqualValues(t, int(m.Bytes)-1+len(wait)/10, m.receive.op, wanted)
			}
			assert.Empty(t, n.ranks[1].unexpected)
		}
	}
}

func TestAFaultySystemFileNamesItsLine(t *testing.T) {
	system, err := ParseSystem(`{"preferred-dataset-splits": 4.0}`)
	require.NoError(t, err)
	assert.Equal(t, 4, system.Chunks)
	for text, want := range map[string]string{
		"{\n\"endpoint-delay\": null}":            "line 2: endpoint-delay: null is not",
		"{\n\n\"preferred-dataset-splits\": 4.5}": "line 3: preferred-dataset-splits: 4.5 is not",
		"{\n\"endpoint-delay\": 1,\n}":            "line 3: it must be a JSON object",
		"[1]":                                     "line 1: a JSON array is not expected",
	} {
		_, err := ParseSystem(text)
		assert.ErrorContains(t, err, want)
	}
}
