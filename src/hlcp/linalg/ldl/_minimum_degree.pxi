"""Approximate minimum degree, the method of Amestoy, Davis and Duff.

Eliminating a variable joins its neighbours into a clique. The clique is stored as one vertex, an element, that lists
its variables, so the graph never grows. A variable lists its elements first, and then its other neighbours.
"""

cimport cython
from libc.stdlib cimport calloc, free

import numpy as np

cdef struct Vertex:
    Py_ssize_t start, tag  # where its list begins; the last comparison of lists that met it
    int length, elements  # of its list, and how many of those are elements. An absorbed element has length 0
    int weight  # the rows that a variable stands for, negated while it is in the new element; otherwise 0
    int degree  # of a variable, a bound on the weight of its neighbours; of an element, the weight of its variables
    int before, after, key  # links among the variables of one degree, or among those whose lists hash to one key
    int follower, last_follower  # the chain of rows that are eliminated along with it
    int outside, visitor  # of an element, the weight of its variables outside the element `visitor`
    bint held  # kept for the end of the order: it counts towards degrees, but is never a pivot


def minimum_degree(Graph graph, const int[::1] held, const int[::1] ignored, pause):
    """An elimination order that ends with `held` and then `ignored`. The latter do not count towards any degree."""
    order = np.empty(graph.n, np.intc)
    cdef Elimination state = Elimination(graph, order)
    cdef Py_ssize_t free_rows = graph.n - held.shape[0] - ignored.shape[0]
    cdef Py_ssize_t pivot
    cdef Py_ssize_t work = 0
    with nogil:
        state.load(graph, held, ignored)
        while state.ordered < free_rows:
            pivot = state.choose_pivot()
            state.form_element(pivot)
            state.measure_overlaps(pivot)
            state.prune_lists(pivot)
            state.merge_indistinguishable(pivot)
            state.update_degrees(pivot)
            work = pause_after(work + LIST_WORK * (1 + state.vertex[pivot].length), pause)
        state.order[free_rows:free_rows + held.shape[0]] = held
        state.order[free_rows + held.shape[0]:] = ignored
    return order


@cython.final
cdef class Elimination:
    """The quotient graph. `by_degree` and `by_key` hold the heads of the linked lists of its variables."""

    cdef Vertex* vertex
    cdef int[::1] order, by_degree, by_key
    cdef int[::1] lists  # the variables' up to `pool`, and from there to `used` the elements'
    cdef Py_ssize_t n, ordered, remaining, lowest, pool, used, tag

    def __cinit__(self, Graph graph, int[::1] order):
        cdef Py_ssize_t n = graph.n
        cdef Py_ssize_t size = graph.start[n]
        # The live elements never list more than the graph did. A spare 2n keeps compaction rare.
        cdef int[::1] work = np.empty(2 * size + 4 * n, np.intc)
        self.by_degree = work[:n]
        self.by_key = work[n:2 * n]
        self.lists = work[2 * n:]
        self.n = n
        self.order = order
        self.pool = size
        self.used = size
        self.vertex = <Vertex*>calloc(n + 1, sizeof(Vertex))
        if self.vertex == NULL:
            raise MemoryError(f"not enough memory to order a sparse matrix of order {n:,}")

    def __dealloc__(self):
        free(self.vertex)

    cdef void load(self, Graph graph, const int[::1] held, const int[::1] ignored) noexcept nogil:
        cdef Py_ssize_t i, p
        cdef Vertex* v
        for i in range(self.n):
            v = &self.vertex[i]
            v.start = graph.start[i]
            v.weight = 1
            v.last_follower = i
            v.follower = NONE
            v.visitor = NONE
            self.by_degree[i] = NONE
            self.by_key[i] = NONE
        for i in range(held.shape[0]):
            self.vertex[held[i]].held = True
        for i in range(ignored.shape[0]):
            self.vertex[ignored[i]].weight = 0
        self.remaining = self.n - ignored.shape[0]
        for i in range(self.n):
            v = &self.vertex[i]
            if v.weight:
                for p in range(graph.start[i], graph.start[i + 1]):
                    self.lists[v.start + v.length] = graph.neighbour[p]
                    v.length += self.vertex[graph.neighbour[p]].weight
                v.degree = v.length
                self.enlist(i)

    cdef inline void enlist(self, Py_ssize_t i) noexcept nogil:
        """Put a variable first in the list of its degree."""
        cdef Vertex* v = &self.vertex[i]
        if not v.held:
            v.before = NONE
            v.after = self.by_degree[v.degree]
            self.by_degree[v.degree] = i
            if v.after != NONE:
                self.vertex[v.after].before = i
            self.lowest = min(self.lowest, v.degree)

    cdef inline void delist(self, Vertex* v) noexcept nogil:
        if v.held:
            return
        if v.after != NONE:
            self.vertex[v.after].before = v.before
        if v.before != NONE:
            self.vertex[v.before].after = v.after
        else:
            self.by_degree[v.degree] = v.after

    cdef inline void follow(self, Py_ssize_t leader, Py_ssize_t i) noexcept nogil:
        """Take i out of the graph, to be eliminated along with `leader`."""
        self.vertex[self.vertex[leader].last_follower].follower = i
        self.vertex[leader].last_follower = self.vertex[i].last_follower
        self.vertex[i].weight = 0
        self.vertex[i].length = 0

    cdef Py_ssize_t choose_pivot(self) noexcept nogil:
        """Take a variable of the least degree out of the graph, as the next pivot."""
        while self.by_degree[self.lowest] == NONE:
            self.lowest += 1
        cdef Py_ssize_t pivot = self.by_degree[self.lowest]
        self.delist(&self.vertex[pivot])
        self.remaining -= self.vertex[pivot].weight
        self.vertex[pivot].weight = 0
        return pivot

    cdef void form_element(self, Py_ssize_t pivot) noexcept nogil:
        """Replace the pivot's list by all the variables that it reaches, and absorb its elements."""
        cdef Vertex* new = &self.vertex[pivot]
        cdef Vertex* element
        if self.used + self.remaining > self.lists.shape[0]:
            self.compact()
        cdef Py_ssize_t start = self.used
        cdef Py_ssize_t p
        for p in range(new.start, new.start + new.elements):
            element = &self.vertex[self.lists[p]]
            self.gather(element.start, element.start + element.length)
            element.length = 0
        self.gather(new.start + new.elements, new.start + new.length)
        new.start = start
        new.length = self.used - start

    cdef inline void gather(self, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
        """Add to the new element the variables in this part of `lists` that it lacks."""
        cdef Py_ssize_t p
        cdef Vertex* v
        for p in range(start, end):
            v = &self.vertex[self.lists[p]]
            if v.weight > 0:
                v.weight = -v.weight
                self.lists[self.used] = self.lists[p]
                self.used += 1
                self.delist(v)

    cdef void compact(self) noexcept nogil:
        """Close the gaps that absorbed elements have left in `lists`."""
        cdef Py_ssize_t k, p
        cdef Vertex* element
        self.used = self.pool
        for k in range(self.ordered):  # elements lie in the order of their making
            element = &self.vertex[self.order[k]]
            for p in range(element.length):
                self.lists[self.used + p] = self.lists[element.start + p]
            element.start = self.used
            self.used += element.length

    cdef void measure_overlaps(self, Py_ssize_t pivot) noexcept nogil:
        """Find `outside` for each element that meets the new one, whose variables' weights are negative."""
        cdef Vertex* new = &self.vertex[pivot]
        cdef Vertex* v
        cdef Vertex* element
        cdef Py_ssize_t p, q
        for p in range(new.start, new.start + new.length):
            v = &self.vertex[self.lists[p]]
            for q in range(v.start, v.start + v.elements):
                element = &self.vertex[self.lists[q]]
                element.outside = (element.outside if element.visitor == pivot else element.degree) + v.weight
                element.visitor = pivot

    cdef void prune_lists(self, Py_ssize_t pivot) noexcept nogil:
        """Drop from each of its variables' lists what the new element covers, and bound the weight of the rest."""
        cdef Vertex* new = &self.vertex[pivot]
        cdef Vertex* v
        cdef Vertex* other
        cdef Py_ssize_t p, q, i, end, split, degree
        cdef unsigned int key
        for p in range(new.start, new.start + new.length):
            i = self.lists[p]
            v = &self.vertex[i]
            end = v.start
            degree = 0
            key = 0
            for q in range(v.start, v.start + v.elements):
                other = &self.vertex[self.lists[q]]
                if other.length and other.outside:
                    self.lists[end] = self.lists[q]
                    end = end + 1
                    degree = degree + other.outside
                    key = key + self.lists[q]
                else:
                    other.length = 0
            split = end
            for q in range(v.start + v.elements, v.start + v.length):
                other = &self.vertex[self.lists[q]]
                if other.weight > 0:
                    self.lists[end] = self.lists[q]
                    end = end + 1
                    degree = degree + other.weight
                    key = key + self.lists[q]
            if degree == 0 and not v.held:  # it has the pivot's neighbours, and can go now at no cost
                self.remaining += v.weight
                self.follow(pivot, i)
                continue
            # There is room for the new element, since the pivot or one of its elements was dropped.
            self.lists[end] = self.lists[split]
            self.lists[split] = self.lists[v.start]
            self.lists[v.start] = pivot
            v.length = end + 1 - v.start
            v.elements = split + 1 - v.start
            v.degree = min(v.degree, degree)
            if not v.held:
                v.key = key % <unsigned int>self.n
                v.after = self.by_key[v.key]
                self.by_key[v.key] = i

    cdef void merge_indistinguishable(self, Py_ssize_t pivot) noexcept nogil:
        """Variables with equal lists stay alike to the end, so one can stand for all."""
        cdef Vertex* new = &self.vertex[pivot]
        cdef Vertex* v
        cdef Py_ssize_t p, i
        for p in range(new.start, new.start + new.length):
            v = &self.vertex[self.lists[p]]
            if v.weight and not v.held:
                i = self.by_key[v.key]
                self.by_key[v.key] = NONE
                while i != NONE and self.vertex[i].after != NONE:
                    self.absorb_indistinguishable(i)
                    i = self.vertex[i].after

    cdef void absorb_indistinguishable(self, Py_ssize_t i) noexcept nogil:
        """Merge into i the later variables of its hash key whose lists equal its own."""
        cdef Vertex* v = &self.vertex[i]
        cdef Vertex* previous = v
        cdef Vertex* other
        cdef Py_ssize_t q, shared
        self.tag += 1
        for q in range(v.start, v.start + v.length):
            self.vertex[self.lists[q]].tag = self.tag
        while previous.after != NONE:
            other = &self.vertex[previous.after]
            shared = 0
            if other.length == v.length:
                while shared < v.length and self.vertex[self.lists[other.start + shared]].tag == self.tag:
                    shared += 1
            if shared == v.length:
                v.weight += other.weight
                self.follow(i, previous.after)
                previous.after = other.after
            else:
                previous = other

    cdef void update_degrees(self, Py_ssize_t pivot) noexcept nogil:
        """Add the new element to its variables' degrees, and put the pivot and its followers in the order."""
        cdef Vertex* new = &self.vertex[pivot]
        cdef Vertex* v
        cdef Py_ssize_t p
        self.used = new.start
        new.degree = 0
        for p in range(new.start, new.start + new.length):
            v = &self.vertex[self.lists[p]]
            if v.weight:
                v.weight = -v.weight
                self.lists[self.used] = self.lists[p]
                new.degree += v.weight
                self.used += 1
        new.length = self.used - new.start
        for p in range(new.start, self.used):
            v = &self.vertex[self.lists[p]]
            v.degree = min(<Py_ssize_t>v.degree + new.degree, self.remaining) - v.weight
            self.enlist(self.lists[p])
        while pivot != NONE:
            self.order[self.ordered] = pivot
            pivot = self.vertex[pivot].follower
            self.ordered += 1
