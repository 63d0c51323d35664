package memory

// Needs is what a method takes, in bytes as measured, and how it can be run in parts.
type Needs struct {
	// PerPixel is for each pixel of a single image.
	PerPixel int
	// PerVoxel and PerDatum are for each cell and each measurement of a slab of slices.
	PerVoxel, PerDatum int
	// Overlap is how many slices on each side still have a say in one, and Deepest the most in a slab.
	Overlap, Deepest int
	// Fits says that the method fits whole rays, so a slab of a cone must hold all that they cross.
	Fits bool
}

// Slab returns the bytes for a slab of so many cells and data.
func (n Needs) Slab(cells, data int) int { return n.PerVoxel*cells + n.PerDatum*data }
