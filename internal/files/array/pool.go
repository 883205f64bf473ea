package array

import (
	"slices"
	"sync"
)

// Pool keeps a few of many pages or slices open. Each is lent to one goroutine at a time.
type Pool[T any] struct {
	Open    func(i int) (T, error)
	Discard func(T)

	mutex sync.Mutex
	idle  []pooled[T] // the one that was used last is last
}

type pooled[T any] struct {
	index int
	value T
}

const mostIdle = 32

// With lends number i.
func (p *Pool[T]) With(i int, use func(T) error) (err error) {
	value, ok := p.take(i)
	if !ok {
		if value, err = p.Open(i); err != nil {
			return err
		}
	}
	err = use(value)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.idle = append(p.idle, pooled[T]{i, value}); len(p.idle) > mostIdle {
		p.Discard(p.idle[0].value)
		p.idle = slices.Delete(p.idle, 0, 1)
	}
	return err
}

func (p *Pool[T]) take(i int) (value T, ok bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for k, c := range slices.Backward(p.idle) {
		if c.index == i {
			p.idle = slices.Delete(p.idle, k, k+1)
			return c.value, true
		}
	}
	return value, false
}

// Close closes all. None may be on loan.
func (p *Pool[T]) Close() {
	for _, c := range p.idle {
		p.Discard(c.value)
	}
	p.idle = nil
}
