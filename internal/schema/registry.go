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
}

// Add registers a part. A name taken twice is a programming error, and panics.
func (r *Registry[T]) Add(name string, part T) {
	r.lock.Lock()
	defer r.lock.Unlock()
	if _, taken := r.parts[name]; taken || name == "" {
		panic("vermis: the " + r.Kind + ` name "` + name + `" is empty or taken`)
	}
	if r.parts == nil {
		r.parts = map[string]T{}
	}
	r.parts[name] = part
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
