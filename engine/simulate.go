package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

// Options choose the runs of one config, as the flags of fncc-sim do.
type Options struct {
	// File is the path of the ini file. With Text it is not read, and only says from where relative paths count.
	File, Text string
	Config     string            // "General" if empty
	Runs       string            // a filter as for -r; all if empty
	Overrides  map[string]string // ini keys and their values, which go before the file's
	Parts      Parts
	Threads    int // of each run; 1 if 0
}

// Result is the outcome of one run.
type Result struct {
	Run        int
	Variables  map[string]string // the iteration variables, and "repetition"
	Scalars    []fabric.Scalar   // of all modules
	Flows      []Flow            // the measured ones, in order of start
	Warnings   []string
	Histograms []fabric.Histogram // with histograms = true
}

// Flow is what became of one flow. FCT and IdealFCT are in seconds, and FCT is NaN unless it completed.
type Flow struct {
	ID, Src, Dst  int
	Bytes         units.Bytes
	Start         units.Time
	FCT, IdealFCT float64
}

// Slowdown is FCT over IdealFCT.
func (f Flow) Slowdown() float64 { return f.FCT / f.IdealFCT }

// Scalar returns one of the controller's scalars, or NaN.
func (r *Result) Scalar(name string) float64 {
	return (&fabric.Results{Scalars: r.Scalars}).Scalar(name)
}

// Simulate carries out the runs one after another, and writes no file. Several calls may run at once.
// With an error it still returns the runs that have ended. If ctx ends, the error is ctx.Err().
func Simulate(ctx context.Context, o Options) (results []Result, err error) {
	registry, err := o.Parts.registry()
	if err != nil {
		return nil, err
	}
	config, err := o.config()
	if err != nil {
		return nil, err
	}
	numbers, err := config.Select(o.Runs)
	if err != nil {
		return nil, err
	} else if len(numbers) == 0 {
		return nil, fmt.Errorf("no run is selected: the config %s has %d", config.Name, config.Count())
	}
	study := &run.Study{Config: config, Registry: registry}
	for _, number := range numbers {
		result, err := simulateOne(ctx, study, number, max(1, o.Threads))
		if ctx.Err() != nil {
			return results, ctx.Err()
		} else if err != nil {
			return results, fmt.Errorf("%w [%s run %d]", err, config.Name, number)
		}
		results = append(results, result)
	}
	return results, nil
}

func (o Options) config() (*ini.Config, error) {
	if o.File == "" && o.Text == "" {
		return nil, errors.New("the options have neither File nor Text")
	}
	file := cmp.Or(o.File, "omnetpp.ini")
	files, err := ini.Load([]string{file}, o.Overrides, func(path string) (string, error) {
		if o.Text != "" && filepath.Clean(path) == filepath.Clean(file) {
			return o.Text, nil
		}
		return textfile.ReadText(path)
	})
	if err != nil {
		return nil, err
	}
	return files.Config(cmp.Or(o.Config, ini.General))
}

func simulateOne(ctx context.Context, study *run.Study, number, threads int) (Result, error) {
	job, err := study.Prepare(number)
	if err != nil {
		return Result{}, err
	}
	r := Result{Run: number, Variables: map[string]string{"repetition": job.Header.Attributes["repetition"]}}
	for _, v := range job.Header.Iteration {
		r.Variables[v[0]] = strings.Trim(v[1], `"`)
	}
	network := job.Network
	outcome, err := job.RunInMemory(ctx, threads, func(s fabric.Sample) { r.addSample(network.Vectors[s.Vector].Name, s) })
	if err != nil {
		return r, err
	}
	r.Scalars, r.Warnings = outcome.Scalars, slices.Concat(network.Warnings, outcome.Remarks)
	r.Histograms = outcome.Histograms
	for _, c := range network.Captures {
		r.Warnings = append(r.Warnings, "Simulate writes no files, and so not the capture "+c.File)
	}
	return r, nil
}

// addSample takes the values of a flow, of which its id comes first.
func (r *Result) addSample(vector string, s fabric.Sample) {
	last := func() *Flow { return &r.Flows[len(r.Flows)-1] }
	switch vector {
	case "flowId":
		r.Flows = append(r.Flows, Flow{ID: int(s.Value), Start: s.At})
	case "flowSrc":
		last().Src = int(s.Value)
	case "flowDst":
		last().Dst = int(s.Value)
	case "flowBytes":
		last().Bytes = units.Bytes(s.Value)
	case "flowFct":
		last().FCT = s.Value
	case "flowIdealFct":
		last().IdealFCT = s.Value
	}
}
