package solver

import (
	"sync"
	"sync/atomic"

	"github.com/sourcegraph/conc/panics"
)

// pool shares numbered tasks among goroutines that live as long as the run, so
// that a step starts none and allocates nothing. A panic in a task is raised in the caller.
type pool struct {
	helpers []chan struct{}
	busy    sync.WaitGroup
	next    atomic.Int64
	tasks   int
	caught  panics.Catcher
	work    func(task int)
}

func newPool(workers int) *pool {
	p := &pool{}
	for range workers - 1 {
		wake := make(chan struct{}, 1)
		p.helpers = append(p.helpers, wake)
		go func() {
			for range wake {
				p.caught.Try(p.drain)
				p.busy.Done()
			}
		}()
	}
	return p
}

func (p *pool) drain() {
	for i := p.next.Add(1) - 1; i < int64(p.tasks); i = p.next.Add(1) - 1 {
		p.work(int(i))
	}
}

func (p *pool) run(tasks int, work func(task int)) {
	p.tasks, p.work = tasks, work
	p.next.Store(0)
	p.busy.Add(len(p.helpers))
	for _, wake := range p.helpers {
		wake <- struct{}{}
	}
	p.caught.Try(p.drain)
	p.busy.Wait()
	p.caught.Repanic()
}

func (p *pool) close() {
	for _, wake := range p.helpers {
		close(wake)
	}
	p.helpers = nil
}
