package fabric

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// achievedRates are the operations a second that a GPU reaches in training: by the Llama 3 paper, and by Narayanan et al. (SC 2021).
var achievedRates = map[string]float64{"h100": 400e12, "a100": 150e12}

var valueBytes = map[string]int{"bf16": 2, "fp16": 2, "fp32": 4, "fp8": 1}

const shapeKeys = "hiddenSize feedForwardSize attentionHeads keyValueHeads vocabulary sequenceLength experts expertsPerToken"

func modelParams() []param.Spec {
	count := func(name, doc, rule string) param.Spec {
		return param.Int(name, 0, doc).Range(1, 1e7).Derive("the model's, or else " + rule)
	}
	return []param.Spec{
		param.Text("model", "", "In place of a file: a transformer by name. Its bytes and times are derived, unless they are given. One of "+modelNames()+"."),
		count("hiddenSize", "With layers, a transformer by its shape.", "no shape"),
		count("feedForwardSize", "Its inner size.", "four times hiddenSize"),
		count("attentionHeads", "Only their ratio to keyValueHeads counts.", "keyValueHeads"),
		count("keyValueHeads", "Heads with keys and values of their own.", "attentionHeads"),
		count("vocabulary", "Tokens of the embedding and of the output layer.", "no such layers"),
		count("sequenceLength", "Tokens of a sequence.", "2,048").From("GPT-3 paper"),
		count("experts", "Feed-forward parts of a layer.", "1"),
		count("expertsPerToken", "Those that each token passes.", "1"),
		param.Int("microbatchSize", 1, "Sequences of a microbatch.").Range(1, 1e6),
		param.Int("globalBatch", 0, "Sequences of a step, from which microbatches follows.").Range(1, 1e9).Derive("what microbatches gives"),
		param.Choice("precision", "Of the activations, gradients and weights that are sent.", "bf16", "fp16", "fp32", "fp8").From("Llama 3 paper"),
		param.Int("zeroStage", 0, "Sharded data parallelism: 1 shards the optimizer, 2 also the gradients, and 3 also the weights, as FSDP does.").Range(0, 3),
		param.Bool("sequenceParallel", false, "Replace each tensor-parallel all-reduce by an all-gather before the compute and a reduce-scatter after it."),
	}
}

func modelNames() string {
	return `"` + strings.Join(slices.Sorted(maps.Keys(job.Models)), `", "`) + `"`
}

func isModel(v param.Values) bool { return v.Int("layers") > 0 || v.Text("model") != "" }

func hasShape(v param.Values) bool { return v.Text("model") != "" || !v.IsAuto("hiddenSize") }

func shapeOf(v param.Values) (job.Shape, error) {
	s, known := job.Models[v.Text("model")]
	if name := v.Text("model"); !known && name != "" {
		return s, v.Errorf("model", "unknown model %q (known: %s)%s", name, modelNames(), param.Suggest(name, slices.Collect(maps.Keys(job.Models))))
	}
	for i, field := range []*int{&s.Hidden, &s.FeedForward, &s.Heads, &s.KeyValueHeads, &s.Vocabulary, &s.Sequence, &s.Experts, &s.ExpertsPerToken} {
		*field = int(v.FloatOr(strings.Fields(shapeKeys)[i], float64(*field)))
	}
	s.Layers = cmp.Or(v.Int("layers"), s.Layers)
	s.FeedForward, s.Sequence = cmp.Or(s.FeedForward, 4*s.Hidden), cmp.Or(s.Sequence, 2048)
	s.Heads, s.KeyValueHeads = cmp.Or(s.Heads, s.KeyValueHeads, 1), cmp.Or(s.KeyValueHeads, s.Heads, 1)
	s.Experts, s.ExpertsPerToken = max(1, s.Experts), max(1, s.ExpertsPerToken)
	switch {
	case !hasShape(v):
	case s.ExpertsPerToken > s.Experts || s.KeyValueHeads > s.Heads:
		return s, v.Blame("expertsPerToken must not exceed experts, nor keyValueHeads attentionHeads", "expertsPerToken", "experts", "keyValueHeads", "attentionHeads")
	case s.Experts%v.Int("expertParallel") != 0:
		return s, v.Errorf("expertParallel", "%d experts cannot be shared among %d ranks", s.Experts, v.Int("expertParallel"))
	}
	return s, nil
}

// givenOr returns a count that the user has set, or else a usual one that is not 0, or else the default.
func givenOr(v param.Values, name string, usual int) int {
	if v.IsSet(name) || usual == 0 {
		return v.Int(name)
	}
	return usual
}

// trainingOf returns a model's job, and for one with a shape a note of what has been derived.
func trainingOf(v param.Values, ranks int) (t *job.Training, note string, err error) {
	s, err := shapeOf(v)
	if err != nil {
		return nil, "", err
	}
	t = &job.Training{
		Tensor: givenOr(v, "tensorParallel", min(s.Tensor, ranks)), Expert: v.Int("expertParallel"), Layers: s.Layers, Steps: v.Int("steps"),
		ZeRO: v.Int("zeroStage"), SequenceParallel: v.Bool("sequenceParallel"),
	}
	if s.Pipeline > 0 && (ranks/t.Tensor < s.Pipeline || s.Layers%s.Pipeline != 0) {
		s.Pipeline = 1
	}
	t.Pipeline = givenOr(v, "pipelineParallel", s.Pipeline)
	t.Data = int(v.FloatOr("dataParallel", float64(max(1, ranks/t.Tensor/t.Pipeline))))
	if t.Microbatches = v.Int("microbatches"); !v.IsAuto("globalBatch") {
		perRound := t.Data * v.Int("microbatchSize")
		if t.Microbatches = v.Int("globalBatch") / perRound; v.Int("globalBatch")%perRound != 0 || (v.IsSet("microbatches") && v.Int("microbatches") != t.Microbatches) {
			return nil, "", v.Errorf("globalBatch", "globalBatch must be microbatches times the %d sequences that the %d copies take at once", perRound, t.Data)
		}
	} else if v.Text("model") != "" {
		t.Microbatches = givenOr(v, "microbatches", t.Pipeline)
	}
	rate := cmp.Or(v.Float("flopRate"), achievedRates[v.Text("gpu")])
	if hasShape(v) {
		s.Derive(t, v.Int("microbatchSize"), valueBytes[v.Text("precision")], rate)
	}
	for name, size := range map[string]*units.Bytes{"activationBytes": &t.Activations, "gradientBytes": &t.Gradients, "expertBytes": &t.Experts} {
		if v.IsSet(name) {
			*size = v.Size(name)
		}
	}
	if v.IsSet("forwardTime") {
		t.Forward = v.Time("forwardTime")
	}
	if t.Backward = v.TimeOr("backwardTime", 2*t.Forward); max(t.Activations, t.Gradients, t.Experts, t.ExpertGradients, t.EmbeddingGradients) > job.MaxBytes {
		return nil, "", v.Blame(fmt.Sprintf("this shape gives a collective of more than %v", units.Bytes(job.MaxBytes)), "hiddenSize", "model")
	} else if hasShape(v) {
		note = describeTraining(&s, t, rate)
	}
	return t, note, nil
}

func describeTraining(s *job.Shape, t *job.Training, rate float64) string {
	text := fmt.Sprintf("%.3g billion parameters on %d ranks (tensor %d, data %d, pipeline %d), %d microbatches. At %.4g TFLOP/s a layer takes %v forward and %v backward; "+
		"its activations have %d B, and its gradients %d B a rank", s.Parameters()/1e9, t.Tensor*t.Data*t.Pipeline, t.Tensor, t.Data, t.Pipeline, t.Microbatches,
		rate/1e12, t.Forward, t.Backward, int64(t.Activations), int64(t.Gradients))
	if s.Experts > 1 {
		text += fmt.Sprintf("; its experts' gradients have %d B, and their tokens %d B", int64(t.ExpertGradients), int64(t.Experts))
	}
	if s.Vocabulary > 0 {
		text += fmt.Sprintf(". The output layer takes %v forward; it and the embedding each have %d B of gradients a rank", t.HeadForward, int64(t.EmbeddingGradients))
	}
	return text + "."
}
