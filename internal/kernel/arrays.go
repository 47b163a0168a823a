package kernel

// AddCounters adds change to row. The caller rules out overflow.
func AddCounters(row, change []int8) {
	change = change[:len(row)]
	n := vectorPart(len(row), 64)
	if n > 0 {
		vector.addCounters(&row[0], &change[0], n)
	}
	for i := n; i < len(row); i++ {
		row[i] += change[i]
	}
}

// SumCounters adds row to sums, and starts fetching next, the row that will follow.
func SumCounters(sums []int16, row, next []int8) {
	sums = sums[:len(row)]
	n := vectorPart(len(row), 64)
	if n > 0 {
		vector.sumCounters(&sums[0], &row[0], &next[0], n)
	}
	for i := n; i < len(row); i++ {
		sums[i] += int16(row[i])
	}
}

// SumWideCounters adds row to sums.
func SumWideCounters(sums []int32, row []int16) {
	sums = sums[:len(row)]
	n := vectorPart(len(row), Lanes)
	if n > 0 {
		vector.sumWideCounters(&sums[0], &row[0], n)
	}
	for i := n; i < len(row); i++ {
		sums[i] += int32(row[i])
	}
}

// AddScaled adds factor times src to dst.
func AddScaled(dst, src []float32, factor float32) {
	src = src[:len(dst)]
	n := vectorPart(len(dst), Lanes)
	if n > 0 {
		vector.addScaled(&dst[0], &src[0], factor, n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] += float32(src[i] * factor)
	}
}

// Scale multiplies dst by factor.
func Scale(dst []float32, factor float32) {
	n := vectorPart(len(dst), Lanes)
	if n > 0 {
		vector.scale(&dst[0], factor, n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] *= factor
	}
}

// FlushEvery is the interval, in steps, at which decaying values are flushed.
const FlushEvery = 64

// Flush zeroes what is below 2^-60 in size, before it decays into slow denormal numbers.
func Flush(dst []float32) {
	n := vectorPart(len(dst), Lanes)
	if n > 0 {
		vector.flush(&dst[0], n)
	}
	for i := n; i < len(dst); i++ {
		if -0x1p-60 < dst[i] && dst[i] < 0x1p-60 {
			dst[i] = 0
		}
	}
}
