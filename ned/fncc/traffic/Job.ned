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
        double flopRate = default(0); // Operations a second. With memoryRate, a Chakra trace's GPU computes last as their roofline says.
        double memoryRate @unit(bps) = default(0bps); // The rate of a GPU's memory, for that roofline.
        int layers = default(0); // In place of a file: the layers of a transformer to train; 0 is off.
        int tensorParallel = default(1); // Ranks that share each layer.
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
        string algorithm = default("ring"); // How collectives become messages. All-gather and reduce-scatter have no tree, and take the ring. One of "ring", "halvingDoubling", "tree", "direct". Default: NCCL.
        string allToAllAlgorithm = default("direct"); // The same for all-to-all. One of "direct", "ring". Default: NCCL.
        bool ringPerRail = default(true); // A group with several GPUs in each of several servers runs as many rings. Default: NCCL.
        int chunks = default(1); // Parts into which a collective is cut. Default: SimAI.
        int activeChunks = default(2); // Chunks that run at once. Default: our choice.
        double sendDelay @unit(s) = default(0s); // Time from the start of a send to that of its flow.
        double reduceRate @unit(bps) = default(0bps); // The memory's rate, at which a step reads two vectors and writes one before it sends; 0 takes no time.
        double computeScale = default(1); // Multiplies every compute's time.
        string hashing = default("message"); // Hash each message anew, or keep one path for two ranks and a ring, as NCCL's connections do. One of "message", "connection". Default: SimAI.
        int connections = default(0); // Lasting connections from each rank to each other, which its messages take in turn; 0 starts each as a new flow.
        string timeline = default("0..15"); // The ranks whose operations are recorded, up to 20,000 each. Default: our choice.
        int priority = default(-1); // The class of its flows. -1 means: the controller's.
        string scheme = default(""); // The scheme of its flows; empty for the controller's.
}
