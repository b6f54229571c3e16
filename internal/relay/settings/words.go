package settings

import (
	"errors"
	"strings"
	"unicode"
)

// splitWords splits a line at spaces, up to a word that starts with #. Quotes keep spaces in
// a word, as in a shell. A backslash is an ordinary character, so that Windows paths need no care.
func splitWords(line string) (words []string, err error) {
	for {
		line = strings.TrimLeftFunc(line, unicode.IsSpace)
		if line == "" || line[0] == '#' {
			return words, nil
		}
		var word string
		word, line, err = cutWord(line)
		if err != nil {
			return nil, err
		}
		words = append(words, word)
	}
}

func cutWord(line string) (word, rest string, err error) {
	isQuote := func(r rune) bool { return r == '"' || r == '\'' }
	for {
		end := strings.IndexFunc(line, func(r rune) bool { return unicode.IsSpace(r) || isQuote(r) })
		if end < 0 {
			return word + line, "", nil
		}
		word += line[:end]
		if !isQuote(rune(line[end])) {
			return word, line[end:], nil
		}
		quoted, after, closed := strings.Cut(line[end+1:], line[end:end+1])
		if !closed {
			return "", "", errors.New("a quote is not closed")
		}
		word += quoted
		line = after
	}
}
