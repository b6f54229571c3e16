package trace

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// FreePath returns the first of losses.txt, losses-2.txt and so on that is absent or empty.
func FreePath(path string) string {
	extension := filepath.Ext(path)
	stem := strings.TrimSuffix(path, extension)
	for n := 2; ; n++ {
		if info, err := os.Stat(path); err != nil || info.Size() == 0 {
			return path
		}
		path = fmt.Sprintf("%s-%d%s", stem, n, extension)
	}
}
