package failure

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
)

// storedPhrase ends the reason of a transfer that failed after some of its files had their names.
const storedPhrase = ` \(the (?:(\d+) files before it are|file before it is) stored\)`

var storedPattern = regexp.MustCompile(storedPhrase + `$`)

// storedFiles marks an error with the number of files that were stored before it.
type storedFiles int

func (n storedFiles) Error() string { return fmt.Sprintf("%d files are stored", int(n)) }

// AfterStoring adds to an error, for a person and for Stored, that the first so many files of a transfer are stored.
func AfterStoring(count int, err error) error {
	switch count {
	case 0:
		return err
	case 1:
		return MarkStored(count, fmt.Errorf("%w (the file before it is stored)", err))
	}
	return MarkStored(count, fmt.Errorf("%w (the %d files before it are stored)", err, count))
}

// MarkStored is AfterStoring for an error whose text says so already.
func MarkStored(count int, err error) error { return Mark(err, storedFiles(count)) }

// Stored returns how many files a transfer stored before it failed.
func Stored(err error) int {
	count, _ := errors.AsType[storedFiles](err)
	return int(count)
}

// RecognizeStored is Stored where only the text arrives, as it is for Recognize.
func RecognizeStored(reason string) int {
	match := storedPattern.FindStringSubmatch(reason)
	switch {
	case match == nil:
		return 0
	case match[1] == "":
		return 1
	}
	count, _ := strconv.Atoi(match[1])
	return count
}
