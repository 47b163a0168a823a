package dynamics

// Block is a range of cells at one step. Graded cells come as one block.
type Block struct {
	// First and End are the cells: from First up to, not including, End.
	First, End int
	// Index counts the population's blocks from 0.
	Index int
	// Step is the one to be done. It integrates from (Step-1)·dt to Step·dt.
	Step int64
	// Spikes is what [Block.Fire] appends to.
	Spikes []uint32
}

// Fire makes a cell spike in this step. Cells must be fired in ascending order.
func (b *Block) Fire(cell int) { b.Spikes = append(b.Spikes, uint32(cell)) }

// Model is the dynamics of a population, as the scheduler sees it.
type Model interface {
	// Init checks the parameters, and fills in the population's [Declarations].
	Init(*Population) error
	// Step moves a block of cells on by one step. It may touch only the cells of that block.
	Step(*Block) error
}
