// Package filename says which names a transfer may announce, on any system.
package filename

import (
	"fmt"
	"strings"
)

const (
	// maxElement is the longest name in a directory, in bytes, that common file systems take.
	maxElement = 255
	// MaxPath is the longest name with its directories, in bytes.
	MaxPath = 4096
)

// Checker takes the names of one transfer in their order. The zero value is ready.
type Checker struct{ isDirectory map[string]bool }

// Add refuses a name that is not a plain element, alone or after a directory that came before it.
func (c *Checker) Add(name string, directory bool) error {
	parent, element := Split(name)
	_, seen := c.isDirectory[name]
	reserved := element == "" || element == "." || element == ".."
	orphan := element != name && !c.isDirectory[parent]
	switch {
	case reserved || orphan || len(element) > maxElement || strings.ContainsRune(element, 0):
		return fmt.Errorf("%.300q cannot name a file: a name has up to %d bytes and no directory "+
			"but one that is sent before it", name, maxElement)
	case len(name) > MaxPath:
		return fmt.Errorf("%.300q is longer than the limit of %d bytes", name, MaxPath)
	case seen:
		return fmt.Errorf("two files are named %q", name)
	case c.isDirectory == nil:
		c.isDirectory = map[string]bool{}
	}
	c.isDirectory[name] = directory
	return nil
}

// Split returns a name's directory, which is empty at the top, and its last element.
func Split(name string) (parent, element string) {
	slash := strings.LastIndexByte(name, '/')
	return name[:max(slash, 0)], name[slash+1:]
}
