package link

import (
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestGuessableTokensAreRefusedAndRandomOnesAreNot(t *testing.T) {
	for _, token := range []string{
		"secret",
		strings.Repeat("a", 64),
		"passwordpassword",
		"0123456789abcdef0123456789abcdef",
		"qwertyuiopasdfghjkl",
		strings.Repeat("vlsf", 10),
		strings.Repeat("x7#", 400),
	} {
		if CheckToken(token) == nil {
			t.Errorf("%q was accepted", token)
		}
	}
	rng := rand.NewChaCha8([32]byte{})
	token := make([]byte, 16)
	for range 5000 {
		_, _ = rng.Read(token)
		if err := CheckToken(hex.EncodeToString(token)); err != nil {
			t.Fatalf("%x: %v", token, err)
		}
	}
}
