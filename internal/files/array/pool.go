package array

import (
	"cmp"
	"slices"
	"sync"
)

// Pool keeps a few of many pages or slices open. Each is lent to one goroutine at a time.
type Pool[T any] struct {
	Open    func(i int) (T, error)
	Discard func(T)

	mutex sync.Mutex
	idle  []pooled[T] // the one that was used last is last
	lent  int
	most  int // that are open, if fewer than mostOpen
}

type pooled[T any] struct {
	index int
	value T
}

const mostOpen = 32

// Memory takes that of each of count, and returns that of the pool, which from now on keeps few of the large ones open.
func (p *Pool[T]) Memory(each Memory, count, threads int) Memory {
	const idleBytes = 8 << 20
	p.most = max(min(idleBytes/max(each.Held, 1), mostOpen, count*threads), threads)
	return Memory{Cache: threads * each.Cache, Block: threads * each.Block, Held: p.most * each.Held}
}

// With lends number i.
func (p *Pool[T]) With(i int, use func(T) error) (err error) {
	value, ok := p.take(i)
	if !ok {
		value, err = p.Open(i)
	}
	if ok = err == nil; ok {
		err = use(value)
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.lent--; ok {
		p.idle = append(p.idle, pooled[T]{i, value})
	}
	return err
}

// take makes room for number i if it is not there.
func (p *Pool[T]) take(i int) (value T, ok bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.lent++
	for k, c := range slices.Backward(p.idle) {
		if c.index == i {
			p.idle = slices.Delete(p.idle, k, k+1)
			return c.value, true
		}
	}
	for len(p.idle) > 0 && len(p.idle)+p.lent > cmp.Or(p.most, mostOpen) {
		p.Discard(p.idle[0].value)
		p.idle = slices.Delete(p.idle, 0, 1)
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
