// Package fifo is a queue that allocates nothing once it has grown.
package fifo

// initialCapacity saves the first few doublings. It must be a power of two.
const initialCapacity = 8

// Queue is a ring buffer. The zero value is empty.
type Queue[T any] struct {
	items       []T // the length is a power of two
	head, count int
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return q.count }

// At returns the i-th oldest item, which is valid until the next Push.
func (q *Queue[T]) At(i int) *T { return &q.items[(q.head+i)&(len(q.items)-1)] }

// Push adds an item at the back.
func (q *Queue[T]) Push(item T) {
	q.makeRoom()
	*q.At(q.count) = item
	q.count++
}

// PushFront adds an item that comes before all others.
func (q *Queue[T]) PushFront(item T) {
	q.makeRoom()
	q.head = (q.head - 1) & (len(q.items) - 1)
	q.items[q.head] = item
	q.count++
}

func (q *Queue[T]) makeRoom() {
	if q.count < len(q.items) {
		return
	}
	grown := make([]T, max(initialCapacity, 2*q.count))
	copied := copy(grown, q.items[q.head:])
	copy(grown[copied:], q.items[:q.head])
	q.items = grown
	q.head = 0
}

// Pop removes the oldest item. The queue must not be empty.
func (q *Queue[T]) Pop() T {
	item := *q.At(0)
	q.head = (q.head + 1) & (len(q.items) - 1)
	q.count--
	return item
}
