// Package quiet silences the standard logger, through which Fyne complains of
// harmless things, such as the C locale, before main starts. Go initialises
// packages in the order of their paths, so this one runs first. Set
// FREDHOLM_DEBUG to see the messages.
package quiet

import (
	"io"
	"log"
	"os"
)

func init() {
	if os.Getenv("FREDHOLM_DEBUG") == "" {
		log.SetOutput(io.Discard)
	}
}
