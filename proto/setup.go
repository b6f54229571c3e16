package proto

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
)

// ErasureCode returns the code that s describes.
func (s *Setup) ErasureCode() erasure.Code {
	return erasure.Code{Kind: erasure.Kind(s.GetCode()), K: int(s.GetK()), Seed: s.GetSeed(), Parities: s.GetParities()}
}

// Schedule returns when the messages of s may stop.
func (s *Setup) Schedule() erasure.Schedule {
	schedule := erasure.Schedule{Epsilon: s.GetEpsilon()}
	for _, n := range s.GetTimes() {
		schedule.Times = append(schedule.Times, int(n))
	}
	return schedule
}

// Timeout returns the longest silence that either end waits out.
func (s *Setup) Timeout() time.Duration { return time.Duration(s.GetTimeoutMs()) * time.Millisecond }

// Validate reports the first parameter that is unknown or past its limit, or nil.
func (s *Setup) Validate() error {
	switch {
	case Transport_name[int32(s.GetTransport())] == "":
		return fmt.Errorf("transport %d is unknown", s.GetTransport())
	case Code_name[int32(s.GetCode())] == "":
		return fmt.Errorf("code %d is unknown", s.GetCode())
	case s.GetSymbolSize() < 1 || s.GetSymbolSize() > MaxSymbolSize:
		return fmt.Errorf("the symbol size is %d bytes, but must be from 1 to %d", s.GetSymbolSize(), MaxSymbolSize)
	case s.GetMessages() < 1 || s.GetMessages() > MaxMessages:
		return fmt.Errorf("there are %d messages, but there must be from 1 to 2^48", s.GetMessages())
	case s.GetInFlight() < 1 || s.GetInFlight() > MaxInFlight:
		return fmt.Errorf("%d messages are to be in flight, but it must be from 1 to %d", s.GetInFlight(), MaxInFlight)
	case s.Timeout() <= 0 || s.Timeout() > MaxTimeout:
		return fmt.Errorf("the timeout is %v, but must be from 1ms to %v", s.Timeout(), MaxTimeout)
	}
	return errors.Join(s.ErasureCode().Validate(), s.Schedule().Validate(), s.GetEmulation().Model().Validate(), s.validateFiles())
}

func (s *Setup) validateFiles() error {
	const smallestMessage, longestName = 8, 255
	switch files := len(s.GetFiles()); {
	case files == 0:
		return nil
	case files > MaxFiles:
		return fmt.Errorf("there are %d files, but the limit is %d: send an archive", files, MaxFiles)
	case len(s.GetTimes()) > 0 || s.GetEpsilon() > 0:
		return errors.New("a transfer has neither fixed decoding times nor early termination")
	case uint64(s.GetK())*uint64(s.GetSymbolSize()) < smallestMessage:
		return fmt.Errorf("a transfer needs messages of at least %d bytes: raise k or the symbol size", smallestMessage)
	}
	seen := map[string]bool{}
	for _, f := range s.GetFiles() {
		name := string(f.GetName())
		if name == "" || name == "." || name == ".." || len(name) > longestName || strings.ContainsAny(name, "/\x00") {
			return fmt.Errorf("%.300q cannot name a file: a name has up to %d bytes and no directory", name, longestName)
		} else if seen[name] {
			return fmt.Errorf("two files are named %q", name)
		}
		seen[name] = true
	}
	return nil
}
