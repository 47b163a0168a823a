// Package pool runs short batches of tasks on a few goroutines, many thousand times a second.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Pool hands each worker the same share of every batch, so its data stay in its cache. The caller
// is worker 0, and whoever runs dry takes over what others have not begun: a helper that the
// system has not scheduled delays nobody.
type Pool struct {
	shares  []share
	task    func(task, worker int)
	batch   atomic.Uint64
	_       [56]byte
	left    atomic.Int64
	_       [56]byte
	closed  atomic.Bool
	helpers sync.WaitGroup
}

type share struct {
	span   atomic.Uint64 // the first unclaimed task, and above it the end
	asleep atomic.Bool
	wake   chan struct{}
	_      [104]byte
}

// patience is how long a helper spins for the next batch before it sleeps.
const patience = 200 * time.Microsecond

// Size is the number of workers for so many threads. Zero means one a core, and there are never more than cores.
func Size(threads int) int {
	if cores := runtime.GOMAXPROCS(0); threads <= 0 || threads > cores {
		return cores
	}
	return threads
}

// New starts a pool.
func New(threads int) *Pool {
	p := &Pool{shares: make([]share, Size(threads))}
	for w := 1; w < len(p.shares); w++ {
		p.shares[w].wake = make(chan struct{}, 1)
		p.helpers.Go(func() { p.help(w) })
	}
	return p
}

// Workers is the number of workers, and so of the parts that work should be cut into.
func (p *Pool) Workers() int { return len(p.shares) }

// Close stops the helpers.
func (p *Pool) Close() {
	p.closed.Store(true)
	p.rouse()
	p.helpers.Wait()
}

// RunIf is Run where the work is worth sharing, and a plain loop otherwise.
func (p *Pool) RunIf(worthwhile bool, n int, task func(task, worker int)) {
	if worthwhile {
		p.Run(n, task)
		return
	}
	for i := range n {
		task(i, 0)
	}
}

// Run calls task for 0 to n-1 and returns when all are done. Tasks must not call Run.
func (p *Pool) Run(n int, task func(task, worker int)) {
	workers := len(p.shares)
	if n < 2 || workers == 1 {
		p.RunIf(false, n, task)
		return
	}
	p.task = task
	p.left.Store(int64(n))
	for w := range p.shares {
		p.shares[w].span.Store(uint64(n*w/workers) | uint64(n*(w+1)/workers)<<32)
	}
	p.rouse()
	p.work(0)
	for spins := 1; p.left.Load() > 0; spins++ {
		if spins%(1<<14) == 0 {
			runtime.Gosched()
		}
	}
}

func (p *Pool) rouse() {
	p.batch.Add(1)
	for w := 1; w < len(p.shares); w++ {
		if s := &p.shares[w]; s.asleep.Load() && s.asleep.Swap(false) {
			s.wake <- struct{}{}
		}
	}
}

func (p *Pool) work(worker int) {
	done := int64(0)
	for offset := range p.shares {
		s := &p.shares[(worker+offset)%len(p.shares)]
		for task, ok := s.claim(offset == 0); ok; task, ok = s.claim(offset == 0) {
			p.task(task, worker)
			done++
		}
	}
	if done > 0 {
		p.left.Add(-done)
	}
}

// claim takes from the front for the share's owner and from the back for others.
func (s *share) claim(own bool) (int, bool) {
	for {
		span := s.span.Load()
		first, end := uint32(span), uint32(span>>32)
		switch {
		case first == end:
			return 0, false
		case own && s.span.CompareAndSwap(span, span+1):
			return int(first), true
		case !own && s.span.CompareAndSwap(span, span-1<<32):
			return int(end - 1), true
		}
	}
}

func (p *Pool) help(worker int) {
	for seen := uint64(0); ; {
		p.await(&p.shares[worker], seen)
		seen = p.batch.Load()
		if p.closed.Load() {
			return
		}
		p.work(worker)
	}
}

func (p *Pool) await(s *share, seen uint64) {
	start := time.Now()
	for spins := 1; p.batch.Load() == seen; spins++ {
		if spins%1024 == 0 && time.Since(start) > patience {
			s.asleep.Store(true)
			if p.batch.Load() == seen || !s.asleep.Swap(false) {
				<-s.wake
			}
			return
		}
	}
}
