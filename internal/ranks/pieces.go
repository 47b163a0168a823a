package ranks

import (
	"cmp"
	"encoding/binary"
	"iter"
	"math"
	"slices"
)

// This file moves large things between the leader and all ranks, in one order however they are spread, and a little
// at a time, so that no rank ever holds the whole.

// Pieces is a rank's share of something, by keys that do not fall. The bytes must stay in place to the end.
type Pieces = iter.Seq2[int64, []byte]

// roundBytes is about how much a rank offers at a time.
const roundBytes = 1 << 17

type piece struct {
	key  int64
	data []byte
}

// pieceHead is a piece's key and length.
const pieceHead = 16

// Gather shows the leader every piece, by key and then by rank.
func (g *Group) Gather(pieces Pieces, take func(key int64, data []byte)) {
	g.inRounds(pieces, take, func(own []piece) {
		var all []piece
		for _, message := range g.toLeader(own, true) {
			for len(message) > 0 {
				key, length := readHead(message)
				all, message = append(all, piece{key, message[pieceHead:][:length]}), message[pieceHead+length:]
			}
		}
		visitInOrder(all, take)
	})
}

// Scatter has the leader fill every piece, in that same order. Pieces of one key are there at the same time.
func (g *Group) Scatter(pieces Pieces, fill func(key int64, data []byte)) {
	g.inRounds(pieces, fill, func(own []piece) {
		var all []piece
		answers := make([][]byte, g.size)
		for rank, heads := range g.toLeader(own, false) {
			total := 0
			for head := range slices.Chunk(heads, pieceHead) {
				_, length := readHead(head)
				total += length
			}
			answers[rank] = make([]byte, total)
			for rest := answers[rank]; len(heads) > 0; heads = heads[pieceHead:] {
				key, length := readHead(heads)
				all, rest = append(all, piece{key, rest[:length]}), rest[length:]
			}
		}
		visitInOrder(all, fill)
		answer := g.Exchange(answers)[0]
		for _, p := range own {
			answer = answer[copy(p.data, answer):]
		}
	})
}

// inRounds hands on the pieces whose keys are complete on all ranks. A process on its own just visits them.
func (g *Group) inRounds(pieces Pieces, visit func(int64, []byte), round func(own []piece)) {
	var waiting []piece
	bytes := 0
	handOn := func(next int64) (reached int64) {
		reached = slices.Min(g.Numbers(next))
		n := 0
		for ; n < len(waiting) && waiting[n].key < reached; n++ {
			bytes -= pieceHead + len(waiting[n].data)
		}
		round(waiting[:n])
		waiting = slices.Delete(waiting, 0, n)
		return reached
	}
	for key, data := range pieces {
		switch {
		case len(data) == 0:
		case g == nil:
			visit(key, data)
		default:
			for bytes >= roundBytes && waiting[len(waiting)-1].key < key {
				handOn(key)
			}
			waiting, bytes = append(waiting, piece{key, data}), bytes+pieceHead+len(data)
		}
	}
	for done := g == nil; !done; {
		done = handOn(math.MaxInt64) == math.MaxInt64
	}
}

func (g *Group) toLeader(pieces []piece, withData bool) [][]byte {
	messages := make([][]byte, g.size)
	for _, p := range pieces {
		messages[0] = binary.LittleEndian.AppendUint64(messages[0], uint64(p.key))
		messages[0] = binary.LittleEndian.AppendUint64(messages[0], uint64(len(p.data)))
		if withData {
			messages[0] = append(messages[0], p.data...)
		}
	}
	return g.Exchange(messages)
}

func readHead(head []byte) (key int64, length int) {
	return int64(binary.LittleEndian.Uint64(head)), int(binary.LittleEndian.Uint64(head[8:]))
}

func visitInOrder(pieces []piece, visit func(int64, []byte)) {
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.key, b.key) })
	for _, p := range pieces {
		visit(p.key, p.data)
	}
}

// Cut makes pieces of bytes, whose keys are their places counted from start.
func Cut(start int64, data []byte) Pieces {
	return func(yield func(int64, []byte) bool) {
		for at := 0; at < len(data) && yield(start+int64(at), data[at:min(at+roundBytes, len(data))]); {
			at += roundBytes
		}
	}
}
