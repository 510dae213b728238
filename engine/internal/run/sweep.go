package run

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Task is a run that has not been set up yet.
type Task struct {
	Name    string
	Prepare func() (*Job, error)
}

// Sweep runs tasks side by side and reports on them.
type Sweep struct {
	Jobs, Threads int // 0 shares the cores: among whole runs first
	Resume        bool
	KeepGoing     bool // after a run has failed
	Out, Err      io.Writer
	Quiet         bool // show no progress
	Terminal      bool // Err is one, so progress can rewrite a line

	mutex   sync.Mutex
	running map[*Progress]bool
	done    int
	skipped int
	warned  map[string]bool
	shown   bool // a progress line is on the screen
}

// nodesPerThread is the least that makes a thread worth its synchronisation.
const nodesPerThread = 64

// Run returns the errors of all runs that failed.
func (s *Sweep) Run(ctx context.Context, tasks []Task) error {
	cores := runtime.GOMAXPROCS(0)
	if s.Jobs == 0 {
		s.Jobs = max(1, cores/max(1, s.Threads))
	}
	s.Jobs, s.running, s.warned = max(1, min(s.Jobs, len(tasks))), map[*Progress]bool{}, map[string]bool{}
	stop := s.showProgress(len(tasks))
	defer stop()

	var group errgroup.Group
	group.SetLimit(s.Jobs)
	var failures []error
	for _, task := range tasks {
		group.Go(func() error {
			s.mutex.Lock()
			abandoned := len(failures) > 0 && !s.KeepGoing
			s.mutex.Unlock()
			if abandoned || ctx.Err() != nil {
				return nil
			}
			err := s.runTask(ctx, task, max(1, cores/s.Jobs))
			s.mutex.Lock()
			defer s.mutex.Unlock()
			// Runs of one config tend to fail alike, and once is enough to read.
			if s.done++; err != nil && !errors.Is(err, ErrInterrupted) && !s.warned[err.Error()] {
				s.warned[err.Error()], failures = true, append(failures, fmt.Errorf("%w [%s]", err, task.Name))
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if ctx.Err() != nil {
		failures = append(failures, ErrInterrupted)
	}
	return errors.Join(failures...)
}

func (s *Sweep) runTask(ctx context.Context, task Task, cores int) error {
	started := time.Now()
	job, err := task.Prepare()
	if err != nil {
		return err
	}
	for _, warning := range job.Network.Warnings {
		s.warn(warning)
	}
	for _, note := range job.Network.Notes {
		s.sayOnce(s.Out, note)
	}
	threads, progress := cmp.Or(s.Threads, job.Network.Threads()), &Progress{}
	if threads == 0 {
		threads = max(1, min(cores, len(job.Network.Nodes)/nodesPerThread))
	}
	s.locked(func() { s.running[progress] = true })
	defer s.locked(func() { delete(s.running, progress) })
	results, err := job.Run(ctx, Options{Threads: threads, Resume: s.Resume, Progress: progress, Warn: s.warn})
	if errors.Is(err, errFinished) {
		s.locked(func() { s.skipped++ })
		s.say(s.Out, "%s: finished earlier, skipped\n", task.Name)
		return nil
	} else if results == nil {
		return err
	}
	s.report(task, results, time.Since(started))
	if reword := job.Network.Setup.Reword; reword != nil && err != nil && !errors.Is(err, ErrInterrupted) {
		return errors.New(reword(err.Error()))
	}
	return err
}

func (s *Sweep) report(task Task, r *fabric.Results, took time.Duration) {
	hops := r.Scalar("packetHops") / 1e6
	outcome := fmt.Sprintf("%.0f of %.0f flows completed, ", r.Scalar("flowsCompleted"), r.Scalar("flowsStarted"))
	const noFlows = "0 of 0 flows completed, "
	if calls := r.Scalar("rpcsCompleted"); calls >= 0 {
		outcome = fmt.Sprintf("%.0f calls completed, %s", calls, strings.TrimPrefix(outcome, noFlows))
	}
	if jobTime := r.Scalar("jobTime"); jobTime >= 0 {
		outcome = fmt.Sprintf("the job took %v, %s", units.FromSeconds(jobTime), strings.TrimPrefix(outcome, noFlows))
	}
	s.say(s.Out, "%s: %s%.0f drops, %.1fM hops in %.2f s (%.1fM/s)\n", task.Name, outcome, r.Scalar("packetsDropped"), hops, took.Seconds(), hops/took.Seconds())
	for _, remark := range r.Remarks {
		s.warn(task.Name + ": " + remark)
	}
}

func (s *Sweep) locked(do func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	do()
}

func (s *Sweep) warn(message string) {
	if message != "" {
		s.sayOnce(s.Err, "warning: "+message)
	}
}

func (s *Sweep) sayOnce(to io.Writer, message string) {
	var seen bool
	if s.locked(func() { seen, s.warned[message] = s.warned[message], true }); !seen {
		s.say(to, "%s\n", message)
	}
}

// say prints over the progress line. A closed terminal must not fail a run.
func (s *Sweep) say(to io.Writer, format string, args ...any) {
	s.locked(func() {
		if s.shown {
			_, _ = io.WriteString(s.Err, "\r\x1b[K")
		}
		_, _ = fmt.Fprintf(to, format, args...)
		s.shown = format != "" && format[len(format)-1] != '\n'
	})
}

// showProgress keeps one line up to date on a terminal, and adds a line now and then to a log.
func (s *Sweep) showProgress(total int) (stop func()) {
	const period, logEvery = 250 * time.Millisecond, 40
	started, ticker, quit, gone := time.Now(), time.NewTicker(period), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(gone)
		for tick := 1; ; tick++ {
			select {
			case <-quit:
				return
			case <-ticker.C:
			}
			if line := s.progressLine(total, time.Since(started)); s.Quiet {
				continue
			} else if s.Terminal {
				s.say(s.Err, "%s", line)
			} else if tick%logEvery == 0 {
				s.say(s.Err, "%s\n", line)
			}
		}
	}()
	return func() {
		ticker.Stop()
		close(quit)
		<-gone
		s.say(s.Err, "")
	}
}

func (s *Sweep) progressLine(total int, elapsed time.Duration) string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	work := float64(s.done - s.skipped)
	var done, operations int64
	var skips bool
	for progress := range s.running {
		skips = skips || progress.skips.Load()
		done, operations = done+progress.operationsDone.Load(), operations+progress.operations.Load()
		work += float64(progress.permille.Load()) / 1000
		progress.wanted.Store(true)
	}
	part := work / float64(max(1, total-s.skipped))
	line := fmt.Sprintf("%d of %d runs done, %.0f%%", s.done, total, 100*part)
	if operations > 0 {
		line += fmt.Sprintf(", %d of %d operations", done, operations)
	}
	if part > 0 && !skips {
		line += fmt.Sprintf(", about %v left", time.Duration(float64(elapsed)*(1-part)/part).Round(time.Second))
	}
	return line
}
