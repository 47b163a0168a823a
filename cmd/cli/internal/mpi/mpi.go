//go:build mpi

package mpi

/*
#include <mpi.h>
#include <signal.h>
#include <stdint.h>

// Some libraries take signals for themselves, with handlers that Go cannot live with. So Go's are put back.
static int start(int *rank, int *size, int *local) {
	const int kept[] = {SIGUSR1, SIGINT, SIGTERM, SIGHUP, SIGSEGV, SIGBUS, SIGFPE, SIGILL};
	enum { count = sizeof kept / sizeof *kept };
	struct sigaction handlers[count];
	int threading;
	MPI_Comm machine;

	for (int i = 0; i < count; i++) sigaction(kept[i], NULL, &handlers[i]);
	int failed = MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
	for (int i = 0; i < count; i++) sigaction(kept[i], &handlers[i], NULL);
	if (failed) return failed;

	MPI_Comm_rank(MPI_COMM_WORLD, rank);
	MPI_Comm_size(MPI_COMM_WORLD, size);
	MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
	MPI_Comm_size(machine, local);
	return MPI_Comm_free(&machine);
}

// An error in these ends the job, as MPI does by default.
static void all_to_all(void *out, void *in) { MPI_Alltoall(out, 1, MPI_INT64_T, in, 1, MPI_INT64_T, MPI_COMM_WORLD); }

// A layout is each rank's number of words, and then each rank's offset.
static void all_to_all_v(void *out, int *out_layout, void *in, int *in_layout, int size) {
	MPI_Alltoallv(out, out_layout, out_layout + size, MPI_UINT64_T,
		in, in_layout, in_layout + size, MPI_UINT64_T, MPI_COMM_WORLD);
}

static void end_job(void) { MPI_Abort(MPI_COMM_WORLD, 1); }
*/
import "C"

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"unsafe"

	"github.com/vermis/vermis/internal/ranks"
)

// MPI is only called from the main goroutine, which this keeps on the main thread.
func init() { runtime.LockOSThread() }

// Join starts MPI. Every rank must call leave when it is done.
func Join() (group *ranks.Group, leave func(), err error) {
	var rank, size, local C.int
	if code := C.start(&rank, &size, &local); code != 0 {
		return nil, nil, fmt.Errorf("MPI cannot be started: error %d", code)
	}
	w := &world{make([]C.int, 2*size), make([]C.int, 2*size)}
	return ranks.New(w, int(rank), int(size), int(local)), func() { C.MPI_Finalize() }, nil
}

// world is the transport among all ranks.
type world struct{ outLayout, inLayout []C.int }

func (*world) AllToAll(out, in []int64) {
	C.all_to_all(unsafe.Pointer(&out[0]), unsafe.Pointer(&in[0]))
}

func (w *world) AllToAllV(out []byte, outWords []int64, in []byte, inWords []int64) {
	layOut(w.outLayout, outWords)
	layOut(w.inLayout, inWords)
	C.all_to_all_v(unsafe.Pointer(unsafe.SliceData(out)), &w.outLayout[0],
		unsafe.Pointer(unsafe.SliceData(in)), &w.inLayout[0], C.int(len(inWords)))
}

func layOut(layout []C.int, words []int64) {
	total := int64(0)
	for rank, n := range words {
		layout[rank], layout[len(words)+rank] = C.int(n), C.int(total)
		total += n
	}
	if total > math.MaxInt32 { // the others are already in the exchange, and cannot be told
		fmt.Fprintln(os.Stderr, "a rank has more than 16 GiB to exchange at once, which is beyond MPI's counts")
		C.end_job()
	}
}
