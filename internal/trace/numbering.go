package trace

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// FreePath returns the first of losses.txt, losses-2.txt and so on that is absent or empty, and not reserved.
func FreePath(path string, reserved func(string) bool) string {
	extension := filepath.Ext(path)
	stem := strings.TrimSuffix(path, extension)
	for n := 2; ; n++ {
		info, err := os.Stat(path)
		if (err != nil || info.Size() == 0) && !reserved(path) {
			return path
		}
		path = fmt.Sprintf("%s-%d%s", stem, n, extension)
	}
}
