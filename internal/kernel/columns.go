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
//
// Columns are word offsets into tile and come in whole groups. The last group is not added: it
// says what will be read next, and may point beyond the tile. With cached, nothing is fetched ahead.
func AddColumns(planes, tile []uint64, columns []uint32, cached bool) {
	groups := len(columns)/Group - 1
	switch {
	case groups <= 0:
	case vector != nil && cached:
		vector.addCachedColumns(&planes[0], &tile[0], &columns[0], groups, len(planes)/TileWords)
	case vector != nil:
		vector.addColumns(&planes[0], &tile[0], &columns[0], groups, len(planes)/TileWords)
	default:
		addColumnsPlain(planes, tile, columns[:groups*Group])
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
