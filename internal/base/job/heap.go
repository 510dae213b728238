package job

import "container/heap"

// minHeap spares container/heap the boxing of its items: only Fix is called, and so neither Push nor Pop.
type minHeap[T any] struct {
	items []T
	less  func(a, b *T) bool
}

func (h *minHeap[T]) Len() int           { return len(h.items) }
func (h *minHeap[T]) Less(i, j int) bool { return h.less(&h.items[i], &h.items[j]) }
func (h *minHeap[T]) Swap(i, j int)      { h.items[i], h.items[j] = h.items[j], h.items[i] }
func (h *minHeap[T]) Push(any)           {}
func (h *minHeap[T]) Pop() any           { return nil }

func (h *minHeap[T]) push(item T) {
	h.items = append(h.items, item)
	heap.Fix(h, len(h.items)-1)
}

func (h *minHeap[T]) pop() T {
	var none T
	least, last := h.items[0], len(h.items)-1
	h.items[0], h.items[last] = h.items[last], none
	if h.items = h.items[:last]; last > 1 {
		heap.Fix(h, 0)
	}
	return least
}
