package job

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// System holds what ASTRA-sim's system file and logical topology say of the collectives that span all ranks.
type System struct {
	Dimensions []int                // the first varies fastest
	Algorithms map[Kind][]Algorithm // by dimension
	// ShrinksFirst makes an all-reduce scatter in each dimension before the next.
	ShrinksFirst bool
	// The rest is 0 unless the file has it.
	Chunks, ActiveChunks int
	EndpointDelay        float64 // ns
	MemoryRate, PeakRate float64 // GB/s and TFLOP/s
	HasRoofline          bool
	Unhonoured           []string
}

// phase is a collective within one group.
type phase struct {
	group
	kind      Kind
	algorithm Algorithm
	bytes     int64
	dimension int         // from 1; 0 for the operation's own group
	wish      nccl.Choice // of the rest of a collective that has been partly skipped
}

// ParseDimensions reads a list such as "4,2", or the JSON of a logical topology.
func ParseDimensions(text string) (sizes []int, err error) {
	words := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(", x", r) })
	if strings.HasPrefix(strings.TrimSpace(text), "{") {
		var file struct {
			Dims []json.Number `json:"logical-dims"`
		}
		if err := decodeObject(text, &file); err != nil {
			return nil, err
		} else if len(file.Dims) == 0 {
			return nil, fmt.Errorf(`it must be JSON with a list "logical-dims" of numbers`)
		}
		words = nil
		for _, dim := range file.Dims {
			words = append(words, dim.String())
		}
	}
	ranks := 1
	for _, word := range words {
		size, err := strconv.Atoi(word)
		if ranks *= min(size, MaxRanks+1); err != nil || size < 1 || ranks > MaxRanks || len(words) > mostDimensions {
			return nil, fmt.Errorf("%q must be one of at most %d whole numbers from 1 up, whose product is at most %d", word, mostDimensions, MaxRanks)
		}
		sizes = append(sizes, size)
	}
	return sizes, nil
}

const mostDimensions = 16

var (
	systemKinds = map[string]Kind{"all-reduce": AllReduce, "all-gather": AllGather, "reduce-scatter": ReduceScatter, "all-to-all": AllToAll}
	systemNames = map[string]Algorithm{"ring": Ring, "halvingDoubling": HalvingDoubling, "direct": Direct, "doubleBinaryTree": Tree}
)

// ParseSystem reads a system file.
func ParseSystem(text string) (*System, error) {
	var file map[string]json.RawMessage
	if err := decodeObject(text, &file); err != nil {
		return nil, err
	}
	s := &System{Algorithms: map[Kind][]Algorithm{}}
	var optimization string
	var roofline float64
	fields := map[string]any{
		"preferred-dataset-splits": &s.Chunks, "active-chunks-per-dimension": &s.ActiveChunks, "endpoint-delay": &s.EndpointDelay,
		"local-mem-bw": &s.MemoryRate, "peak-perf": &s.PeakRate, "roofline-enabled": &roofline, "collective-optimization": &optimization,
	}
	for _, key := range slices.Sorted(maps.Keys(file)) {
		var err error
		if kind, known := systemKinds[strings.TrimSuffix(key, "-implementation")]; known {
			err = s.readAlgorithms(kind, file[key])
		} else if fields[key] != nil {
			err = decodeField(file[key], fields[key])
		} else if string(file[key]) != "0" {
			s.Unhonoured = append(s.Unhonoured, key)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %s: %w", lineAt(text, strings.Index(text, strconv.Quote(key))), key, err)
		}
	}
	if s.ShrinksFirst, s.HasRoofline = optimization == "localBWAware", roofline != 0; !s.ShrinksFirst && optimization != "" && optimization != "baseline" {
		return nil, fmt.Errorf(`collective-optimization: %q is not "baseline" or "localBWAware"`, optimization)
	}
	return s, nil
}

func lineAt(text string, offset int) int {
	return 1 + strings.Count(text[:max(0, min(offset, len(text)))], "\n")
}

func decodeObject(text string, into any) error {
	err := json.Unmarshal([]byte(text), into)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: it must be a JSON object: %w", lineAt(text, int(syntax.Offset)-1), err)
	} else if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("line %d: a JSON %s is not expected here", lineAt(text, int(wrong.Offset)-1), wrong.Value)
	}
	return err
}

// decodeField takes 4.0 for 4, and refuses null, which would silently leave the default.
func decodeField(value json.RawMessage, into any) error {
	if string(value) == "null" || json.Unmarshal(bytes.TrimSuffix(value, []byte(".0")), into) != nil {
		return fmt.Errorf("%s is not the kind of value that it takes", value)
	}
	return nil
}

func (s *System) readAlgorithms(kind Kind, list json.RawMessage) error {
	var names []string
	if err := json.Unmarshal(list, &names); err != nil {
		return err
	}
	for _, name := range names {
		algorithm, known := systemNames[strings.TrimRight(name, "0123456789")]
		if !known || (algorithm == Tree && kind != AllReduce) || (algorithm == HalvingDoubling && kind == AllToAll) {
			return fmt.Errorf("%q is not ring or direct, or one of halvingDoubling and doubleBinaryTree that a %v can have", name, kind)
		} else if _, isPlain := systemNames[name]; !isPlain {
			s.Unhonoured = append(s.Unhonoured, "the window of "+name)
		}
		s.Algorithms[kind] = append(s.Algorithms[kind], algorithm)
	}
	return nil
}

// algorithmIn returns that of a kind in a dimension.
func (o *Options) algorithmIn(kind Kind, dimension int) Algorithm {
	if list := o.System.Algorithms[kind]; dimension < len(list) {
		return list[dimension]
	}
	return o.algorithmFor(kind)
}

// phasesOf returns what a collective does at a rank, one after the other. Op.Tag has a bit for each dimension that it skips.
func (r *Run) phasesOf(op *Op, whole group, rank int) (phases []phase) {
	if len(r.System.Dimensions) == 0 || whole.Size != len(r.Ranks) || op.Kind > AllToAll {
		algorithm := r.algorithmFor(op.Kind)
		if list := r.System.Algorithms[op.Kind]; len(list) == 1 {
			algorithm = list[0]
		} else if len(list) > 1 { // as in ASTRA-sim
			algorithm = Ring
		}
		return []phase{{group: whole, kind: op.Kind, algorithm: algorithm, bytes: op.Amount}}
	}
	stride, bytes := 1, op.Amount
	for dimension, size := range r.System.Dimensions {
		if op.Tag>>dimension&1 == 0 && size > 1 {
			phases = append(phases, phase{Family{Size: size, Stride: stride}.groupOf(rank), op.Kind, r.algorithmIn(op.Kind, dimension), bytes, dimension + 1, nccl.Choice{}})
			if op.Kind == ReduceScatter || op.Kind == AllGather || (op.Kind == AllReduce && r.System.ShrinksFirst) {
				bytes /= int64(size)
			}
		} else if op.Kind == AllGather { // its size is that of the output over all ranks
			bytes /= int64(size)
			for i := range phases {
				phases[i].bytes /= int64(size)
			}
		}
		stride *= size
	}
	if op.Kind == AllGather {
		slices.Reverse(phases)
	} else if op.Kind == AllReduce && r.System.ShrinksFirst {
		for i := len(phases) - 2; i >= 0; i-- {
			back := phases[i]
			phases[i].kind, phases[i].algorithm = ReduceScatter, r.algorithmIn(ReduceScatter, back.dimension-1)
			back.kind, back.algorithm = AllGather, r.algorithmIn(AllGather, back.dimension-1)
			phases = append(phases, back)
		}
	}
	return phases
}
