package link

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"strings"
)

// CheckToken refuses a token that could be guessed. Whoever poses as a receiver
// gets one proof from the sender, and can then try tokens offline.
func CheckToken(token string) error {
	const (
		shortest, longest = 16, 1024
		leastSurprises    = 8
		advice            = "use a long random string, such as the output of `openssl rand -hex 16`"
	)
	switch {
	case len(token) < shortest:
		return fmt.Errorf("the token has %d characters, fewer than %d: %s", len(token), shortest, advice)
	case len(token) > longest:
		return fmt.Errorf("the token is longer than the limit of %d characters", longest)
	case surprises(strings.ToLower(token)) < leastSurprises:
		return fmt.Errorf("the token is guessable, being mostly repeats or runs: %s", advice)
	}
	return nil
}

// surprises counts the characters that neither continue a run, such as abc or
// a row of the keyboard, nor repeat three that came earlier.
func surprises(token string) int {
	const runs = "0123456789abcdefghijklmnopqrstuvwxyz 90 qwertyuiopasdfghjklzxcvbnm password"
	count := 0
	for i := 1; i < len(token); i++ {
		continues := token[i] == token[i-1] || strings.Contains(runs, token[i-1:i+1])
		if !continues && (i < 2 || !strings.Contains(token[:i], token[i-2:i+1])) {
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
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte(by))
	mac.Write(binding)
	return mac.Sum(nil)
}
