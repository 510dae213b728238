// Generated from the declarations in Go. Do not edit.

package fncc.traffic;

//
// A parallel job: from a file, from a model's numbers, or one collective. job2, job3 and job4 are further ones.
//
module Job
{
    parameters:
        @display("i=block/source");
        string file = default(""); // A GOAL schedule, a workload of AICB, or one file of a Chakra trace or their prefix. It may be gzipped.
        string groups = default(""); // The JSON file that lists the ranks of a Chakra trace's groups.
        double flopRate = default(0); // Operations a second that a model's GPU achieves; 0 for 400e12 on an H100 (Llama 3 paper) and 150e12 on an A100 (Narayanan et al., 2021). With memoryRate, a Chakra trace's GPU computes last as their roofline says.
        double memoryRate @unit(bps) = default(0bps); // The rate of a GPU's memory, for that roofline.
        int layers = default(0); // In place of a file: the layers of a transformer to train; 0 is off.
        int tensorParallel = default(1); // Ranks that share each layer. A model by name brings its own default for this, for pipelineParallel, and with that for microbatches.
        int dataParallel = default(-1); // Copies of the model. -1 means: as many as the hosts hold.
        int pipelineParallel = default(1); // Stages that share the layers.
        int expertParallel = default(1); // Data-parallel ranks that share the experts.
        int microbatches = default(1); // Passes in a step.
        int steps = default(1); // Training steps, or times that the collective runs.
        double forwardTime @unit(s) = default(0s); // A rank's compute for one layer and microbatch.
        double backwardTime @unit(s) = default(-1s); // The same backwards. -1 means: twice forwardTime. Default: Kaplan et al., 2020.
        double activationBytes @unit(B) = default(0B); // A microbatch's activations: all-reduced twice in each pass of a layer, and sent from stage to stage.
        double gradientBytes @unit(B) = default(0B); // A rank's gradients of one layer, all-reduced among the copies beside the last backward pass.
        double expertBytes @unit(B) = default(0B); // What a rank sends to the experts, and gets back, in each pass of a layer.
        double bytes @unit(B) = default(0B); // In place of both: the size of one collective over all ranks; 0 is off.
        string collective = default("allReduce"); // Its kind. One of "allReduce", "allGather", "reduceScatter", "allToAll", "broadcast".
        string hosts = default(""); // The hosts that the job may use, in order, such as "0..15,32"; empty for all that no earlier job uses.
        int ranks = default(-1); // Ranks of a job that does not say. It also resizes a workload of AICB. -1 means: as many as it has hosts.
        string placement = default("inOrder"); // Give the ranks to those hosts in order, at random, or to whole servers in a random order. One of "inOrder", "random", "randomServers".
        double start @unit(s) = default(0s); // When it starts.
        string rule = default("arrival"); // A receive ends when its message has arrived; or at the sender's last ACK; or so, and a send only when it is received. One of "arrival", "ack", "matched". Default: our choice.
        string algorithm = default("auto"); // How collectives become messages. All-gather and reduce-scatter have no tree, and take the ring. "auto" is the library's choice, or else the ring. One of "auto", "ring", "halvingDoubling", "tree", "direct", "nvls", "nvlsTree". Default: NCCL.
        string allToAllAlgorithm = default("direct"); // The same for all-to-all. One of "direct", "ring". Default: NCCL.
        bool ringPerRail = default(true); // A group with several GPUs in each of several servers runs as many rings. Default: NCCL.
        int chunks = default(1); // Parts into which a collective is cut. Default: SimAI.
        int activeChunks = default(2); // Chunks that run at once. Default: our choice.
        double sendDelay @unit(s) = default(0s); // Time from the start of a send to that of its flow.
        double reduceRate @unit(bps) = default(0bps); // The memory's rate, at which a step reads two vectors and writes one before it sends; 0 takes no time.
        double computeScale = default(1); // Multiplies every compute's time.
        string hashing = default("message"); // Hash each message anew, or keep one path for two ranks and a ring, as NCCL's connections do. One of "message", "connection". Default: SimAI.
        int queuePairs = default(-1); // Lasting connections from each rank to each other, which its messages take in turn; 0 starts each as a new flow. -1 means: 1 for a model by name or shape, as real libraries send in order, and else 0.
        string system = default(""); // ASTRA-sim's system file: algorithms by dimension, chunks, delays and rates. Keys that are set go before it.
        string dimensions = default(""); // Logical dimensions in which a collective of all ranks runs in turn, such as "4,2", or ASTRA-sim's JSON file of them.
        string library = default("plain"); // Run collectives in plain steps, or as NCCL does. One of "plain", "nccl".
        string gpu = default("h100"); // Whose constants NCCL and a model take. One of "h100", "a100".
        string protocol = default("auto"); // NCCL's protocol. One of "auto", "ll", "ll128", "simple". Default: NCCL.
        int channels = default(-1); // NCCL's channels. -1 means: its own choice. Default: NCCL.
        bool nvls = default(true); // NCCL may choose to reduce in the NVSwitches. Default: NCCL.
        string pxn = default("auto"); // A message for another rail first goes by NVLink to the GPU on that rail. "auto" is on under NCCL. One of "auto", "on", "off". Default: NCCL.
        string slowRanks = default(""); // Multiplies the computes of some ranks, such as "5:1.5, 8..15:1.1".
        double computeJitter = default(0); // Standard deviation of each compute's time, as a part of it. It is log-normal, and follows the seed.
        string timeline = default("0..15"); // The ranks whose operations are recorded, up to 20,000 each. Default: our choice.
        string model = default(""); // In place of a file: a transformer by name. Its bytes and times are derived, unless they are given. One of "gpt3-175b", "llama3-405b", "llama3-70b", "llama3-8b", "mixtral-8x7b".
        int hiddenSize = default(-1); // With layers, a transformer by its shape. -1 means: the model's, or else no shape.
        int feedForwardSize = default(-1); // Its inner size. -1 means: the model's, or else four times hiddenSize.
        int attentionHeads = default(-1); // Only their ratio to keyValueHeads counts. -1 means: the model's, or else keyValueHeads.
        int keyValueHeads = default(-1); // Heads with keys and values of their own. -1 means: the model's, or else attentionHeads.
        int vocabulary = default(-1); // Tokens of the embedding and of the output layer. -1 means: the model's, or else no such layers.
        int sequenceLength = default(-1); // Tokens of a sequence. -1 means: the model's, or else 2,048. Default: GPT-3 paper.
        int experts = default(-1); // Feed-forward parts of a layer. -1 means: the model's, or else 1.
        int expertsPerToken = default(-1); // Those that each token passes. -1 means: the model's, or else 1.
        int microbatchSize = default(1); // Sequences of a microbatch.
        int globalBatch = default(-1); // Sequences of a step, from which microbatches follows. -1 means: what microbatches gives.
        string precision = default("bf16"); // Of the activations, gradients and weights that are sent. One of "bf16", "fp16", "fp32", "fp8". Default: Llama 3 paper.
        int zeroStage = default(0); // Sharded data parallelism: 1 shards the optimizer, 2 also the gradients, and 3 also the weights, as FSDP does.
        bool sequenceParallel = default(false); // Replace each tensor-parallel all-reduce by an all-gather before the compute and a reduce-scatter after it.
        int priority = default(-1); // The class of its flows. -1 means: the controller's.
        string scheme = default(""); // The scheme of its flows; empty for the controller's.
}
