package link

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"strings"
)

const (
	minTokenLength = 16
	maxTokenLength = 1024
	// minUnpredictable is low enough that 32 random hex digits all but always reach it.
	minUnpredictable = 8
)

// CheckToken refuses a token that could be guessed. Whoever poses as a receiver
// gets one proof from the sender, and can then try tokens offline.
func CheckToken(token string) error {
	const advice = "use a long random string, such as the output of `openssl rand -hex 16`"
	switch {
	case len(token) < minTokenLength:
		return fmt.Errorf("the token has %d characters, fewer than %d: %s", len(token), minTokenLength, advice)
	case len(token) > maxTokenLength:
		return fmt.Errorf("the token is longer than the limit of %d characters", maxTokenLength)
	case countUnpredictable(strings.ToLower(token)) < minUnpredictable:
		return fmt.Errorf("the token is guessable, being mostly repeats or runs: %s", advice)
	}
	return nil
}

// countUnpredictable counts the characters that neither continue a run, such as aaa,
// abc or a row of the keyboard, nor complete three characters that came earlier.
func countUnpredictable(token string) int {
	const runs = "0123456789abcdefghijklmnopqrstuvwxyz 90 qwertyuiopasdfghjklzxcvbnm password"
	count := 0
	for i := 1; i < len(token); i++ {
		continues := token[i] == token[i-1] || strings.Contains(runs, token[i-1:i+1])
		repeats := i >= 2 && strings.Contains(token[:i], token[i-2:i+1])
		if !continues && !repeats {
			count++
		}
	}
	return count
}

// role is one end of a connection. Its name goes into keys and proofs.
type role string

const (
	senderRole   role = "sender"
	receiverRole role = "receiver"
)

func (r role) other() role {
	if r == senderRole {
		return receiverRole
	}
	return senderRole
}

// prove returns the proof that an end of the connection with this binding holds the token.
func prove(token string, by role, binding []byte) []byte {
	if token == "" {
		return nil
	}
	return keyedHash(token, string(by), binding)
}

func keyedHash(token, label string, binding []byte) []byte {
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte(label))
	mac.Write(binding)
	return mac.Sum(nil)
}
