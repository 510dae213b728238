package sched

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// workerPool shares numbered tasks among threads. Each takes the next ones when it is free, which balances the work.
// Nobody waits for a thread that has taken none, so one that has no core does not hold the others up.
type workerPool struct {
	threads int
	task    func(thread, from, to int)
	total   int
	left    counter // tasks that nobody has taken; -1 ends the workers
	done    counter
	workers sync.WaitGroup
	started bool
}

// counter has a cache line to itself, since threads spin on it.
type counter struct {
	_ [64]byte
	atomic.Int64
	_ [64]byte
}

// pause is one turn of a waiting loop. It spins, since a window is too short to sleep
// through, but gives way to a thread that wants its core, and sleeps once the wait is long.
func pause(turn int) {
	if turn > 1<<16 {
		time.Sleep(20 * time.Microsecond)
	} else if turn%256 == 255 {
		runtime.Gosched()
		yieldCore()
	}
}

// share returns when all tasks are done. The caller is thread 0.
func (c *workerPool) share(tasks int, task func(thread, from, to int)) {
	c.task, c.total = task, tasks
	c.done.Store(0)
	c.left.Store(int64(tasks))
	for thread := 1; thread < c.threads && !c.started; thread++ {
		c.workers.Go(func() { c.serve(thread) })
	}
	c.started = true
	c.work(0)
	for turn := 0; c.done.Load() < int64(tasks); turn++ {
		pause(turn)
	}
}

// portion is large at first, to keep neighbours on one thread, and small at last, so that all end together.
func portion(left, threads int) int { return 1 + left/(4*threads) }

// work reports whether it found a task.
func (c *workerPool) work(thread int) (found bool) {
	for left := int(c.left.Load()); left > 0; left = int(c.left.Load()) {
		if count := portion(left, c.threads); c.left.CompareAndSwap(int64(left), int64(left-count)) {
			c.task(thread, c.total-left, c.total-left+count)
			c.done.Add(int64(count))
			found = true
		}
	}
	return found
}

func (c *workerPool) serve(thread int) {
	for turn := 0; c.left.Load() >= 0; turn++ {
		if c.work(thread) {
			turn = 0
		}
		pause(turn)
	}
}

// stop ends the workers. They spin, so they must not outlive the work.
func (c *workerPool) stop() {
	if c.started {
		c.left.Store(-1)
		c.workers.Wait()
		c.started = false
	}
}
