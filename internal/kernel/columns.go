package kernel

// A tile holds one bit of each of TileCells cells in a column of TileWords words. Counts over
// columns are kept the same way, in planes: plane b holds bit b of every cell's count.
const (
	TileWords = 32
	TileCells = 64 * TileWords
	// Group is the number of columns added at once.
	Group = 32
	// MinPlanes is the fewest planes that AddColumns works on.
	MinPlanes = 6
)

// AddColumns adds to each cell's count the bits that it has in the given columns of a tile.
// Columns are word offsets into tile, and come in whole groups.
func AddColumns(planes, tile []uint64, columns []uint32) {
	switch {
	case len(columns) == 0:
	case vector != nil:
		vector.addColumns(&planes[0], &tile[0], &columns[0], len(columns)/Group, len(planes)/TileWords)
	default:
		addColumnsPlain(planes, tile, columns)
	}
}

// AddLongColumns is AddColumns for a band: tiles side by side, each column running through them all.
// A tile has depth planes, and the next tile's start stride words later.
func AddLongColumns(planes, band []uint64, columns []uint32, tiles, depth, stride int) {
	const streams = 16 // the CPU's prefetcher follows this many, but not a whole group
	for at := 0; at < len(columns); at += streams {
		some, next := columns[at:at+streams], min(at+streams, len(columns)-streams)
		if vector != nil {
			vector.addStreams(&planes[0], &band[0], &some[0], &columns[next], tiles, depth, stride)
			continue
		}
		for t := range tiles {
			addColumnsPlain(planes[t*stride:][:depth*TileWords], band[t*TileWords:], some)
		}
	}
}

func carrySave(a, b, c uint64) (sum, carry uint64) { return a ^ b ^ c, a&b | (a^b)&c }

func addColumnsPlain(planes []uint64, tile []uint64, columns []uint32) {
	for ; len(columns) > 0; columns = columns[16:] {
		var in [16]*[TileWords]uint64
		for i := range in {
			in[i] = (*[TileWords]uint64)(tile[columns[i]:])
		}
		low := (*[4 * TileWords]uint64)(planes)
		for w := range TileWords {
			ones, twos, fours := low[w], low[TileWords+w], low[2*TileWords+w]
			var eights [2]uint64
			for half := range eights {
				var a, b, c, d uint64
				ones, a = carrySave(ones, in[8*half][w], in[8*half+1][w])
				ones, b = carrySave(ones, in[8*half+2][w], in[8*half+3][w])
				twos, c = carrySave(twos, a, b)
				ones, a = carrySave(ones, in[8*half+4][w], in[8*half+5][w])
				ones, b = carrySave(ones, in[8*half+6][w], in[8*half+7][w])
				twos, d = carrySave(twos, a, b)
				fours, eights[half] = carrySave(fours, c, d)
			}
			low[w], low[TileWords+w], low[2*TileWords+w] = ones, twos, fours
			var carry uint64
			low[3*TileWords+w], carry = carrySave(low[3*TileWords+w], eights[0], eights[1])
			for at := 4*TileWords + w; at < len(planes); at += TileWords {
				planes[at], carry = planes[at]^carry, planes[at]&carry
			}
		}
	}
}

// AtLeast sets the bit of each cell whose count is at least the given one.
func AtLeast(reached *[TileWords]uint64, planes []uint64, least int) {
	if vector != nil {
		vector.atLeast(&reached[0], &planes[0], len(planes)/TileWords, least)
		return
	}
	for w := range reached {
		word := ^uint64(0)
		for at, rest := w, least; at < len(planes); at, rest = at+TileWords, rest>>1 {
			if rest&1 != 0 {
				word &= planes[at]
			} else {
				word |= planes[at]
			}
		}
		reached[w] = word
	}
}

// GatherTile copies columns that lie stride words apart.
func GatherTile(tile, band []uint64, stride int) {
	if vector != nil {
		vector.gatherTile(&tile[0], &band[0], 8*len(tile), 8*stride)
		return
	}
	for column := range len(tile) / TileWords {
		*(*[TileWords]uint64)(tile[column*TileWords:]) = *(*[TileWords]uint64)(band[column*stride:])
	}
}
