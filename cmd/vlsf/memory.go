package main

import (
	"os"
	"runtime/debug"

	"github.com/st-rlfc/vlsf/proto"
)

// longListGCPercent lets the heap grow by so much between collections, in place of gcPercent.
// It keeps 100,000 files well under 200 MB.
const longListGCPercent = 30

// collectSoonerFor trades a little time for memory once a list of files fills the heap, unless GOGC has chosen.
func collectSoonerFor(entries int) {
	if entries > proto.MaxFiles && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(longListGCPercent)
	}
}
