package schema

import (
	"errors"
	"sync"
)

// Registry holds the parts of one kind that scenarios can name.
type Registry[T any] struct {
	Kind  string
	lock  sync.RWMutex
	parts map[string]T
	// offered has the parts that give way to another of their name.
	offered map[string]bool
}

// Add registers a part. A name taken twice is a programming error, and panics.
func (r *Registry[T]) Add(name string, part T) {
	r.lock.Lock()
	defer r.lock.Unlock()
	if _, taken := r.parts[name]; taken && !r.offered[name] || name == "" {
		panic("vermis: the " + r.Kind + ` name "` + name + `" is empty or taken`)
	}
	if r.parts == nil {
		r.parts = map[string]T{}
	}
	r.parts[name] = part
	delete(r.offered, name)
}

// Offer registers a part whose name a program may still take for one of its own. Parts that were not in the first
// release are offered, since Add would otherwise panic in programs that had their names first.
func (r *Registry[T]) Offer(name string, part T) {
	r.Add(name, part)
	r.lock.Lock()
	defer r.lock.Unlock()
	if r.offered == nil {
		r.offered = map[string]bool{}
	}
	r.offered[name] = true
}

// Find returns a part, or an error that suggests a spelling.
func (r *Registry[T]) Find(name string) (T, error) {
	r.lock.RLock()
	defer r.lock.RUnlock()
	part, ok := r.parts[name]
	if !ok {
		return part, errors.New(Unknown(r.Kind, name, Names(r.parts)))
	}
	return part, nil
}

// Names lists the parts in order.
func (r *Registry[T]) Names() []string {
	r.lock.RLock()
	defer r.lock.RUnlock()
	return Names(r.parts)
}
