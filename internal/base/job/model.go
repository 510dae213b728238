package job

import "github.com/fncc-sim/fncc/gokernels/units"

// Shape is a transformer's.
type Shape struct {
	Layers, Hidden, FeedForward int
	Heads, KeyValueHeads        int
	Vocabulary, Sequence        int
	Experts, ExpertsPerToken    int  // 1 and 1 in a dense model
	Gated                       bool // its feed-forward part has three matrices, not two
	// Tensor and Pipeline are a usual way to split it. They are our choice.
	Tensor, Pipeline int
}

// Models holds public shapes. They are from the Llama 3 paper (Grattafiori et al., 2024, table 3), the GPT-3 paper
// (Brown et al., 2020, table 2.1) and the Mixtral paper (Jiang et al., 2024, table 1).
var Models = map[string]Shape{
	"llama3-8b":    {32, 4096, 14336, 32, 8, 128256, 8192, 1, 1, true, 1, 1},
	"llama3-70b":   {80, 8192, 28672, 64, 8, 128256, 8192, 1, 1, true, 8, 4},
	"llama3-405b":  {126, 16384, 53248, 128, 8, 128256, 8192, 1, 1, true, 8, 14},
	"gpt3-175b":    {96, 12288, 49152, 96, 96, 50257, 2048, 1, 1, false, 8, 8},
	"mixtral-8x7b": {32, 4096, 14336, 32, 8, 32000, 32768, 8, 2, true, 2, 4},
}

func (s *Shape) attention() float64 {
	h := float64(s.Hidden)
	return 2*h*h + 2*h*h*float64(s.KeyValueHeads)/float64(s.Heads)
}

func (s *Shape) feedForward() float64 {
	return float64(2+when(s.Gated, 1)) * float64(s.Hidden) * float64(s.FeedForward)
}

func (s *Shape) embedding() float64 { return float64(s.Vocabulary) * float64(s.Hidden) }

// Parameters counts those of the matrices.
func (s *Shape) Parameters() float64 {
	return float64(s.Layers)*(s.attention()+float64(s.Experts)*s.feedForward()) + 2*s.embedding()
}

// Derive fills in the sizes and times for microbatches of some sequences, values of some bytes, and a GPU's achieved operations a second.
// A weight costs 2 operations a token, and attention 4 times the sequence times the hidden size (Narayanan et al., SC 2021).
func (s *Shape) Derive(t *Training, sequences, valueBytes int, flopRate float64) {
	tokens, tensor := float64(sequences)*float64(s.Sequence), float64(t.Tensor)
	size := func(values float64) units.Bytes { return units.Bytes(min(values*float64(valueBytes), MaxBytes+1)) }
	time := func(perToken float64) units.Time {
		return units.FromSeconds(min(tokens*perToken/tensor/flopRate, units.MaxTime.Seconds()))
	}
	t.Forward = time(2*(s.attention()+float64(s.ExpertsPerToken)*s.feedForward()) + 4*float64(s.Sequence)*float64(s.Hidden))
	t.HeadForward = time(2 * s.embedding())
	t.Activations = size(tokens * float64(s.Hidden))
	t.EmbeddingGradients = size(s.embedding() / tensor)
	if t.Gradients = size((s.attention() + s.feedForward()) / tensor); s.Experts > 1 {
		t.Gradients = size(s.attention() / tensor)
		t.ExpertGradients = size(float64(s.Experts/t.Expert) * s.feedForward() / tensor)
		t.Experts = size(tokens * float64(s.ExpertsPerToken*s.Hidden) / tensor)
	}
}
