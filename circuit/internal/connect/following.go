package connect

import "sync"

// Followed is the wiring of a projection or a route, as another wiring that names it sees it.
type Followed struct {
	Name, From, To string
	Wiring         Wiring
	Ends           Ends
	Synapses       float64 // about how many

	once  sync.Once
	table [][]uint32
}

// sources lists those of each target. They are worked out once, however many wirings follow.
func (f *Followed) sources() [][]uint32 {
	f.once.Do(func() { f.table = f.Ends.tabulate(f.Wiring) })
	return f.table
}

// follower is a wiring that names others.
type follower interface {
	following(from string, find func(key, name string) *Followed) Wiring
}

// Resolve returns a copy of a wiring that has found the others that it names. The finder gives nil after noting a
// fault under the key.
func Resolve(w Wiring, e Ends, find func(key, name string) *Followed) Wiring {
	if f, follows := w.(follower); follows {
		return f.following(e.setting.From, find)
	}
	return w
}
