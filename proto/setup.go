package proto

import (
	"errors"
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
)

// ErasureCode returns the code that s describes.
func (s *Setup) ErasureCode() erasure.Code {
	return erasure.Code{Kind: erasure.Kind(s.GetCode()), K: int(s.GetK()), Seed: s.GetSeed()}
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
	return errors.Join(s.ErasureCode().Validate(), s.Schedule().Validate(), s.GetEmulation().Model().Validate())
}
