package solver

import (
	"sync"
	"sync/atomic"
)

// pool shares subdomains among goroutines that live as long as the run, so
// that a step starts none and allocates nothing.
type pool struct {
	helpers []chan struct{}
	busy    sync.WaitGroup
	next    atomic.Int64
	queue   []*subdomain
	work    func(*subdomain)
}

func newPool(workers int) *pool {
	p := &pool{}
	for range workers - 1 {
		wake := make(chan struct{}, 1)
		p.helpers = append(p.helpers, wake)
		go func() {
			for range wake {
				p.drain()
				p.busy.Done()
			}
		}()
	}
	return p
}

func (p *pool) drain() {
	for i := p.next.Add(1) - 1; i < int64(len(p.queue)); i = p.next.Add(1) - 1 {
		p.work(p.queue[i])
	}
}

func (p *pool) run(queue []*subdomain, work func(*subdomain)) {
	p.queue, p.work = queue, work
	p.next.Store(0)
	p.busy.Add(len(p.helpers))
	for _, wake := range p.helpers {
		wake <- struct{}{}
	}
	p.drain()
	p.busy.Wait()
}

func (p *pool) close() {
	for _, wake := range p.helpers {
		close(wake)
	}
	p.helpers = nil
}
