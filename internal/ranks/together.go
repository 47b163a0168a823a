package ranks

import "sync"

// Together runs so many ranks as goroutines, for tests without MPI. It returns the error of each.
func Together(size int, part func(*Group) error) []error {
	post := make([][]chan any, size)
	for from := range post {
		for range size {
			post[from] = append(post[from], make(chan any, 1))
		}
	}
	errs := make([]error, size)
	var running sync.WaitGroup
	for number := range size {
		g := New(channels{post, number}, number, size, 1)
		running.Go(func() { errs[number] = part(g) })
	}
	running.Wait()
	return errs
}

// channels has one from each rank to each.
type channels struct {
	post   [][]chan any
	number int
}

func (c channels) AllToAll(out, in []int64) {
	for to, number := range out {
		c.post[c.number][to] <- number
	}
	for from := range in {
		in[from] = (<-c.post[from][c.number]).(int64)
	}
}

func (c channels) AllToAllV(out []byte, outWords []int64, in []byte, inWords []int64) {
	for to, n := range outWords {
		c.post[c.number][to] <- string(out[:Word*n])
		out = out[Word*n:]
	}
	for from := range inWords {
		in = in[copy(in, (<-c.post[from][c.number]).(string)):]
	}
}
