// Package run carries out runs: it builds a network, simulates it and writes its files.
package run

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/fncc-sim/fncc/engine/internal/output"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
	"github.com/fncc-sim/fncc/internal/backend/sched"
)

// ErrInterrupted ends a run that was stopped by a signal. Its results are written, and marked incomplete.
var ErrInterrupted = errors.New("interrupted")

// errFinished ends a run whose files hold its results already.
var errFinished = errors.New("finished earlier")

// Options say how a job is run.
type Options struct {
	Threads  int
	Resume   bool
	Progress *Progress
	Warn     func(message string)
}

// Job is one run that is ready to start.
type Job struct {
	Network                *fabric.Network
	NetworkName            string
	Header                 output.Header
	Parameters             [][3]string
	ScalarFile, VectorFile string
	Limit                  units.Time
	RunsInConfig           int // lets a report tell what is missing; 0 if unknown
	// Enabled evaluates a recording option for a result's full path.
	Enabled func(path, option string) (bool, error)
	// Extra writes further files. It may be nil.
	Extra Extra
	// Report is called once the files are written. It may be nil.
	Report func(*fabric.Results) error
}

// Extra is output beyond our own result files.
type Extra interface {
	Open(files *output.Set) error
	Notice(fabric.Notice)
	Close()
}

// Progress is how a running job tells another goroutine how far it has come.
type Progress struct {
	wanted   atomic.Bool
	permille atomic.Int64
	skips    atomic.Bool // its pace then changes a hundredfold, and tells nothing of the time that is left
	// Of the run's jobs.
	operationsDone, operations atomic.Int64
}

// identity is what must be the same for a finished run to stand in for this one.
func (j *Job) identity() [][2]string {
	options := sha256.New()
	for _, entry := range j.Header.Config {
		if key := entry[0]; key == "sim-time-limit" || key == "warmup-period" || strings.HasSuffix(key, "-recording") || strings.HasSuffix(key, "-label") {
			options.Write([]byte(key + "=" + entry[1] + "\n"))
		}
	}
	return append(j.Network.Identity(), [2]string{"options", fmt.Sprintf("%x", options.Sum(nil)[:8])})
}

// writer holds a job's open files.
type writer struct {
	*Job
	files            *output.Set
	scalars, samples *output.File
	vectors          *output.Vectors
	captures         map[[2]int]*output.File
	err              error // of a recording option
}

// Run simulates the job and writes its files. It returns results also with an
// error, if they were written: after a signal, a deadlock or a broken invariant.
func (j *Job) Run(ctx context.Context, o Options) (*fabric.Results, error) {
	w, progress := &writer{Job: j, files: output.NewSet(ctx, o.Warn), captures: map[[2]int]*output.File{}}, o.Progress
	defer w.files.Discard()
	if err := w.open(); err != nil && ctx.Err() != nil {
		return nil, ErrInterrupted
	} else if err != nil {
		return nil, err
	} else if o.Resume && w.files.AreFinished(j.identity()) {
		return nil, errFinished
	}
	var stopped atomic.Bool
	defer context.AfterFunc(ctx, func() { stopped.Store(true) })()
	scheduler := sched.New(j.Network, sched.Options{
		Threads: o.Threads, Limit: j.Limit, Tap: w.capture, Collect: w.collect,
		Between: func(now units.Time) bool {
			if w.vectors.FlushIfFull(); progress.wanted.Load() {
				progress.wanted.Store(false)
				done, total := j.Network.JobProgress()
				progress.operationsDone.Store(done)
				progress.operations.Store(total)
				progress.skips.Store(j.Network.Skips())
				progress.permille.Store(int64(1000 * max(j.Network.Progress(now), float64(now)/float64(cmp.Or(j.Limit, units.MaxTime)))))
			}
			return !stopped.Load() && w.samples.Err() == nil
		},
	})
	ending, runErr := scheduler.Run()
	if ending == nil {
		return nil, runErr
	}
	results := j.Network.Finish(*ending, func(s fabric.Sample) {
		w.vectors.Add(s)
		w.vectors.FlushIfFull()
	})
	scheduler.Drain()
	if err := w.finish(results, ending.Interrupted); err != nil {
		return nil, err
	}
	if j.Report != nil {
		runErr = cmp.Or(runErr, j.Report(results))
	}
	if ending.Interrupted {
		runErr = cmp.Or(runErr, ErrInterrupted)
	}
	return results, cmp.Or(results.Err, runErr)
}

func (w *writer) enabled(module, name string, options ...string) bool {
	for _, option := range options {
		on, err := w.Enabled(module+"."+name, option)
		if w.err = cmp.Or(w.err, err); !on {
			return false
		}
	}
	return true
}

func (w *writer) open() (err error) {
	if w.scalars, err = w.files.Create(w.ScalarFile); err != nil {
		return err
	}
	if w.samples, err = w.files.Create(w.VectorFile); err != nil {
		return err
	}
	w.scalars.WriteHeader(w.Header)
	for _, p := range w.Parameters {
		if w.enabled(p[0], p[1], "param-recording") {
			w.scalars.Line("par", p[:]...)
		}
	}
	w.samples.WriteHeader(w.Header)
	w.vectors = output.NewVectors(w.samples, w.NetworkName, w.Network.Setup.Warmup)
	for _, v := range w.Network.Vectors {
		module := w.NetworkName + "." + v.Module
		w.vectors.Declare(v, w.enabled(module, v.Name, "statistic-recording") && w.enabled(module, v.Name+":vector", "vector-recording"),
			w.enabled(module, v.Name+":vector", "vector-record-empty"))
	}
	for _, c := range w.Network.Captures {
		file, err := w.files.Create(c.File)
		if err != nil {
			return err
		}
		file.StartCapture()
		w.captures[[2]int{c.Node, c.Port}] = file
	}
	if w.Extra != nil {
		err = w.Extra.Open(w.files)
	}
	return cmp.Or(w.err, err)
}

func (w *writer) collect(samples []fabric.Sample, notices []fabric.Notice) {
	for _, s := range samples {
		w.vectors.Add(s)
	}
	for i := 0; w.Extra != nil && i < len(notices); i++ {
		w.Extra.Notice(notices[i])
	}
}

func (w *writer) capture(at units.Time, node, port int, packet *fabric.Packet, inbound bool) {
	file := w.captures[[2]int{node, port}]
	if file == nil {
		return
	}
	if link := w.Network.Setup.Nodes[node].Ports[port]; inbound {
		node, port = link.Peer, link.PeerPort
	}
	var frame wire.Frame
	w.Network.Encode(packet, node, port, &frame)
	file.Capture(at, &frame)
}

func (w *writer) finish(results *fabric.Results, interrupted bool) error {
	w.vectors.Flush()
	if w.Extra != nil {
		w.Extra.Close()
	}
	for i := range results.Histograms {
		h := &results.Histograms[i]
		if module := w.NetworkName + "." + h.Module; w.enabled(module, h.Name, "scalar-recording") {
			w.scalars.WriteHistogram(w.NetworkName, h, w.enabled(module, h.Name, "bin-recording"))
		}
	}
	for _, s := range results.Scalars {
		if s.Name == "runComplete" {
			if w.RunsInConfig > 0 {
				s.Attributes = append(s.Attributes, [2]string{"runsInConfig", strconv.Itoa(w.RunsInConfig)})
			}
			s.Attributes = append(s.Attributes, w.identity()[len(w.Network.Identity()):]...)
			s.Attributes = append(s.Attributes, w.files.Checksums())
		}
		if w.enabled(w.NetworkName+"."+s.Module, s.Name, "scalar-recording") {
			w.scalars.WriteScalar(w.NetworkName, s)
		}
	}
	w.scalars.Line("")
	if w.err != nil {
		return w.err
	} else if interrupted && w.files.WouldReplaceComplete() {
		return w.files.CommitAside()
	} else if err := w.files.KeepOtherStudy(w.Header.Attributes["inifile"], w.Network.Digest()); err != nil {
		return err
	}
	if err := w.files.Commit(); err != nil {
		return err
	}
	// An index of an earlier run would mislead OMNeT++'s tools.
	return output.Remove(strings.TrimSuffix(w.VectorFile, filepath.Ext(w.VectorFile)) + ".vci")
}
