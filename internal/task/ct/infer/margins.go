// Package infer makes the guesses about a scan. Each is a pure function from data to a fact,
// which has rivals if the user must be asked. A new guess goes here, and is called from
// package prepared or, if it concerns the file's layout, from the task's survey.
package infer

// A guess is a contest (see package contest). These margins say how many times the misfit
// of a reading must be that of the best before it is ruled out. Those for the
// arc and the signal stand with prepare.Turns and prepare.Signals, which are exported.
const (
	// directionMargin is for the mismatch of opposite rays in one row of a fan.
	directionMargin = 1 / 0.6
	// pooledDirectionMargin is for its sum over several rows. It is lower because off a
	// cone's central row, opposite rays never match well.
	pooledDirectionMargin = 1.15
	// horizontalMargin is for the variance of the mass in planes across the axis.
	horizontalMargin = 8
	// sidewaysMargin is for how much the views' means differ. With attenuation or in a fan they do somewhat.
	sidewaysMargin = 2
	// stackMargin is for how much the views' totals differ, times the number of slices.
	stackMargin = 1.5
	// tiltMargin is for how far the axis moves along the detector, against how far it strays from a line.
	tiltMargin = 8
)
