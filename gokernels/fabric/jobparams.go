package fabric

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/base/job"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// jobNames are the controller's submodules that each hold a job.
var jobNames = []string{"job", "job2", "job3", "job4"}

func jobModules() (modules []Module) {
	const ours = "our choice"
	size := func(name, doc string) param.Spec { return param.Size(name, 0, doc).Range(0, job.MaxBytes) }
	count := func(name, doc string) param.Spec { return param.Int(name, 1, doc).Range(1, job.MaxRanks) }
	specs := []param.Spec{
		param.Text("file", "", "A GOAL schedule, a workload of AICB, or one file of a Chakra trace or their prefix. It may be gzipped."),
		param.Text("groups", "", "The JSON file that lists the ranks of a Chakra trace's groups."),
		param.Float("flopRate", 0, "Operations a second that a model's GPU achieves; 0 for 400e12 on an H100 (Llama 3 paper) and 150e12 on an A100 (Narayanan et al., 2021). "+
			"With memoryRate, a Chakra trace's GPU computes last as their roofline says.").Range(0, 1e30),
		param.Rate("memoryRate", 0, "The rate of a GPU's memory, for that roofline."),

		param.Int("layers", 0, "In place of a file: the layers of a transformer to train; 0 is off.").Range(0, 1e6),
		count("tensorParallel", "Ranks that share each layer. A model by name brings its own default for this, for pipelineParallel, and with that for microbatches."),
		param.Int("dataParallel", 0, "Copies of the model.").Range(1, job.MaxRanks).Derive("as many as the hosts hold"),
		count("pipelineParallel", "Stages that share the layers."),
		count("expertParallel", "Data-parallel ranks that share the experts."),
		count("microbatches", "Passes in a step."),
		param.Int("steps", 1, "Training steps, or times that the collective runs.").Range(1, job.MaxOperations),
		param.Time("forwardTime", 0, "A rank's compute for one layer and microbatch."),
		param.Time("backwardTime", 0, "The same backwards.").Derive("twice forwardTime").From("Kaplan et al., 2020"),
		size("activationBytes", "A microbatch's activations: all-reduced twice in each pass of a layer, and sent from stage to stage."),
		size("gradientBytes", "A rank's gradients of one layer, all-reduced among the copies beside the last backward pass."),
		size("expertBytes", "What a rank sends to the experts, and gets back, in each pass of a layer."),

		size("bytes", "In place of both: the size of one collective over all ranks; 0 is off."),
		param.Choice("collective", "Its kind.", "allReduce", "allGather", "reduceScatter", "allToAll", "broadcast"),

		param.Text("hosts", "", `The hosts that the job may use, in order, such as "0..15,32"; empty for all that no earlier job uses.`),
		param.Int("ranks", 0, "Ranks of a job that does not say. It also resizes a workload of AICB.").Range(1, job.MaxRanks).Derive("as many as it has hosts"),
		param.Choice("placement", "Give the ranks to those hosts in order, at random, or to whole servers in a random order.", "inOrder", "random", "randomServers"),
		param.Time("start", 0, "When it starts."),
		param.Choice("rule", "A receive ends when its message has arrived; or at the sender's last ACK; or so, and a send only when it is received.",
			string(job.Arrival), string(job.Acked), string(job.Matched)).From(ours),
		param.Choice("algorithm", "How collectives become messages. All-gather and reduce-scatter have no tree, and take the ring. \"auto\" is the library's choice, or else the ring.",
			string(job.Auto), string(job.Ring), string(job.HalvingDoubling), string(job.Tree), string(job.Direct), string(job.NVLS), string(job.NVLSTree)).From("NCCL"),
		param.Choice("allToAllAlgorithm", "The same for all-to-all.", string(job.Direct), string(job.Ring)).From("NCCL"),
		param.Bool("ringPerRail", true, "A group with several GPUs in each of several servers runs as many rings.").From("NCCL"),
		param.Int("chunks", 1, "Parts into which a collective is cut.").Range(1, 4096).From("SimAI"),
		param.Int("activeChunks", 2, "Chunks that run at once.").Range(1, 4096).From(ours),
		param.Time("sendDelay", 0, "Time from the start of a send to that of its flow.").Range(0, 1),
		param.Rate("reduceRate", 0, "The memory's rate, at which a step reads two vectors and writes one before it sends; 0 takes no time."),
		param.Float("computeScale", 1, "Multiplies every compute's time.").Range(0, 1e6),
		param.Choice("hashing", "Hash each message anew, or keep one path for two ranks and a ring, as NCCL's connections do.", "message", "connection").From("SimAI"),
		traffic.ConnectionsParam("rank").Derive("1 for a model by name or shape, as real libraries send in order, and else 0"),
		param.Text("system", "", "ASTRA-sim's system file: algorithms by dimension, chunks, delays and rates. Keys that are set go before it."),
		param.Text("dimensions", "", `Logical dimensions in which a collective of all ranks runs in turn, such as "4,2", or ASTRA-sim's JSON file of them.`),

		param.Choice("library", "Run collectives in plain steps, or as NCCL does.", "plain", "nccl"),
		param.Choice("gpu", "Whose constants NCCL and a model take.", "h100", "a100"),
		param.Choice("protocol", "NCCL's protocol.", "auto", "ll", "ll128", "simple").From("NCCL"),
		param.Int("channels", 0, "NCCL's channels.").Range(1, nccl.MaxChannels).Derive("its own choice").From("NCCL"),
		param.Bool("nvls", true, "NCCL may choose to reduce in the NVSwitches.").From("NCCL"),
		param.Choice("pxn", `A message for another rail first goes by NVLink to the GPU on that rail. "auto" is on under NCCL.`, "auto", "on", "off").From("NCCL"),

		param.Text("slowRanks", "", `Multiplies the computes of some ranks, such as "5:1.5, 8..15:1.1".`),
		param.Float("computeJitter", 0, "Standard deviation of each compute's time, as a part of it. It is log-normal, and follows the seed.").Range(0, 10),
		param.Text("timeline", "0..15", "The ranks whose operations are recorded, up to 20,000 each.").From(ours),
	}
	specs = slices.Concat(specs, modelParams(), traffic.ServiceParams())
	for _, name := range jobNames {
		modules = append(modules, Module{name, "fncc.traffic.Job", "A parallel job: from a file, from a model's numbers, or one collective. job2, job3 and job4 are further ones.", specs})
	}
	return modules
}
