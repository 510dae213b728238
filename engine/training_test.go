package engine_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const simAIConfig = "CC_MODE 1\nVAR_WIN 1\nGLOBAL_T 0\nPACKET_PAYLOAD_SIZE 9000\nFLOW_FILE /nowhere/flow.txt\nFCT_OUTPUT_FILE /nowhere/fct.txt\nPFC_OUTPUT_FILE pfc.txt\n" +
	"SIMULATOR_STOP_TIME 40000000000000.00\nENABLE_TRACE 0\nKMIN_MAP 1 25e9 100\nKMAX_MAP 1 25e9 400\nPMAX_MAP 1 25e9 0.2\nBW_MON_FILE /nowhere/bw.txt\nMON_END 20000\n"

func TestSimAIsCommandLineAndItsConversion(t *testing.T) {
	inFolder(t, files{
		"c.conf": simAIConfig,
		"w.txt":  "HYBRID_TRANSFORMER_FWD_IN_BCKWD model_parallel_NPU_group: 2 all_gpus: 4\n1\nl -1 1000 ALLREDUCE 90000 1 NONE 0 1 ALLREDUCE 90000 1\n",
		"topo":   "7 2 2 1 8 H20\n4 5 6\n" + strings.ReplaceAll("0 4,1 4,2 5,3 5,", ",", " 900Gbps 0.000025ms 0\n") + strings.ReplaceAll("0 6,1 6,2 6,3 6,", ",", " 25Gbps 1us 0\n"),
	})
	t.Setenv("AS_SEND_LAT", "2")
	args := []string{"simai", "-w", "w.txt", "-n", "topo", "-c", "c.conf"}
	stdout, warnings, err := sim(append(args, "-t", "2")...)
	require.NoError(t, err)
	assert.Empty(t, warnings)
	assert.Contains(t, stdout, "there is no folder /nowhere, so these are written in its place: results/fct.txt")
	assert.Contains(t, stdout, "the job took ")
	lines := strings.Split(read(t, "results/fct.txt"), "\n")
	assert.Len(t, lines, 4*2*2+1)
	assert.Regexp(t, `^0b000[01]01 0b000[01]01 10000 100 45000 3000 6\d\d `, lines[0], "over the NVSwitch, after the compute and the latency; its last ACK waits for a frame")
	assert.FileExists(t, "pfc.txt")
	mustSim(t, append(append([]string{"convert"}, args...), "study")...)
	mustSim(t, "-f", "study/ini/scenario.ini")
	assert.Equal(t, scalar(read(t, "results/*.sca"), "resultFingerprint"), scalar(read(t, "study/results/*.sca"), "resultFingerprint"))
	assert.JSONEq(t, `{"format":"AICB","ranks":4,"computes":3,"sends":0,"receives":0,"collectives":2,"bytes":180000,"dependencies":4,"computeSeconds":1.002e-6,"layers":1}`,
		mustSim(t, "job", "--json", "w.txt"))
	require.NoError(t, os.WriteFile("w.txt", []byte(strings.Replace(read(t, "w.txt"), "all_gpus: 4", "all_gpus: 2", 1)), 0o666))
	_, warnings, err = sim(args...)
	require.NoError(t, err)
	assert.Contains(t, warnings, "w.txt:1: the workload is for 2 GPUs, and runs on 4")
	assert.Equal(t, lines, strings.Split(read(t, "results/fct.txt"), "\n"))
	_, _, err = sim("simai", "-w", "w.txt")
	assert.ErrorContains(t, err, "simai takes -w WORKLOAD, -n TOPOLOGY and -c CONFIG")

	write(t, "w.txt", "HYBRID_TRANSFORMER_FWD_IN_BCKWD model_parallel_NPU_group: 2 all_gpus: 4\n8\n"+strings.Repeat("l -1 1000 ALLREDUCE 9000000 1 NONE 0 1 NONE 0 1\n", 8))
	mustSim(t, args...)
	assert.Len(t, regexp.MustCompile(` 4500000 \d+ 4\d{4} `).FindAllString(read(t, "results/fct.txt"), -1), 8*4*2, "each of 4.5 MB takes the NVSwitch, though the only leaf is as near")
	_, warnings, err = sim(append(args, "--**.fastForward=true")...)
	require.NoError(t, err)
	assert.Regexp(t, `fastForward has skipped (62.5|75)% of its bytes`, warnings, "all but the first two or three collectives")
	assert.Contains(t, warnings, "leaves out the messages")
	_, _, err = sim(append(args, "--**.fastForward=yes")...)
	assert.ErrorContains(t, err, "expected true or false")
}

func TestThePublicJobsRunToTheirEnd(t *testing.T) {
	dir := sharedData(t, "ai-workloads")
	rails, _ := filepath.Abs("../ini/training.ini")
	inFolder(t, files{"astra.txt": "TOPOLOGY_FILE " + dir + "/Rail_Opti_SingleToR_16g_8gps_200Gbps_H20\nCC_MODE 12\nNIC_TOTAL_PAUSE_TIME 0\nENABLE_TRACE 0\n"})
	mustSim(t, "--hpcc-config", "astra.txt", "--job", dir+"/all_reduce-4/all_reduce")
	results := read(t, "results/*.sca")
	assert.Equal(t, []string{"6291456", "6291456"}, []string{scalar(results, "jobBytes"), scalar(results, "bytesDelivered")})
	assert.Equal(t, 2*96-2*16, strings.Count(results, " peakQueue "), "the switches' ends of 96 links")

	out := t.TempDir()
	mustSim(t, "-f", rails, "-r", "0", "--**.job.layers=0", "--**.job.ranks=32", `--**.job.file="`+dir+`/binary_tree_32.goal"`, "--result-dir", out)
	assert.Equal(t, "62", scalar(read(t, out+"/*.sca"), "jobOperations"))
}
