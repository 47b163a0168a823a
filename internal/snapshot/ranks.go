package snapshot

import (
	"io"

	"github.com/vermis/vermis/internal/ranks"
)

// This file visits state that may be spread over ranks. All of them serialize together, and the leader alone reads or
// writes. Its bytes are those of one process. What [Array] visits is then the leader's, and is loaded on all.

// Among makes the codec one of a group's. An error in loading reaches all of them.
func (c *Codec) Among(group *ranks.Group) *Codec {
	c.ranks = group
	return c
}

// Ranks is the codec's group.
func (c *Codec) Ranks() *ranks.Group { return c.ranks }

func (c *Codec) loadOnAll(data []byte) {
	c.OnLeader(func(alone *Codec) { alone.transfer(data) })
	if c.err == nil {
		copy(data, c.ranks.Broadcast(data))
	}
}

// OnLeader visits state that only the leader has.
func (c *Codec) OnLeader(visit func(*Codec)) {
	group := c.ranks
	if group.Leads() {
		c.ranks = nil
		visit(c)
		c.ranks = group
	}
	if c.Loading() {
		c.err = group.FirstError(c.err)
	}
}

// Skip passes over bytes that are not to be loaded.
func (c *Codec) Skip(bytes int64) {
	c.OnLeader(func(alone *Codec) {
		_, err := io.CopyN(io.Discard, alone.in, bytes)
		alone.Fail(err)
	})
}

// Part visits this rank's part of an array. The parts follow each other in the order of the ranks.
func Part[T Plain](c *Codec, values []T) {
	const room = 1 << 40 // for one rank's keys
	c.Joined(ranks.Cut(int64(c.ranks.Number())*room, Bytes(values)))
}

// Joined visits all pieces, by key and then by rank.
func (c *Codec) Joined(pieces ranks.Pieces) {
	c.move(pieces, func(_ int64, data []byte) { c.transfer(data) })
}

// Shared visits pieces that several ranks may have, each key once.
func (c *Codec) Shared(pieces ranks.Pieces) {
	c.once(pieces, func(_ int64, data []byte) { c.transfer(data) })
}

// Placed is Shared for keys that are places in a run of so many bytes. What no rank has is saved as zeros.
func (c *Codec) Placed(length int64, pieces ranks.Pieces) {
	done, gap := int64(0), make([]byte, min(length, 1<<12))
	moveTo := func(place int64) {
		for ; done < place; done += int64(len(gap)) {
			c.transfer(gap[:min(place-done, int64(len(gap)))])
		}
		done = place
	}
	c.once(pieces, func(place int64, data []byte) {
		moveTo(place)
		c.transfer(data)
		done += int64(len(data))
	})
	c.OnLeader(func(*Codec) { moveTo(length) })
}

func (c *Codec) once(pieces ranks.Pieces, visit func(key int64, data []byte)) {
	var last []byte
	lastKey := int64(-1)
	c.move(pieces, func(key int64, data []byte) {
		if key == lastKey {
			copy(data, last)
			return
		}
		visit(key, data)
		last, lastKey = data, key
	})
}

func (c *Codec) move(pieces ranks.Pieces, visit func(key int64, data []byte)) {
	if !c.Loading() {
		c.ranks.Gather(pieces, visit)
	} else if c.err == nil {
		c.ranks.Scatter(pieces, visit)
		c.err = c.ranks.FirstError(c.err)
	}
}

// JoinedCells saves what [Cells] would for the list that the ranks' own lists make together.
func JoinedCells(c *Codec, own []uint32) {
	var all []uint32
	c.ranks.Gather(ranks.Cut(int64(c.ranks.Number())<<40, Bytes(own)), func(_ int64, some []byte) {
		all = append(all, View[uint32](some)...)
	})
	List(c, &all)
}

// Sum visits a number that is the sum of one on each rank. Loading gives all of it to the leader.
func Sum(c *Codec, own *uint64) {
	total := uint64(c.ranks.Sum(int64(*own)))
	if Value(c, &total); c.Loading() && c.ranks.Leads() {
		*own = total
	} else if c.Loading() {
		*own = 0
	}
}
